//! How a pipeline combines a fragment with a colour attachment.

use std::array::from_fn;

use metal_sim_msl::Value;

use crate::format::{Encoding, Format, Number};
use crate::runtime::{Descriptor, class};

/// An `MTLColorWriteMask` with red in the highest bit, and alpha in the lowest.
const ALL_CHANNELS: usize = 15;

/// The `MTLBlendFactor`s that read the second source.
const SECOND_SOURCE: std::ops::RangeInclusive<usize> = 15..=18;

class!(pub(super) DESCRIPTORS = "MTLRenderPipelineColorAttachmentDescriptorArray", |methods| {
    methods.elements(&DESCRIPTOR, 8);
});

class!(DESCRIPTOR = "MTLRenderPipelineColorAttachmentDescriptor", |methods| {
    methods.integers(&["pixelFormat", "rgbBlendOperation", "alphaBlendOperation"], 0);
    methods.integers(&["sourceRGBBlendFactor", "sourceAlphaBlendFactor"], 1);
    methods.integers(&["destinationRGBBlendFactor", "destinationAlphaBlendFactor"], 0);
    methods.flag("blendingEnabled", false).property("writeMask", ALL_CHANNELS);
});

/// Two `MTLBlendFactor`s and an `MTLBlendOperation`.
#[derive(Clone, Copy)]
struct Equation([usize; 3]);

pub(crate) struct Blend {
    encoding: Encoding,
    /// For colour and for alpha.
    equations: Option<[Equation; 2]>,
    write_mask: usize,
}

impl Blend {
    /// `None` for an attachment without a format.
    pub(super) fn of(descriptor: &Descriptor) -> Option<Self> {
        let format = Format::optional(descriptor.integer("pixelFormat"));
        let (is_enabled, write_mask) =
            (descriptor.get::<bool>("blendingEnabled"), descriptor.integer("writeMask"));
        let can_blend = format.is_some_and(|format| format.can_blend());
        require!(can_blend || !is_enabled, Blending, "blending is enabled for {format:?}");
        let encoding = format?.color()?;
        let is_partial =
            encoding.number == Number::SharedExponent && write_mask % ALL_CHANNELS != 0;
        require!(!is_partial, Blending, "RGB9E5 has the write mask {write_mask:#x}");
        let equations = [
            ["sourceRGBBlendFactor", "destinationRGBBlendFactor", "rgbBlendOperation"],
            ["sourceAlphaBlendFactor", "destinationAlphaBlendFactor", "alphaBlendOperation"],
        ];
        let equations = equations.map(|names| {
            let terms @ [source, destination, operation] = names.map(|it| descriptor.integer(it));
            let is_valid = source.max(destination) <= *SECOND_SOURCE.end() && operation <= 4;
            require!(is_valid, InvalidArgument, "{terms:?} is no blend equation");
            Equation(terms)
        });
        Some(Self { encoding, equations: is_enabled.then_some(equations), write_mask })
    }

    pub(super) fn needs_second_source(&self) -> bool {
        let mut factors = self.equations.iter().flatten().flat_map(|equation| &equation.0[..2]);
        factors.any(|factor| SECOND_SOURCE.contains(factor))
    }

    /// Puts a fragment's two `sources` into the bytes of a sample.
    #[inline]
    pub(crate) fn apply(&self, sources: [Value; 2], constant: [f32; 4], bytes: &mut [u8]) {
        if self.equations.is_none() && self.write_mask == ALL_CHANNELS {
            return self.encoding.encode(sources[0], bytes);
        }
        let old = self.encoding.decode(bytes);
        let new = self.equations.map_or(sources[0], |equations| {
            let clamp = |color: [f32; 4]| match self.encoding.number {
                Number::Unorm | Number::Srgb => color.map(|it| it.clamp(0.0, 1.0)),
                Number::Snorm => color.map(|it| it.clamp(-1.0, 1.0)),
                _ => color,
            };
            let [source, second, old] =
                [sources[0], sources[1], old].map(|it| it.map(f32::from_bits));
            let colors = [clamp(source), old, clamp(constant), clamp(second)];
            from_fn(|channel| equations[channel / 3].solve(&colors, channel).to_bits())
        });
        let is_written = |channel: usize| self.write_mask & 8 >> channel != 0;
        self.encoding.encode(from_fn(|it| if is_written(it) { new[it] } else { old[it] }), bytes);
    }
}

impl Equation {
    /// `colors` are the source, the destination, the constant and the second source.
    fn solve(self, colors: &[[f32; 4]; 4], channel: usize) -> f32 {
        let [source, destination, ..] = colors;
        // Each colour has four factors: its channel, 1 minus that, its alpha, and 1 minus that.
        let of_color = |color: usize, which: usize| {
            let value = colors[color][if which < 2 { channel } else { 3 }];
            if which % 2 == 1 { 1.0 - value } else { value }
        };
        let term = |value: f32, factor: usize| match factor {
            0 => 0.0,
            1 => value,
            2..10 => value * of_color((factor - 2) / 4, (factor - 2) % 4),
            10 if channel == 3 => value,
            10 => value * source[3].min(1.0 - destination[3]),
            _ => value * of_color(2 + (factor - 11) / 4, (factor - 11) % 4),
        };
        let (new, old) = (source[channel], destination[channel]);
        let [new_factor, old_factor, operation] = self.0;
        match operation {
            0 => term(new, new_factor) + term(old, old_factor),
            1 => term(new, new_factor) - term(old, old_factor),
            2 => term(old, old_factor) - term(new, new_factor),
            3 => new.min(old),
            _ => new.max(old),
        }
    }
}
