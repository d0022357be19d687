//! The attachments of a pass, and what happens to them at its start and its end.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use metal_sim_msl::{TextureKind, Value};

use super::Visibility;
use crate::format::Encoding;
use crate::lock;
use crate::resource::{Buffer, GARBAGE, Part, Place, Texture};
use crate::runtime::Id;
use crate::state::Formats;

/// A level of a texture, from a slice or a depth plane on.
pub(crate) struct Surface {
    pub(crate) texture: Id<Texture>,
    pub(crate) level: usize,
    pub(crate) slice: usize,
    pub(crate) plane: usize,
}

impl Surface {
    pub(crate) fn size(&self) -> [usize; 2] {
        let [width, height, _] = self.texture.levels[self.level].size;
        [width, height]
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        let start = |it: &Self| it.texture.bytes().pointer(it.offset(0, [0; 2]), 0);
        start(self) == start(other)
    }

    #[inline]
    fn offset(&self, layer: usize, [x, y]: [usize; 2]) -> usize {
        match self.texture.kind {
            TextureKind::D3 => self.texture.offset(0, self.level, [x, y, self.plane + layer]),
            _ => self.texture.offset(self.slice + layer, self.level, [x, y, 0]),
        }
    }

    /// Lends the bytes of one sample.
    #[inline]
    pub(super) fn lend<T>(
        &self,
        layer: usize,
        pixel: [usize; 2],
        sample: usize,
        work: impl FnOnce(&mut [u8]) -> T,
    ) -> T {
        let bytes = self.texture.format.bytes();
        self.texture.bytes().lend(self.offset(layer, pixel) + sample * bytes, bytes, work)
    }

    pub(super) fn color(&self, layer: usize, pixel: [usize; 2], sample: usize) -> Value {
        self.lend(layer, pixel, sample, |bytes| self.texture.format.decode(bytes, [0; 2]))
    }

    fn parts(&self, layers: usize) -> impl Iterator<Item = Part> {
        let bytes =
            move |layer| self.offset(layer, [0; 2])..self.offset(layer, [0, self.size()[1]]);
        (0..layers).map(move |layer| self.texture.backing.part(&self.texture, bytes(layer)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aspect {
    Color,
    Depth,
    Stencil,
}

/// `MTLLoadAction`.
#[derive(Clone, Copy)]
pub(crate) enum Load {
    Garbage,
    Keep,
    Clear(Value),
}

pub(crate) struct Attachment {
    pub(crate) surface: Surface,
    pub(crate) aspect: Aspect,
    pub(crate) load: Load,
    pub(crate) stores: bool,
    pub(crate) resolve: Option<Surface>,
}

impl Attachment {
    /// `None` for stencil.
    fn encoding(&self) -> Option<Encoding> {
        let format = self.surface.texture.format;
        format.color().or(format.depth()).filter(|_| self.aspect != Aspect::Stencil)
    }

    /// The bytes of a sample that are its aspect's.
    pub(super) fn bytes(&self) -> Range<usize> {
        let stencil = self.surface.texture.format.stencil().unwrap_or(0);
        self.encoding().map_or(stencil..stencil + 1, |encoding| 0..encoding.bytes())
    }
}

pub(crate) struct Targets {
    pub(crate) colors: [Option<Attachment>; 8],
    pub(crate) depth: Option<Attachment>,
    pub(crate) stencil: Option<Attachment>,
    pub(crate) formats: Formats,
    pub(crate) size: [usize; 2],
    pub(crate) layers: usize,
    pub(crate) visibility: Option<Id<Buffer>>,
    /// The results of the occlusion queries that have held a draw, by offset.
    pub(crate) visible: Mutex<BTreeMap<usize, u64>>,
}

impl Targets {
    fn attachments(&self) -> impl Iterator<Item = &Attachment> {
        self.colors.iter().chain([&self.depth, &self.stencil]).flatten()
    }

    #[inline]
    pub(super) fn depth_encoding(&self) -> Option<Encoding> {
        self.formats.depth.as_ref()?.depth()
    }

    /// All that the pass writes of textures.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part> {
        let surfaces =
            self.attachments().flat_map(|it| std::iter::once(&it.surface).chain(&it.resolve));
        surfaces.flat_map(|surface| surface.parts(self.layers))
    }

    /// Checks that a shader's texture, which has `parts`, does not change under it. `writes` says
    /// whether its draw writes depth, and stencil.
    pub(crate) fn check_feedback(&self, texture: &Id<Texture>, parts: &[Part], writes: [bool; 2]) {
        for attachment in self.attachments() {
            let is_loaded = matches!(attachment.load, Load::Keep);
            let changes = match attachment.aspect {
                Aspect::Color => true,
                Aspect::Depth => !texture.format.is_stencil_view() && (writes[0] || !is_loaded),
                Aspect::Stencil => texture.format.depth().is_none() && (writes[1] || !is_loaded),
            };
            let mut own = attachment.surface.parts(self.layers);
            let loops = changes && own.any(|own| parts.iter().any(|part| part.overlaps(&own)));
            require!(!loops, FeedbackLoop, "a shader uses {texture} while it is rendered to");
        }
    }

    pub(super) fn count_visible(&self, query: Visibility, samples: u64) {
        let mut visible = lock(&self.visible);
        let result = visible.entry(query.offset).or_default();
        *result = if query.counts { *result + samples } else { (*result + samples).min(1) };
    }

    pub(crate) fn load(&self) {
        for attachment in self.attachments() {
            let mut sample = [GARBAGE; 16];
            match (attachment.load, attachment.encoding()) {
                (Load::Keep, _) => continue,
                (Load::Garbage, _) => {}
                (Load::Clear(value), Some(encoding)) => encoding.encode(value, &mut sample),
                (Load::Clear(value), None) => sample.fill(value[0] as u8),
            }
            self.fill(attachment, &sample);
        }
    }

    pub(crate) fn store(&self) {
        for attachment in self.attachments() {
            if let Some((target, encoding)) = attachment.resolve.as_ref().zip(attachment.encoding())
            {
                self.resolve(&attachment.surface, target, encoding);
            }
            if !attachment.stores {
                self.fill(attachment, &[GARBAGE; 16]);
            }
        }
        let Some(buffer) = &self.visibility else { return };
        for (&offset, result) in lock(&self.visible).iter() {
            let place = Place { buffer: buffer.clone(), offset };
            place.lend(0, 8, |bytes| bytes.copy_from_slice(&result.to_le_bytes()));
        }
    }

    /// The layer and the height of each row of the pass.
    fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.layers).flat_map(|layer| (0..self.size[1]).map(move |y| (layer, y)))
    }

    fn fill(&self, attachment: &Attachment, sample: &[u8]) {
        let (Surface { texture, .. }, own) = (&attachment.surface, attachment.bytes());
        let stride = texture.format.bytes();
        let whole = sample[..stride].repeat(self.size[0] * texture.samples);
        for (layer, y) in self.rows() {
            texture.bytes().lend(attachment.surface.offset(layer, [0, y]), whole.len(), |row| {
                if own.len() == stride {
                    return row.copy_from_slice(&whole);
                }
                for texel in row.chunks_mut(stride) {
                    texel[own.clone()].copy_from_slice(&sample[own.clone()]);
                }
            });
        }
    }

    fn resolve(&self, source: &Surface, target: &Surface, encoding: Encoding) {
        let samples = source.texture.samples;
        for (layer, y) in self.rows() {
            for pixel in (0..self.size[0]).map(|x| [x, y]) {
                let mut mean = [0.0; 4];
                for color in (0..samples).map(|sample| source.color(layer, pixel, sample)) {
                    let share = color.map(|it| f32::from_bits(it) / samples as f32);
                    mean = std::array::from_fn(|channel| mean[channel] + share[channel]);
                }
                target
                    .lend(layer, pixel, 0, |bytes| encoding.encode(mean.map(f32::to_bits), bytes));
            }
        }
    }
}
