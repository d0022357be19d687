//! Render passes, by dynamic rendering.

use ash::vk::{self, Handle};
use ferrhi_backend::{
    Limits, Rect,
    contract::{
        ColorTarget, DescriptorHandle, DrawEncoder, LayoutHandle, Load, PassInfo, State, Store,
    },
};

use crate::{barrier, commands::Encoder, convert, texture::TextureView};

fn attachment<T>(
    view: DescriptorHandle,
    state: State,
    load: Load<T>,
    store: Store,
    clear: impl FnOnce(T) -> vk::ClearValue,
) -> vk::RenderingAttachmentInfo<'static> {
    let info = vk::RenderingAttachmentInfo::default()
        .image_view(vk::ImageView::from_raw(view.word))
        .image_layout(barrier::layout(state));
    // Any other store counts as a write, which would race with the shaders that read the target.
    if state == State::DepthRead {
        return info.load_op(vk::AttachmentLoadOp::LOAD).store_op(vk::AttachmentStoreOp::NONE);
    }
    match load {
        Load::Keep => info.load_op(vk::AttachmentLoadOp::LOAD),
        Load::Clear(value) => info.load_op(vk::AttachmentLoadOp::CLEAR).clear_value(clear(value)),
        Load::Discard => info.load_op(vk::AttachmentLoadOp::DONT_CARE),
    }
    .store_op(match store {
        Store::Keep => vk::AttachmentStoreOp::STORE,
        Store::Discard => vk::AttachmentStoreOp::DONT_CARE,
    })
}

fn color(target: &ColorTarget) -> vk::RenderingAttachmentInfo<'static> {
    let clear = |value| vk::ClearValue { color: convert::clear_color(value) };
    let info = attachment(target.view, State::RenderTarget, target.load, target.store, clear);
    match target.resolve {
        None => info,
        Some(view) => info
            .resolve_mode(vk::ResolveModeFlags::AVERAGE)
            .resolve_image_view(vk::ImageView::from_raw(view.word))
            .resolve_image_layout(barrier::layout(State::ResolveDestination)),
    }
}

fn clear_depth_stencil(depth: f32, stencil: u8) -> vk::ClearValue {
    let depth_stencil = vk::ClearDepthStencilValue { depth, stencil: stencil.into() };
    vk::ClearValue { depth_stencil }
}

impl Encoder {
    pub(crate) unsafe fn begin_rendering(&mut self, pass: &PassInfo<'_>) {
        let mut colors = [vk::RenderingAttachmentInfo::default(); Limits::COLOR_TARGETS];
        for (info, target) in colors.iter_mut().zip(pass.colors) {
            *info = color(target);
        }
        let mut info = vk::RenderingInfo::default()
            .render_area(convert::rect(&Rect::new(0, 0, pass.extent[0], pass.extent[1])))
            .layer_count(pass.layers)
            .color_attachments(&colors[..pass.colors.len()]);

        let (depth, stencil);
        if let Some(target) = pass.depth {
            let view = target.view;
            let state = if target.read_only { State::DepthRead } else { State::DepthWrite };
            depth = attachment(view, state, target.depth_load, target.depth_store, |depth| {
                clear_depth_stencil(depth, 0)
            });
            stencil =
                attachment(view, state, target.stencil_load, target.stencil_store, |stencil| {
                    clear_depth_stencil(0.0, stencil)
                });
            info = info.depth_attachment(&depth);
            // SAFETY: by the contract this is a live texture view.
            let aspects = unsafe { view.record::<TextureView>() }.range.aspect_mask;
            if aspects.contains(vk::ImageAspectFlags::STENCIL) {
                info = info.stencil_attachment(&stencil);
            }
        }

        self.switch_to(vk::PipelineBindPoint::GRAPHICS);
        self.pass_has_label = !pass.label.is_empty();
        // SAFETY: by the contract no pass is open, and the attachments and queries are live, agree
        // with one another and are in the states that were named for them.
        unsafe {
            if self.pass_has_label {
                self.begin_group(pass.label);
            }
            if let Some((set, queries)) = pass.occlusion.clone() {
                self.occlusion = set;
                self.reset_queries(set, queries);
            }
            self.device.cmd_begin_rendering(self.commands, &info);
        }
    }

    pub(crate) unsafe fn end_rendering(&mut self) {
        self.switch_to(vk::PipelineBindPoint::COMPUTE);
        // SAFETY: by the contract a pass is open, and every group in it has been closed.
        unsafe {
            self.device.cmd_end_rendering(self.commands);
            if self.pass_has_label {
                self.end_group();
            }
        }
    }

    /// Each bind point has its own sets, so the next pipeline has to bind its fixed ones again.
    pub(crate) fn switch_to(&mut self, bind_point: vk::PipelineBindPoint) {
        self.bind_point = bind_point;
        self.layout = LayoutHandle::NULL;
    }
}
