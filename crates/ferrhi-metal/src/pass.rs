//! Describing render passes.

use ferrhi_backend::{
    Format, Result,
    contract::{ColorTarget, DepthTarget, Load, PassInfo, Store},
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
    let bytes: u32 = formats.map(Format::block_bytes).sum();
    ensure!(
        features.apple == 0 || bytes <= BUDGET,
        LimitExceeded,
        "the colour targets take {bytes} bytes for each pixel, but this GPU has {BUDGET}; \
         use narrower formats, or two passes"
    );
    Ok(())
}

/// # Safety
///
/// The pass is as the contract promises: its views are live, and there are at most 8 colours.
pub(crate) unsafe fn descriptor(
    features: &Features,
    pass: &PassInfo<'_>,
) -> Result<Retained<MTLRenderPassDescriptor>> {
    ensure!(
        pass.layers == 1 || features.mac_or_apple(if pass.samples == 1 { 5 } else { 7 }),
        Unsupported,
        "this GPU cannot draw into {} layers of {} samples at once; give each layer a pass",
        pass.layers,
        pass.samples
    );
    let descriptor = MTLRenderPassDescriptor::new();
    // SAFETY: the caller promises live views, and no more targets than the array has.
    unsafe {
        let formats = (pass.colors.iter()).map(|color| color.view.record::<TextureView>().format);
        check_tile_memory(features, formats)?;
        for (index, color) in pass.colors.iter().enumerate() {
            let attachment = descriptor.colorAttachments().objectAtIndexedSubscript(index);
            let resolve = color.resolve.map(|view| view.record());
            attach_color(&attachment, color, color.view.record(), resolve);
        }
        if let Some(depth) = &pass.depth {
            attach_depth(&descriptor, depth, depth.view.record());
        }
    }
    if pass.layers > 1 {
        descriptor.setRenderTargetArrayLength(pass.layers as usize);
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
