//! Samplers.

use ferrhi_backend::contract::{DescriptorHandle, Object};
use ferrhi_backend::ensure;

use super::{Descriptor, View};
use crate::device::Core;
use crate::lifetime::Owned;
use crate::name::debug_as_name;
use crate::{AddressMode, BindingKind, Capabilities, Device, Filter, Result, SamplerDesc};

/// How textures are filtered and addressed, for an `s` register.
///
/// Samplers of equal descriptions are one object, and compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sampler {
    pub(crate) view: Owned<View>,
}

impl Device {
    /// Creates a sampler, or shares the live one of the same description.
    pub fn create_sampler(&self, desc: SamplerDesc) -> Result<Sampler> {
        let core = self.core();
        let view = self.shared.samplers.get(desc, || {
            let view = View::new(core, "a sampler".to_owned(), None);
            let view = view.fill(core, Object::Sampler, |view| {
                check(core, &desc)?;
                // SAFETY: the description is checked.
                let handle = unsafe { core.raw.create_sampler(&desc)? };
                view.read = Some(Descriptor { handle, kinds: [Sampler::kind(&desc); 2] });
                Ok(())
            })?;
            Ok(Owned::new(core, view, Vec::new()))
        })?;
        Ok(Sampler { view })
    }
}

impl Sampler {
    /// The declaration that a sampler of `desc` fits.
    pub(crate) fn kind(desc: &SamplerDesc) -> BindingKind {
        desc.compare.map_or(BindingKind::Sampler, |_| BindingKind::ComparisonSampler)
    }

    pub(crate) fn raw(&self) -> DescriptorHandle {
        self.view.read.expect("a sampler is made with its descriptor").handle
    }
}

fn check(core: &Core, desc: &SamplerDesc) -> Result<()> {
    let (min, max, bias) = (desc.min_lod, desc.max_lod, desc.lod_bias);
    ensure!(
        (1..=16).contains(&desc.anisotropy),
        InvalidDescription,
        "its anisotropy is {}; use 1 to 16",
        desc.anisotropy
    );
    ensure!(
        desc.anisotropy == 1
            || [desc.min_filter, desc.mag_filter, desc.mip_filter] == [Filter::Linear; 3],
        InvalidDescription,
        "it has both anisotropy and a point filter; make all three filters linear"
    );
    ensure!(
        0.0 <= min && min <= max,
        InvalidDescription,
        "its LOD clamp is {min} to {max}; use 0 <= min <= max"
    );
    ensure!(bias.abs() <= 15.0, InvalidDescription, "its LOD bias is {bias}; use -15 to 15");
    if bias != 0.0 {
        core.require(Capabilities::SAMPLER_LOD_BIAS, "use SampleBias in the shader")?;
    }
    if desc.address.contains(&AddressMode::Border) {
        core.require(Capabilities::BORDER_COLOR, "clamp, and test the coordinates in the shader")?;
    }
    if desc.address.contains(&AddressMode::MirrorOnce) {
        core.require(Capabilities::MIRROR_ONCE, "clamp, and use abs() in the shader")?;
    }
    Ok(())
}

debug_as_name!(Sampler, |sampler| sampler.view.name);
