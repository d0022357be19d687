//! Render passes: the clears before, the targets during and the resolves after.

use ferrhi_backend::{
    Limits, Result, Subresources, TextureDesc,
    contract::{
        ColorTarget, DepthTarget, DescriptorHandle, Load, PassInfo, Store, TextureViewInfo,
    },
};
use ferrhi_d3d::{clear_color, dxgi_format};
use windows::Win32::Graphics::Direct3D11::*;

use crate::{
    bound::interfaces,
    builtin::Fill,
    device::Shared,
    texture::{Texture, create_texture},
    view::{RawView, View, Viewed},
};

/// The attachments of a pass. Its unsafe methods need their views to be live.
#[derive(Clone, Copy)]
pub(crate) struct Pass {
    colors: [Option<ColorTarget>; Limits::COLOR_TARGETS],
    depth: Option<DepthTarget>,
}

impl Pass {
    /// Makes what the pass will need, and hands `fill` each clear that has to be drawn.
    pub(crate) unsafe fn new(
        device: &Shared,
        info: &PassInfo<'_>,
        mut fill: impl FnMut(Fill),
    ) -> Result<Self> {
        let mut pass = Self { colors: [None; Limits::COLOR_TARGETS], depth: info.depth };
        for (place, target) in pass.colors.iter_mut().zip(info.colors) {
            let target = place.insert(*target);
            if let Load::Clear(value) = target.load
                && clear_color(value).is_none()
            {
                // SAFETY: the caller vouches for the views.
                let (view, (_, shown)) =
                    unsafe { (View::of(target.view), attachment(target.view)) };
                fill(Fill::new(device, &view.raw, shown.format, info, value)?);
                target.load = Load::Keep;
            }
            // A resolve must use the format of a typed destination. A swap chain's is never sRGB,
            // so its samples would be averaged on the curve.
            // SAFETY: as above.
            if let Some((texture, view)) = target.resolve.map(|view| unsafe { attachment(view) })
                && texture.is_foreign
                && view.format.is_srgb()
                && texture.desc.subresources() == Subresources::one(0, 0)
                && texture.resolve_stage.get().is_none()
            {
                let [width, height, _] = texture.desc.extent;
                let desc = TextureDesc::target(view.format, width, height).label("sRGB resolve");
                let stage = create_texture(&device.raw, &desc, D3D11_USAGE_DEFAULT)?;
                texture.resolve_stage.get_or_init(|| stage);
            }
        }
        Ok(pass)
    }

    pub(crate) fn color_count(&self) -> u32 {
        self.colors.iter().flatten().count() as u32
    }

    pub(crate) unsafe fn begin(&self, context: &ID3D11DeviceContext1) {
        let mut colors = [std::ptr::null_mut(); Limits::COLOR_TARGETS];
        // SAFETY: the caller vouches for the views, and `colors` holds render target views.
        unsafe {
            for (place, target) in colors.iter_mut().zip(self.colors.iter().flatten()) {
                let raw = &View::of(target.view).raw;
                *place = raw.pointer();
                match (raw, target.load) {
                    (RawView::Color(view), Load::Clear(value)) => {
                        context
                            .ClearRenderTargetView(view, &clear_color(value).unwrap_or_default());
                    }
                    (RawView::Color(view), Load::Discard) => context.DiscardView(view),
                    _ => {}
                }
            }
            let depth = self.depth.as_ref().and_then(|target| load_depth(context, target));
            context.OMSetRenderTargets(
                Some(interfaces(&colors[..self.color_count() as usize])),
                depth,
            );
        }
    }

    /// Resolves and discards, once the targets are off the context.
    pub(crate) unsafe fn end(&self, context: &ID3D11DeviceContext1) {
        // SAFETY: the caller vouches for the views.
        unsafe {
            for target in self.colors.iter().flatten() {
                if let Some(destination) = target.resolve {
                    resolve(context, target.view, destination);
                }
                if let (RawView::Color(view), Store::Discard) =
                    (&View::of(target.view).raw, target.store)
                {
                    context.DiscardView(view);
                }
            }
            if let Some(target) = self.depth.filter(|target| !target.read_only)
                && let RawView::Depth { writable, .. } = &View::of(target.view).raw
                && target.depth_store == Store::Discard
                && (target.stencil_store == Store::Discard
                    || !attachment(target.view).1.format.has_stencil())
            {
                context.DiscardView(writable);
            }
        }
    }
}

/// # Safety
///
/// The handle is a view that is live for `'a`.
unsafe fn attachment<'a>(view: DescriptorHandle) -> (&'a Texture, &'a TextureViewInfo) {
    // SAFETY: a texture outlives its views.
    unsafe {
        match &View::of(view).viewed {
            Viewed::Texture(info) => (Texture::of(info.texture), info),
            Viewed::Buffer(_) => unreachable!("the contract makes attachments of textures"),
        }
    }
}

/// Clears what the pass asks for, and gives the view to bind.
unsafe fn load_depth<'a>(
    context: &ID3D11DeviceContext1,
    target: &DepthTarget,
) -> Option<&'a ID3D11DepthStencilView> {
    // SAFETY: the caller vouches for the view.
    unsafe {
        let RawView::Depth { writable, read_only } = &View::of(target.view).raw else {
            return None;
        };
        if target.read_only {
            return Some(read_only);
        }
        let (mut flags, mut depth, mut stencil) = (0, 0.0, 0);
        if let Load::Clear(value) = target.depth_load {
            (flags, depth) = (D3D11_CLEAR_DEPTH.0, value);
        }
        if let (Load::Clear(value), true) =
            (target.stencil_load, attachment(target.view).1.format.has_stencil())
        {
            (flags, stencil) = (flags | D3D11_CLEAR_STENCIL.0, value);
        }
        if flags != 0 {
            context.ClearDepthStencilView(writable, flags, depth, stencil);
        }
        Some(writable)
    }
}

unsafe fn resolve(
    context: &ID3D11DeviceContext1,
    source: DescriptorHandle,
    destination: DescriptorHandle,
) {
    // SAFETY: the caller vouches for the views, which the contract makes alike.
    unsafe {
        let ((from, from_view), (to, to_view)) = (attachment(source), attachment(destination));
        let format = dxgi_format(from_view.format);
        for (from_layer, to_layer) in
            from_view.subresources.layers().zip(to_view.subresources.layers())
        {
            let from_index = from.subresource(0, from_layer);
            let to_index = to.subresource(to_view.subresources.first_mip, to_layer);
            match to.resolve_stage.get() {
                Some(stage) => {
                    context.ResolveSubresource(stage, 0, &from.raw, from_index, format);
                    context.CopyResource(&to.raw, stage);
                }
                None => {
                    context.ResolveSubresource(&to.raw, to_index, &from.raw, from_index, format)
                }
            }
        }
    }
}
