//! Reads the state of a `constexpr sampler` out of its handle; `include/sampler.h` puts it there.

use crate::{AddressMode, BorderColor, Compare, Filter, Sampler};

/// Returns `None` for bits that no sampler has.
pub(crate) fn sampler_from_bits(handle: u64) -> Option<Sampler> {
    use AddressMode::*;
    use Compare::*;
    let field = |at: u32, bits: u32| (handle >> at & ((1 << bits) - 1)) as usize;
    let filter = |at| [Filter::Nearest, Filter::Linear][field(at, 1)];
    let modes =
        [ClampToEdge, MirrorClampToEdge, Repeat, MirrorRepeat, ClampToZero, ClampToBorderColor];
    let address = |at| modes.get(field(at, 3)).copied();
    let borders =
        [BorderColor::TransparentBlack, BorderColor::OpaqueBlack, BorderColor::OpaqueWhite];
    Some(Sampler {
        min_filter: filter(0),
        mag_filter: filter(1),
        mip_filter: *[None, Some(Filter::Nearest), Some(Filter::Linear)].get(field(2, 2))?,
        address: [address(4)?, address(7)?, address(10)?],
        border: *borders.get(field(13, 2))?,
        compare: [Never, Less, Equal, LessEqual, Greater, NotEqual, GreaterEqual, Always]
            [field(15, 3)],
        normalized_coordinates: field(18, 1) == 0,
        max_anisotropy: field(19, 4) as u32 + 1,
        lod_clamp: [28, 44].map(|at| field(at, 16) as f32 / 1024.0),
    })
}
