//! Drawing into a texture of its own, where a driver cannot be trusted with a subresource.
//!
//! Intel's drivers draw wrongly into the third and later mips of `R8Unorm` and `R8G8Unorm`, and
//! drivers other than Apple's may resolve into the wrong mip or layer.

use ferrhi_backend::{
    Format, Result,
    contract::{Load, PassInfo},
};
use objc2_metal::{
    MTLBlitCommandEncoder, MTLDevice, MTLOrigin, MTLRenderPassDescriptor, MTLSize, MTLTexture,
    MTLTextureDescriptor, MTLTextureType, MTLTextureUsage,
};

use crate::{
    heap::PRIVATE,
    object::{Resource, out_of_memory},
    recorder::Recorder,
    texture::TextureView,
};

/// An attachment, and the texture that stands in for it during a pass.
pub(crate) struct Detour {
    view: TextureView,
    stand_in: TextureView,
    size: MTLSize,
    layers: usize,
}

impl Detour {
    /// Replaces the attachments of `descriptor` that need it. Each result must be
    /// [finished](Self::finish) after the pass.
    ///
    /// # Safety
    ///
    /// `descriptor` describes `pass`, which is as the contract promises.
    pub(crate) unsafe fn plan(
        recorder: &mut Recorder,
        pass: &PassInfo<'_>,
        descriptor: &MTLRenderPassDescriptor,
    ) -> Result<Vec<Self>> {
        let mut detours = Vec::new();
        if recorder.gpu.features.apple > 0 {
            return Ok(detours);
        }
        for (index, color) in pass.colors.iter().enumerate() {
            // SAFETY: the caller promises live views, and no more targets than the array has.
            let (view, resolve, attachment) = unsafe {
                (
                    color.view.record::<TextureView>(),
                    color.resolve.map(|view| view.record::<TextureView>()),
                    descriptor.colorAttachments().objectAtIndexedSubscript(index),
                )
            };
            let is_narrow = matches!(view.format, Format::R8Unorm | Format::R8G8Unorm);
            if recorder.gpu.features.intel && is_narrow && view.place[0] >= 2 {
                let detour = Self::new(recorder, pass, view)?;
                if color.load == Load::Keep {
                    detour.copy(recorder, &detour.view, &detour.stand_in)?;
                }
                detour.stand_in.attach_to(&attachment);
                detours.push(detour);
            }
            if let Some(resolve) = resolve.filter(|view| view.place != [0; 3]) {
                let detour = Self::new(recorder, pass, resolve)?;
                detour.stand_in.resolve_from(&attachment);
                detours.push(detour);
            }
        }
        Ok(detours)
    }

    /// Copies what the pass drew to where it belongs.
    pub(crate) fn finish(&self, recorder: &mut Recorder) -> Result<()> {
        self.copy(recorder, &self.stand_in, &self.view)
    }

    fn new(recorder: &Recorder, pass: &PassInfo<'_>, view: &TextureView) -> Result<Self> {
        let ([width, height], layers) = (pass.extent.map(|it| it as usize), pass.layers as usize);
        let descriptor = MTLTextureDescriptor::new();
        if layers > 1 {
            descriptor.setTextureType(MTLTextureType::Type2DArray);
        }
        descriptor.setPixelFormat(view.raw.pixelFormat());
        descriptor.setResourceOptions(PRIVATE);
        descriptor.setUsage(MTLTextureUsage::RenderTarget);
        // SAFETY: the attachment has as many texels and layers, so they are within the limits.
        unsafe {
            descriptor.setWidth(width);
            descriptor.setHeight(height);
            descriptor.setArrayLength(layers);
        }
        let raw = (recorder.gpu.raw.newTextureWithDescriptor(&descriptor))
            .ok_or_else(|| out_of_memory("a texture to draw into"))?;
        Ok(Self {
            view: view.clone(),
            stand_in: TextureView::whole(&Resource(raw), view.format),
            size: MTLSize { width, height, depth: 1 },
            layers,
        })
    }

    fn copy(&self, recorder: &mut Recorder, from: &TextureView, to: &TextureView) -> Result<()> {
        let blit = recorder.blit()?;
        for layer in 0..self.layers {
            let [from_place, to_place] = [from, to].map(|view| {
                let [level, slice, plane] = view.place;
                match view.raw.textureType() {
                    MTLTextureType::Type3D => {
                        (0, level, MTLOrigin { x: 0, y: 0, z: plane + layer })
                    }
                    _ => (slice + layer, level, MTLOrigin { x: 0, y: 0, z: 0 }),
                }
            });
            // SAFETY: both views have this size and these layers, and the command buffer retains
            // their textures.
            unsafe {
                blit.copyFromTexture_sourceSlice_sourceLevel_sourceOrigin_sourceSize_toTexture_destinationSlice_destinationLevel_destinationOrigin(
                    &from.raw,
                    from_place.0,
                    from_place.1,
                    from_place.2,
                    self.size,
                    &to.raw,
                    to_place.0,
                    to_place.1,
                    to_place.2,
                );
            }
        }
        Ok(())
    }
}
