//! Samplers.

use ferrhi_backend::{AddressMode, Result, SamplerDesc};
use objc2_metal::{MTLDevice, MTLSamplerDescriptor, MTLSamplerState};

use crate::{
    convert,
    gpu::Gpu,
    object::{Id, out_of_memory},
};

pub(crate) struct Sampler {
    pub(crate) raw: Id<dyn MTLSamplerState>,
    desc: SamplerDesc,
}

impl Sampler {
    pub(crate) fn new(gpu: &Gpu, desc: &SamplerDesc) -> Result<Self> {
        Ok(Self { raw: state(gpu, desc, false)?, desc: *desc })
    }

    /// An equal sampler that a bindless table can hold. A process may have as few as 96 of those,
    /// so only the samplers that need it are made that way.
    pub(crate) fn for_table(&self, gpu: &Gpu) -> Result<Id<dyn MTLSamplerState>> {
        state(gpu, &self.desc, true)
    }
}

fn state(gpu: &Gpu, desc: &SamplerDesc, for_table: bool) -> Result<Id<dyn MTLSamplerState>> {
    let descriptor = MTLSamplerDescriptor::new();
    descriptor.setMinFilter(convert::filter(desc.min_filter));
    descriptor.setMagFilter(convert::filter(desc.mag_filter));
    descriptor.setMipFilter(convert::mip_filter(desc.mip_filter));
    descriptor.setMaxAnisotropy(desc.anisotropy as usize);
    let [s, t, r] = desc.address.map(convert::address_mode);
    descriptor.setSAddressMode(s);
    descriptor.setTAddressMode(t);
    descriptor.setRAddressMode(r);
    if desc.address.contains(&AddressMode::Border) {
        descriptor.setBorderColor(convert::border_color(desc.border));
    }
    if let Some(compare) = desc.compare {
        descriptor.setCompareFunction(convert::compare(compare));
    }
    // Direct3D programs say "no clamp" with -FLT_MAX, and no level lies below 0 anyway.
    descriptor.setLodMinClamp(desc.min_lod.max(0.0));
    descriptor.setLodMaxClamp(desc.max_lod.max(0.0));
    descriptor.setSupportArgumentBuffers(for_table);
    (gpu.raw.newSamplerStateWithDescriptor(&descriptor)).ok_or_else(|| out_of_memory("a sampler"))
}
