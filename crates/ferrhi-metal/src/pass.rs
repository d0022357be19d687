//! Describing render passes.

use ferrhi_backend::{
    Format, Result,
    contract::{ColorTarget, DepthTarget, DescriptorHandle, Load, PassInfo, Store},
    ensure,
};
use objc2::rc::Retained;
use objc2_metal::{
    MTLClearColor, MTLLoadAction, MTLRenderPassAttachmentDescriptor,
    MTLRenderPassColorAttachmentDescriptor, MTLRenderPassDescriptor, MTLStoreAction,
};

use crate::{features::Features, texture::TextureView};

/// Apple's GPUs hold all colour targets of a pixel on the chip, and abort if they do not fit.
pub(crate) fn check_tile_memory(
    features: &Features,
    formats: impl Iterator<Item = Format>,
) -> Result<()> {
    const BUDGET: u32 = 64;
    // They lie there like the members of a struct.
    let bytes = (formats.map(room_on_chip))
        .fold(0u32, |end, (size, alignment)| end.next_multiple_of(alignment) + size);
    ensure!(
        features.apple == 0 || bytes <= BUDGET,
        LimitExceeded,
        "the colour targets take {bytes} bytes for each pixel on the chip, but this GPU has \
         {BUDGET}; use narrower formats, or two passes"
    );
    Ok(())
}

/// The size and alignment of a pixel of a target. Some formats of four bytes are kept unpacked.
fn room_on_chip(format: Format) -> (u32, u32) {
    use Format::*;
    match format {
        R10G10B10A2Unorm | R10G10B10A2Uint | R11G11B10Float => (8, 4),
        R8G8B8A8Unorm | R8G8B8A8UnormSrgb | R8G8B8A8Snorm => (8, 1),
        B8G8R8A8Unorm | B8G8R8A8UnormSrgb => (8, 1),
        _ => (format.block_bytes(), format.block_bytes() / format.channels()),
    }
}

/// Describes the layers of `pass` from `layer` on, or that one alone where the GPU
/// [takes no more](Features::draws_layers).
///
/// # Safety
///
/// The pass is as the contract promises: its views are live, and there are at most 8 colours. It
/// has the layer.
pub(crate) unsafe fn descriptor(
    features: &Features,
    pass: &PassInfo<'_>,
    layer: u32,
) -> Result<Retained<MTLRenderPassDescriptor>> {
    let descriptor = MTLRenderPassDescriptor::new();
    // SAFETY: the caller promises live views, and no more targets than the array has.
    unsafe {
        let formats = (pass.colors.iter()).map(|color| color.view.record::<TextureView>().format);
        check_tile_memory(features, formats)?;
        let view = |view: DescriptorHandle| view.record::<TextureView>().skip_layers(layer);
        for (index, color) in pass.colors.iter().enumerate() {
            let attachment = descriptor.colorAttachments().objectAtIndexedSubscript(index);
            attach_color(&attachment, color, &view(color.view), color.resolve.map(view).as_ref());
        }
        if let Some(depth) = &pass.depth {
            attach_depth(&descriptor, depth, &view(depth.view));
        }
    }
    if pass.layers > 1 && features.draws_layers(pass.samples) {
        descriptor.setRenderTargetArrayLength((pass.layers - layer) as usize);
    }
    if pass.colors.is_empty() && pass.depth.is_none() {
        descriptor.setRenderTargetWidth(pass.extent[0] as usize);
        descriptor.setRenderTargetHeight(pass.extent[1] as usize);
        descriptor.setDefaultRasterSampleCount(pass.samples as usize);
    }
    Ok(descriptor)
}

fn attach_color(
    attachment: &MTLRenderPassColorAttachmentDescriptor,
    target: &ColorTarget,
    view: &TextureView,
    resolve: Option<&TextureView>,
) {
    if let Some(value) = attach(attachment, view, target.load, target.store) {
        let [red, green, blue, alpha] = value.to_f64();
        attachment.setClearColor(MTLClearColor { red, green, blue, alpha });
    }
    if let Some(resolve) = resolve {
        resolve.resolve_from(attachment);
        attachment.setStoreAction(match target.store {
            Store::Keep => MTLStoreAction::StoreAndMultisampleResolve,
            Store::Discard => MTLStoreAction::MultisampleResolve,
        });
    }
}

/// Metal has no read-only attachment: one that is loaded, left alone and stored is the same.
fn attach_depth(descriptor: &MTLRenderPassDescriptor, target: &DepthTarget, view: &TextureView) {
    let depth = descriptor.depthAttachment();
    let (load, store) = match target.read_only {
        true => (Load::Keep, Store::Keep),
        false => (target.depth_load, target.depth_store),
    };
    if let Some(value) = attach(&depth, view, load, store) {
        depth.setClearDepth(value.into());
    }
    if view.format.has_stencil() {
        let stencil = descriptor.stencilAttachment();
        let (load, store) = match target.read_only {
            true => (Load::Keep, Store::Keep),
            false => (target.stencil_load, target.stencil_store),
        };
        if let Some(value) = attach(&stencil, view, load, store) {
            stencil.setClearStencil(value.into());
        }
    }
}

/// Sets what all attachments have, and gives back the value to clear to.
fn attach<T>(
    attachment: &MTLRenderPassAttachmentDescriptor,
    view: &TextureView,
    load: Load<T>,
    store: Store,
) -> Option<T> {
    view.attach_to(attachment);
    attachment.setStoreAction(match store {
        Store::Keep => MTLStoreAction::Store,
        Store::Discard => MTLStoreAction::DontCare,
    });
    let (action, value) = match load {
        Load::Keep => (MTLLoadAction::Load, None),
        Load::Clear(value) => (MTLLoadAction::Clear, Some(value)),
        Load::Discard => (MTLLoadAction::DontCare, None),
    };
    attachment.setLoadAction(action);
    value
}
