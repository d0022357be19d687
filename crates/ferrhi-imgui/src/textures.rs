//! What each `TextureId` stands for: the program's views, and the textures that Dear ImGui asks for.

use std::borrow::Cow;
use std::collections::HashMap;

use dear_imgui_rs::{
    SnapshotTextureId, TextureFeedback, TextureFormat, TextureId, TextureOp, TextureRequest,
    TextureUploadRect,
};
use ferrhi::{Device, Format, Result, Texture, TextureDesc, TextureView};

use crate::refused;

#[derive(Default)]
pub(crate) struct Textures {
    last_id: u64,
    pub(crate) views: HashMap<TextureId, TextureView>,
    managed: HashMap<SnapshotTextureId, (TextureId, Texture)>,
}

impl Textures {
    pub(crate) fn add(&mut self, view: &TextureView) -> TextureId {
        self.last_id += 1;
        let id = TextureId::new(self.last_id);
        self.views.insert(id, view.clone());
        id
    }

    /// Creates, updates or destroys a font atlas or a texture that is registered with the context.
    ///
    /// The writes go through the device, so they hold even if the frame's list is never submitted.
    pub(crate) fn serve(
        &mut self,
        device: &Device,
        request: &TextureRequest,
    ) -> Result<TextureFeedback> {
        let key = request.texture();
        let feedback = match *request.operation() {
            TextureOp::Create { format, width, height, row_pitch, ref pixels } => {
                let desc = TextureDesc::d2(Format::R8G8B8A8Unorm, width, height);
                let texture = device.create_texture(desc.label("Dear ImGui"))?;
                let (pixels, row_pitch) = as_rgba(format, pixels, row_pitch);
                device.write_texture(&texture, &pixels, row_pitch)?;
                self.forget(key);
                let id = self.add(&texture);
                self.managed.insert(key, (id, texture));
                request.uploaded(id)
            }
            TextureOp::Update { format, ref rects, .. } => {
                let (id, texture) = self.managed.get(&key).ok_or_else(|| {
                    refused("a texture is another renderer's; give this one a new context")
                })?;
                for TextureUploadRect { rect, row_pitch, data } in rects {
                    let region = texture.region().origin([rect.x, rect.y, 0].map(u32::from));
                    let region = region.extent([rect.w, rect.h, 1].map(u32::from));
                    let (pixels, row_pitch) = as_rgba(format, data, *row_pitch);
                    device.write_texture(region, &pixels, row_pitch)?;
                }
                request.uploaded(*id)
            }
            TextureOp::Destroy => {
                self.forget(key);
                request.destroyed()
            }
        };
        feedback.map_err(refused)
    }

    fn forget(&mut self, key: SnapshotTextureId) {
        if let Some((id, _)) = self.managed.remove(&key) {
            self.views.remove(&id);
        }
    }
}

/// The texels and their row pitch. Those with only alpha are white.
fn as_rgba(format: TextureFormat, pixels: &[u8], row_pitch: usize) -> (Cow<'_, [u8]>, u32) {
    match format {
        TextureFormat::RGBA32 => (pixels.into(), row_pitch as u32),
        TextureFormat::Alpha8 => {
            let white = pixels.iter().flat_map(|&alpha| [255, 255, 255, alpha]);
            (white.collect(), row_pitch as u32 * 4)
        }
    }
}
