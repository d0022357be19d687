//! Merging what is drawn with what a target holds.

use ferrhi::BlendFactor::*;
use ferrhi::*;

use crate::canvas::{COLOR, column, cover, paint, place};
use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    every_factor_scales_its_side,
    every_operation_combines_the_sides,
    colour_and_alpha_have_their_own_equations,
    second_output_is_a_factor_or_is_refused,
    blend_factor_starts_white_and_changes_between_draws,
    each_target_has_its_own_blending_and_mask,
    srgb_targets_blend_in_linear_light,
}

const SOURCE: [f32; 4] = [0.4, 0.1, 0.3, 0.7];
const SECOND: [f32; 4] = [0.9, 0.5, 0.2, 0.35];
const TARGET: [f32; 4] = [0.2, 0.8, 0.6, 0.4];
const FACTOR: [f32; 4] = [0.75, 0.25, 0.5, 0.125];

/// Each of the two products, and their sum, may be rounded to 8 bits.
const ROUNDING: f64 = 1.6;

fn factor(factor: BlendFactor, channel: usize) -> f32 {
    let plain = |factor| match factor {
        SourceColor | InverseSourceColor => SOURCE[channel],
        SourceAlpha | InverseSourceAlpha => SOURCE[3],
        DestinationColor | InverseDestinationColor => TARGET[channel],
        DestinationAlpha | InverseDestinationAlpha => TARGET[3],
        Constant | InverseConstant => FACTOR[channel],
        Source1Color | InverseSource1Color => SECOND[channel],
        Source1Alpha | InverseSource1Alpha => SECOND[3],
        SourceAlphaSaturated if channel < 3 => SOURCE[3].min(1.0 - TARGET[3]),
        SourceAlphaSaturated | One | Zero => 1.0,
    };
    match factor {
        Zero
        | InverseSourceColor
        | InverseSourceAlpha
        | InverseDestinationColor
        | InverseDestinationAlpha
        | InverseConstant
        | InverseSource1Color
        | InverseSource1Alpha => 1.0 - plain(factor),
        _ => plain(factor),
    }
}

/// What `blend` leaves in a target, from 0 to 255.
fn blended(blend: Blend) -> [f32; 4] {
    [0, 1, 2, 3].map(|channel| {
        let equation = if channel < 3 { blend.color } else { blend.alpha };
        let source = SOURCE[channel] * factor(equation.source, channel);
        let target = TARGET[channel] * factor(equation.destination, channel);
        let value = match equation.op {
            _ if blend.write_mask.bits() >> channel & 1 == 0 => TARGET[channel],
            BlendOp::Add => source + target,
            BlendOp::Subtract => source - target,
            BlendOp::ReverseSubtract => target - source,
            BlendOp::Min => SOURCE[channel].min(TARGET[channel]),
            BlendOp::Max => SOURCE[channel].max(TARGET[channel]),
        };
        255.0 * value.clamp(0.0, 1.0)
    })
}

fn blending(gpu: &Gpu, format: Format, blends: &[Blend]) -> Result<GraphicsPipeline> {
    let desc = pipeline("canvas.vs_corner", "canvas.ps_two");
    gpu.create_graphics_pipeline(
        blends.iter().fold(desc, |desc, &it| desc.blended_target(format, it)),
    )
}

/// Each of `blends` does to its own target what its equations say.
#[track_caller]
fn check(gpu: &Gpu, blends: &[Blend]) -> Check {
    let pipeline = blending(gpu, COLOR, blends)?;
    let targets = blends.iter().map(|_| gpu.target(COLOR, [1, 1])).collect::<Result<Vec<_>>>()?;
    let cleared: Vec<_> = targets.iter().map(|target| target.cleared(TARGET)).collect();
    gpu.run(|list| {
        list.render_pass(&cleared[..], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.set_blend_factor(FACTOR);
            pass.push_constants(&[SOURCE, if blends.len() == 1 { SECOND } else { SOURCE }]);
            place(pass, &cover(0.0));
            pass.draw(0..3);
        });
    })?;
    for (target, &blend) in targets.iter().zip(blends) {
        let found: Vec<[u8; 4]> = gpu.read_texture(target)?;
        expect::near(&found[0].map(f32::from), &blended(blend), ROUNDING)?;
    }
    Ok(())
}

/// Each of `factors` is on the source's side once, and on the target's side once.
fn in_pairs(factors: &[BlendFactor]) -> impl Iterator<Item = Blend> {
    let next = factors.iter().cycle().skip(1);
    factors.iter().zip(next).map(|(&one, &next)| Blend::uniform(BlendEquation::add(one, next)))
}

fn every_factor_scales_its_side(gpu: &Gpu) -> Check {
    let factors = [
        Zero,
        One,
        SourceColor,
        InverseSourceColor,
        SourceAlpha,
        InverseSourceAlpha,
        DestinationColor,
        InverseDestinationColor,
        DestinationAlpha,
        InverseDestinationAlpha,
        SourceAlphaSaturated,
        Constant,
        InverseConstant,
    ];
    expect::for_each(in_pairs(&factors), |blend| check(gpu, &[blend]))
}

fn every_operation_combines_the_sides(gpu: &Gpu) -> Check {
    let operations = [BlendOp::Subtract, BlendOp::ReverseSubtract, BlendOp::Min, BlendOp::Max];
    expect::for_each(operations, |op| {
        check(gpu, &[Blend::uniform(BlendEquation { source: One, destination: Constant, op })])
    })
}

fn colour_and_alpha_have_their_own_equations(gpu: &Gpu) -> Check {
    let least = BlendEquation { op: BlendOp::Min, ..BlendEquation::REPLACE };
    let blends = [Blend::ALPHA, Blend::PREMULTIPLIED, Blend::new(BlendEquation::REPLACE, least)];
    expect::for_each(blends, |blend| check(gpu, &[blend]))
}

fn second_output_is_a_factor_or_is_refused(gpu: &Gpu) -> Check {
    let factors = [Source1Color, InverseSource1Color, Source1Alpha, InverseSource1Alpha];
    expect::for_each(in_pairs(&factors), |blend| {
        match gpu.claimed(Capabilities::DUAL_SOURCE_BLEND, blending(gpu, COLOR, &[blend]))? {
            Some(_) => check(gpu, &[blend]),
            None => Ok(()),
        }
    })
}

fn blend_factor_starts_white_and_changes_between_draws(gpu: &Gpu) -> Check {
    let pipeline = blending(gpu, COLOR, &[Blend::uniform(BlendEquation::add(Constant, Zero))])?;
    // The second pass must not see the factor of the first.
    (0..2).try_for_each(|_| {
        let found = gpu.draw([2, 1], |pass| {
            pass.bind_pipeline(&pipeline);
            paint(pass, &column(2, 0, 0.0), [1.0; 4]);
            pass.set_blend_factor([0.0, 0.2, 0.4, 0.6]);
            paint(pass, &column(2, 1, 0.0), [1.0; 4]);
        })?;
        expect::equal(&found, &[[255; 4], [0, 51, 102, 153]])
    })
}

fn each_target_has_its_own_blending_and_mask(gpu: &Gpu) -> Check {
    let added = Blend::ADDITIVE.write_mask(WriteMask::RED | WriteMask::BLUE);
    check(gpu, &[added, Blend::ALPHA.write_mask(WriteMask::GREEN | WriteMask::ALPHA)])?;
    check(gpu, &[Blend::OPAQUE.write_mask(WriteMask::empty()), Blend::OPAQUE])
}

fn srgb_targets_blend_in_linear_light(gpu: &Gpu) -> Check {
    let format = Format::R8G8B8A8UnormSrgb;
    let (pipeline, target) = (blending(gpu, format, &[Blend::ALPHA])?, gpu.target(format, [1, 1])?);
    gpu.run(|list| {
        list.render_pass(&[target.cleared([0.0, 1.0, 0.0, 1.0])], |pass| {
            pass.bind_pipeline(&pipeline);
            paint(pass, &cover(0.0), [1.0, 0.0, 0.0, 0.5]);
        });
    })?;
    expect::near(&gpu.read_texture(&target)?, &[188u8, 188, 0, 255], 1.0)
}
