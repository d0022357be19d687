//! Shades quads of pixels, tests their samples, and blends those that pass.

use std::array::from_fn;

use metal_sim_msl::{
    Access, ArgumentKind, FragmentInput, FragmentOutput, Interpolation, Invoker, Signature, Value,
};

use super::Draw;
use super::clip::Facet;
use super::triangle::{Planes, sample_pattern};
use crate::gpu::stop;
use crate::state::passes;

/// When samples meet the depth and stencil tests.
#[derive(Clone, Copy, PartialEq)]
enum Timing {
    Early,
    Late,
    /// Late, but what is bound to fail can be dropped early, since nobody could tell.
    LateOrHidden,
}

/// The fragment stage of one draw.
pub(super) struct Shading<'a> {
    pub(super) draw: &'a Draw,
    function: Option<(Invoker<'a>, &'a Signature)>,
    timing: Timing,
    pattern: &'static [[i64; 2]],
    inputs: [FragmentInput; 4],
    varyings: [Vec<Value>; 4],
    /// How many samples have passed.
    visible: u64,
}

/// A pixel of a triangle.
#[derive(Clone, Copy)]
struct Pixel<'a> {
    facet: &'a Facet<'a>,
    planes: &'a Planes,
    position: [usize; 2],
}

impl Pixel<'_> {
    /// A place in it, which is given in sixteenths.
    fn place(&self, within: [i64; 2]) -> [f64; 2] {
        from_fn(|axis| self.position[axis] as f64 + within[axis] as f64 / 16.0)
    }

    fn depth(&self, within: [i64; 2]) -> f32 {
        self.clamp((self.planes.depth(self.place(within)) + self.facet.depth_bias) as f32)
    }

    fn clamp(&self, depth: f32) -> f32 {
        let [near, far] = self.facet.viewport.depth.map(|it| it as f32);
        depth.max(near.min(far)).min(near.max(far))
    }
}

const CENTRE: [i64; 2] = [8, 8];

/// The positions of the set bits.
fn samples_of(mask: u32) -> impl Iterator<Item = usize> {
    (0..(u32::BITS - mask.leading_zeros()) as usize).filter(move |sample| mask >> sample & 1 != 0)
}

fn keep(mask: u32, mut keeps: impl FnMut(usize) -> bool) -> u32 {
    samples_of(mask).filter(|&sample| keeps(sample)).fold(0, |kept, sample| kept | 1 << sample)
}

fn has_side_effects(signature: &Signature) -> bool {
    signature.arguments.iter().filter(|it| it.used).any(|argument| match argument.kind {
        ArgumentKind::Buffer { writable, .. } => writable,
        ArgumentKind::Texture(ty) => matches!(ty.access, Access::Write | Access::ReadWrite),
        _ => false,
    })
}

impl<'a> Shading<'a> {
    pub(super) fn new(draw: &'a Draw, invoker: Option<Invoker<'a>>) -> Self {
        let signature = draw.pipeline.fragment.as_ref().map(|function| function.signature());
        let tests = &draw.settings.tests;
        let timing = match signature {
            Some(it) if !it.early_fragment_tests => {
                let matters = it.outputs.depth || has_side_effects(it) || tests.uses_stencil();
                if matters { Timing::Late } else { Timing::LateOrHidden }
            }
            _ => Timing::Early,
        };
        Self {
            draw,
            function: invoker.zip(signature),
            timing,
            pattern: sample_pattern(draw.targets.formats.samples),
            inputs: Default::default(),
            varyings: from_fn(|_| vec![[0; 4]; draw.pipeline.links.len()]),
            visible: 0,
        }
    }

    pub(super) fn finish(self) {
        if let Some(query) = self.draw.settings.visibility {
            self.draw.targets.count_visible(query, self.visible);
        }
    }

    /// Draws the quad at `corner`. `covered` has a mask of samples for each of its pixels.
    pub(super) fn quad(
        &mut self,
        facet: &Facet<'_>,
        planes: &Planes,
        corner: [usize; 2],
        covered: [u32; 4],
    ) {
        let pixels: [Pixel<'_>; 4] = from_fn(|lane| Pixel {
            facet,
            planes,
            position: [corner[0] + lane % 2, corner[1] + lane / 2],
        });
        let alive: [u32; 4] = from_fn(|lane| {
            let pixel = &pixels[lane];
            keep(covered[lane], |sample| match self.timing {
                Timing::Early => self.test(pixel, sample, None),
                Timing::LateOrHidden => {
                    self.passes_depth(pixel, sample, pixel.depth(self.pattern[sample]))
                }
                Timing::Late => true,
            })
        });
        match self.function.as_ref().map(|function| function.1.per_sample) {
            None => self.visible += alive.iter().map(|it| u64::from(it.count_ones())).sum::<u64>(),
            Some(false) => self.shade(&pixels, covered, alive, None),
            Some(true) => (0..self.pattern.len()).for_each(|sample| {
                self.shade(&pixels, covered, alive.map(|mask| mask & 1 << sample), Some(sample));
            }),
        }
    }

    /// Runs the function once, for all samples in `alive` or for a single one.
    fn shade(
        &mut self,
        pixels: &[Pixel<'_>; 4],
        covered: [u32; 4],
        alive: [u32; 4],
        sample: Option<usize>,
    ) {
        let Some(signature) = self.function.as_ref().map(|it| it.1).filter(|_| alive != [0; 4])
        else {
            return;
        };
        for (lane, pixel) in pixels.iter().enumerate() {
            self.inputs[lane].helper = alive[lane] == 0;
            self.load(signature, lane, pixel, covered[lane], sample.unwrap_or(0));
        }
        let Some((invoker, _)) = &mut self.function else { return };
        let varyings = self.varyings.each_ref().map(Vec::as_slice);
        let outputs = invoker.quad(&self.inputs, varyings).unwrap_or_else(stop);
        for (lane, output) in outputs.iter().enumerate().filter(|it| !it.1.discarded) {
            self.merge(signature, &pixels[lane], alive[lane], output);
        }
    }

    /// Works out the inputs of one lane.
    fn load(
        &mut self,
        signature: &Signature,
        lane: usize,
        pixel: &Pixel<'_>,
        covered: u32,
        sample: usize,
    ) {
        let (facet, centre) = (pixel.facet, pixel.place(CENTRE));
        let (at_centre, inverse_w) = pixel.planes.weights(centre);
        let input = &mut self.inputs[lane];
        input.position =
            [centre[0] as f32, centre[1] as f32, pixel.depth(CENTRE), inverse_w as f32];
        input.barycentric_coord = at_centre.map(|it| it as f32);
        if let Some((corner, size)) = facet.point {
            input.point_coord = from_fn(|axis| ((centre[axis] - corner[axis]) / size) as f32);
        }
        (input.sample_id, input.sample_mask) = (sample as u32, covered);
        input.sample_count = self.pattern.len() as u32;
        (input.primitive_id, input.front_facing) = (facet.id, facet.is_front);
        input.render_target_array_index = facet.layer as u32;
        input.viewport_array_index = facet.viewport_index as u32;
        for color in signature.color_inputs.iter().filter(|_| covered != 0) {
            let index = color.attachment as usize;
            if let Some(attachment) = &self.draw.targets.colors[index] {
                input.colors[index] = attachment.surface.color(facet.layer, pixel.position, sample);
            }
        }

        let is_partial = covered != 0 && covered.count_ones() as usize != self.pattern.len();
        let centroid =
            if is_partial { self.pattern[covered.trailing_zeros() as usize] } else { CENTRE };
        let sources = signature.varyings.iter().zip(&self.draw.pipeline.links);
        for (value, (varying, &link)) in self.varyings[lane].iter_mut().zip(sources) {
            use Interpolation::*;
            let values = facet.vertices.map(|vertex| vertex.varyings[link]);
            let within = match varying.interpolation {
                Flat => {
                    *value = values[0];
                    continue;
                }
                CenterPerspective | CenterNoPerspective => CENTRE,
                CentroidPerspective | CentroidNoPerspective => centroid,
                SamplePerspective | SampleNoPerspective => self.pattern[sample],
            };
            let mut weights = match within {
                CENTRE => at_centre,
                _ => pixel.planes.weights(pixel.place(within)).0,
            };
            if let CenterNoPerspective | CentroidNoPerspective | SampleNoPerspective =
                varying.interpolation
            {
                weights =
                    from_fn(|it| weights[it] * f64::from(facet.vertices[it].output.position[3]));
                let sum: f64 = weights.iter().sum();
                weights = weights.map(|weight| weight / sum);
            }
            *value = from_fn(|component| {
                let [a, b, c] = values.map(|value| f64::from(f32::from_bits(value[component])));
                let change = weights[1] * (b - a) + weights[2] * (c - a);
                (if a == b && a == c { a } else { a + change } as f32).to_bits()
            });
        }
    }

    fn merge(
        &mut self,
        signature: &Signature,
        pixel: &Pixel<'_>,
        mut mask: u32,
        output: &FragmentOutput,
    ) {
        let Draw { pipeline, targets, settings, .. } = self.draw;
        if signature.outputs.sample_mask {
            mask &= output.sample_mask;
        }
        if pipeline.alpha_to_coverage {
            let alpha = f32::from_bits(output.colors[0][3]).clamp(0.0, 1.0);
            mask &= (1 << (alpha * self.pattern.len() as f32).round() as u32) - 1;
        }
        if self.timing != Timing::Early {
            mask = keep(mask, |sample| self.test(pixel, sample, Some((signature, output))));
        }
        self.visible += u64::from(mask.count_ones());
        for (index, blend) in &pipeline.blends {
            let Some(attachment) = &targets.colors[*index] else { continue };
            let sources = [output.colors[*index], output.second_source];
            for sample in samples_of(mask) {
                attachment.surface.lend(pixel.facet.layer, pixel.position, sample, |bytes| {
                    blend.apply(sources, settings.blend_color, bytes);
                });
            }
        }
    }

    fn passes_depth(&self, pixel: &Pixel<'_>, sample: usize, depth: f32) -> bool {
        let Draw { targets, settings, .. } = self.draw;
        let attached = targets.depth.as_ref().filter(|_| settings.tests.uses_depth());
        let Some((attachment, encoding)) = attached.zip(targets.depth_encoding()) else {
            return true;
        };
        let read = |bytes: &mut [u8]| f32::from_bits(encoding.decode(bytes)[0]);
        let stored = attachment.surface.lend(pixel.facet.layer, pixel.position, sample, read);
        passes(settings.tests.compare, encoding.rounded(depth), stored)
    }

    /// Tests a sample's stencil and depth, and updates both.
    fn test(
        &self,
        pixel: &Pixel<'_>,
        sample: usize,
        shaded: Option<(&Signature, &FragmentOutput)>,
    ) -> bool {
        let Draw { targets, settings, .. } = self.draw;
        let (layer, position, tests) = (pixel.facet.layer, pixel.position, &settings.tests);
        let depth = match shaded {
            Some((signature, output)) if signature.outputs.depth => pixel.clamp(output.depth),
            _ => pixel.depth(self.pattern[sample]),
        };
        let mut passed = self.passes_depth(pixel, sample, depth);
        let stencil = &tests.stencil[usize::from(!pixel.facet.is_front)];
        if let (Some(stencil), Some(attachment)) = (stencil, &targets.stencil) {
            let reference = match shaded {
                Some((signature, output)) if signature.outputs.stencil => output.stencil as u8,
                _ => settings.stencil_reference,
            };
            let byte = attachment.bytes().start;
            passed &= attachment.surface.lend(layer, position, sample, |bytes| {
                stencil.apply(&mut bytes[byte], reference, passed)
            });
        }
        if let (true, Some(attachment), Some(encoding)) =
            (passed && tests.writes_depth, &targets.depth, targets.depth_encoding())
        {
            let write = |bytes: &mut [u8]| encoding.encode([depth.to_bits(); 4], bytes);
            attachment.surface.lend(layer, position, sample, write);
        }
        passed
    }
}
