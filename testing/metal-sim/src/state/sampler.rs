//! Samplers.

use std::sync::Mutex;

use metal_sim_msl::{AddressMode::*, BorderColor, Filter, Sampler};

use super::depth_stencil::compare;
use crate::lock;
use crate::profile::PROFILE;
use crate::rule::choose;
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};

/// Each state that live samplers for argument buffers have, and how many have it.
static ARGUMENT_SAMPLERS: Mutex<Vec<(Sampler, usize)>> = Mutex::new(Vec::new());

const ADDRESS_MODES: [&str; 3] = ["sAddressMode", "tAddressMode", "rAddressMode"];

pub(crate) struct SamplerState {
    pub(crate) sampler: Sampler,
    for_arguments: bool,
}

class!(DESCRIPTOR = "MTLSamplerDescriptor", |methods| {
    methods.plain().labelled().integers(&ADDRESS_MODES, 0).integers(&["maxAnisotropy"], 1);
    methods.integers(&["minFilter", "magFilter", "mipFilter", "compareFunction", "borderColor"], 0);
    methods.property("lodMinClamp", 0f32).property("lodMaxClamp", f32::MAX);
    methods.property("normalizedCoordinates", true).property("supportArgumentBuffers", false);
    methods.property_since("lodBias", 0f32, [(26, 0); 2]);
});

class!(SAMPLER = "MTLSamplerState", |methods| {
    methods.made_by_device();
    methods.add("gpuResourceID", |this: Id<SamplerState>| {
        require!(this.for_arguments, ArgumentSampler, "{this} does not support argument buffers");
        this.serial()
    });
});

pub(super) fn add_constructors(device: &mut Methods) {
    let new = |_: AnyId, descriptor: Descriptor| {
        let (sampler, for_arguments) =
            (describe(&descriptor), descriptor.get("supportArgumentBuffers"));
        check(&sampler);
        if for_arguments {
            let mut all = lock(&ARGUMENT_SAMPLERS);
            match all.iter_mut().find(|it| it.0 == sampler) {
                Some((_, count)) => *count += 1,
                None => all.push((sampler, 1)),
            }
            let most = PROFILE.argument_samplers;
            require!(
                all.len() <= most,
                ArgumentSampler,
                "more than {most} distinct ones are alive"
            );
        }
        Id::new(&SAMPLER, SamplerState { sampler, for_arguments }).labelled_as(&descriptor)
    };
    device.add("newSamplerStateWithDescriptor:", new).allocates();
}

fn describe(descriptor: &Descriptor) -> Sampler {
    use {BorderColor::*, Filter::*};
    let filter = |name| choose(&[Nearest, Linear], descriptor.integer(name), name);
    let mip_filters = [None, Some(Nearest), Some(Linear)];
    let modes =
        [ClampToEdge, MirrorClampToEdge, Repeat, MirrorRepeat, ClampToZero, ClampToBorderColor];
    let borders = [TransparentBlack, OpaqueBlack, OpaqueWhite];
    Sampler {
        min_filter: filter("minFilter"),
        mag_filter: filter("magFilter"),
        mip_filter: choose(&mip_filters, descriptor.integer("mipFilter"), "mipFilter"),
        address: ADDRESS_MODES.map(|name| choose(&modes, descriptor.integer(name), name)),
        border: choose(&borders, descriptor.integer("borderColor"), "borderColor"),
        compare: compare(descriptor.integer("compareFunction")),
        lod_clamp: ["lodMinClamp", "lodMaxClamp"].map(|name| descriptor.get(name)),
        max_anisotropy: descriptor.integer("maxAnisotropy").try_into().unwrap_or(0),
        normalized_coordinates: descriptor.get("normalizedCoordinates"),
    }
}

fn check(sampler: &Sampler) {
    let Sampler { address, max_anisotropy, .. } = *sampler;
    require!((1..=16).contains(&max_anisotropy), SamplerState, "the anisotropy is not 1 to 16");
    let is_newer = address.iter().any(|it| matches!(it, ClampToBorderColor | MirrorClampToEdge));
    let has_modes = !is_newer || PROFILE.mac || PROFILE.apple >= 7;
    require!(has_modes, SamplerState, "{} lacks one of {address:?}", PROFILE.name);
    let can_count_texels = sampler.min_filter == sampler.mag_filter
        && sampler.mip_filter.is_none()
        && max_anisotropy == 1
        && address.iter().all(|it| matches!(it, ClampToEdge | ClampToZero | ClampToBorderColor));
    let suits = sampler.normalized_coordinates || can_count_texels;
    require!(suits, SamplerState, "{sampler:?} needs normalized coordinates");
}

impl Drop for SamplerState {
    fn drop(&mut self) {
        if self.for_arguments {
            lock(&ARGUMENT_SAMPLERS).retain_mut(|(sampler, count)| {
                *count -= usize::from(*sampler == self.sampler);
                *count > 0
            });
        }
    }
}
