//! Works out which mip level a sample wants, and how far it stretches.

use super::{LodSource, Request};
use crate::Sampler;

pub(super) struct Footprint {
    pub(super) unclamped: f32,
    /// Within the sampler's and the request's clamps, though not yet within the texture's levels.
    pub(super) clamped: f32,
    /// How many samples an anisotropic filter takes, and the line along which they lie.
    pub(super) taps: u32,
    pub(super) line: [f32; 3],
}

/// `gradients` are in normalised coordinates, and `size` is that of level 0.
pub(super) fn footprint(
    request: &Request,
    sampler: &Sampler,
    gradients: [[f32; 3]; 2],
    size: [u32; 3],
) -> Footprint {
    if request.lod_source == LodSource::LEVEL {
        // Apple documents that a sampler's clamps do not apply to an explicit level.
        return Footprint { unclamped: request.lod, clamped: request.lod, taps: 1, line: [0.0; 3] };
    }
    let texels = |gradient: [f32; 3]| {
        (0..3).map(|axis| (gradient[axis] * size[axis] as f32).powi(2)).sum::<f32>().sqrt()
    };
    let [across, down] = gradients.map(texels);
    let (longer, shorter) = (across.max(down), across.min(down));
    let stretch = (longer / shorter.max(1.0)).max(1.0).min(sampler.max_anisotropy as f32);
    let unclamped = (longer / stretch).log2() + request.lod;
    let [least, most] = sampler.lod_clamp;
    Footprint {
        unclamped,
        clamped: unclamped.max(least).max(request.min_lod).min(most),
        // The allowance keeps rounding in the gradients from adding a sample.
        taps: (stretch - 0.01).ceil() as u32,
        line: gradients[usize::from(down > across)],
    }
}
