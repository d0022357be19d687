//! What a GPU and its system can do.
//!
//! All of it is asked at run time. A family says what the hardware has, and the release of the
//! system says which calls exist: a device may answer to a selector before that is public.

use ferrhi_backend::{AdapterInfo, AdapterKind, Capabilities, Format, FormatSupport, Limits};
use objc2::{
    runtime::{NSObjectProtocol, ProtocolObject},
    sel,
};
use objc2_metal::{
    MTLArgumentBuffersTier, MTLCounterSamplingPoint, MTLCounterSet, MTLDevice, MTLGPUFamily,
    MTLReadWriteTextureTier,
};

use crate::{bindless, object::Id, query, system::Release};

/// Intel's PCI vendor ID.
pub(crate) const INTEL: u32 = 0x8086;

/// Where a GPU can read its clock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// At the ends of an encoder, as its descriptor says: Apple's GPUs.
    StageBoundary,
    /// Between two blits: Intel's and AMD's.
    BlitBoundary,
}

pub(crate) struct Features {
    /// The newest family of Apple's own GPUs that matters here, or 0 for another maker's.
    pub(crate) apple: u32,
    pub(crate) mac: bool,
    /// The GPU of a virtual machine.
    pub(crate) paravirtual: bool,
    /// Intel's drivers have faults of their own.
    pub(crate) intel: bool,
    pub(crate) release: Release,
    pub(crate) bc: bool,
    pub(crate) depth24: bool,
    pub(crate) float32_filter: bool,
    pub(crate) msaa32: bool,
    pub(crate) read_write_tier: MTLReadWriteTextureTier,
    pub(crate) sample_counts: FormatSupport,
    pub(crate) bindless: bool,
    pub(crate) residency_sets: bool,
    /// How timestamps are taken, and the counters that hold them.
    pub(crate) timestamps: Option<(Sampling, Id<dyn MTLCounterSet>)>,
    /// What the offset of a view of a buffer must be a multiple of.
    pub(crate) view_alignment: u32,
}

impl Features {
    pub(crate) fn of(device: &ProtocolObject<dyn MTLDevice>, adapter: &AdapterInfo) -> Self {
        let families = [
            (7, MTLGPUFamily::Apple7),
            (6, MTLGPUFamily::Apple6),
            (5, MTLGPUFamily::Apple5),
            (4, MTLGPUFamily::Apple4),
        ];
        let family = families.iter().find(|it| device.supportsFamily(it.1));
        let apple = family.map_or(0, |it| it.0);
        let mac = device.supportsFamily(MTLGPUFamily::Mac2);

        let counts = [
            (2, FormatSupport::SAMPLES_2),
            (4, FormatSupport::SAMPLES_4),
            (8, FormatSupport::SAMPLES_8),
        ];
        let counts = counts.into_iter();
        let points = [
            (Sampling::StageBoundary, MTLCounterSamplingPoint::AtStageBoundary),
            (Sampling::BlitBoundary, MTLCounterSamplingPoint::AtBlitBoundary),
        ];
        let point = points.iter().find(|it| device.supportsCounterSampling(it.1));
        let intel = adapter.vendor_id == INTEL;
        // The driver of Ice Lake, the one of this name with no model number, frees its counter sets
        // when they are asked for and then hands them out again.
        let point = point.filter(|_| !(intel && adapter.name.ends_with("Plus Graphics")));
        let release = Release::of(device);

        let mut features = Self {
            apple,
            mac,
            paravirtual: adapter.kind == AdapterKind::Other,
            intel,
            release,
            bc: device.respondsToSelector(sel!(supportsBCTextureCompression))
                && device.supportsBCTextureCompression(),
            // Only macOS has the query, and no GPU of Apple's has the format.
            depth24: apple == 0
                && device.respondsToSelector(sel!(isDepth24Stencil8PixelFormatSupported))
                && device.isDepth24Stencil8PixelFormatSupported(),
            float32_filter: device.supports32BitFloatFiltering(),
            msaa32: device.supports32BitMSAA(),
            read_write_tier: device.readWriteTextureSupport(),
            sample_counts: counts
                .filter(|it| device.supportsTextureSampleCount(it.0))
                .map(|it| it.1)
                .collect(),
            bindless: device.supportsFamily(MTLGPUFamily::Metal3)
                && device.argumentBuffersSupport().0 >= MTLArgumentBuffersTier::Tier2.0,
            residency_sets: apple >= 6
                && release >= Release::MacOs15
                && device.respondsToSelector(sel!(newResidencySetWithDescriptor:error:)),
            timestamps: point.and_then(|it| Some((it.0, query::timestamp_counters(device)?))),
            view_alignment: 0,
        };
        features.view_alignment = features.view_alignment(device);
        features
    }

    /// Whether it has what all Macs have, and Apple's other GPUs from `family` on.
    pub(crate) fn mac_or_apple(&self, family: u32) -> bool {
        self.mac || self.apple >= family
    }

    /// Whether one native pass can have several layers of this many samples.
    pub(crate) fn draws_layers(&self, samples: u32) -> bool {
        self.mac_or_apple(if samples == 1 { 5 } else { 7 })
    }

    pub(crate) fn texture_atomics(&self) -> bool {
        self.release >= Release::MacOs14 && self.mac_or_apple(6)
    }

    pub(crate) fn capabilities(&self) -> Capabilities {
        use Capabilities as C;
        let always = C::WIREFRAME
            | C::DEPTH_CLAMP
            | C::DUAL_SOURCE_BLEND
            | C::INSTANCE_STEP_RATE
            | C::PARTIAL_BLOCKS
            | C::INT64
            | C::NATIVE_16_BIT
            | C::INDIRECT_COUNT
            | C::COUNTING_OCCLUSION
            | C::CONCURRENT_COMPUTE
            | C::CONCURRENT_COPY
            | C::VERTEX_STAGE_WRITES;
        let optional = [
            (C::BC_TEXTURES, self.bc),
            (C::ETC2_TEXTURES | C::ASTC_TEXTURES, self.apple > 0),
            (C::BORDER_COLOR | C::MIRROR_ONCE, self.mac_or_apple(7)),
            // Intel's GPUs claim reductions across a wave, and get them wrong.
            (C::WAVE_OPERATIONS, self.mac_or_apple(7) && !self.intel),
            (C::LAYERED_RENDERING, self.draws_layers(1)),
            (C::TEXTURE_ATOMICS, self.texture_atomics()),
            (C::BINDLESS, self.bindless),
            (C::HEAPS, !self.paravirtual),
            (C::TIMESTAMPS, self.timestamps.is_some()),
        ];
        let present = optional.into_iter().filter(|it| it.1);
        present.fold(always, |all, it| all | it.0)
    }

    pub(crate) fn limits(&self, device: &ProtocolObject<dyn MTLDevice>) -> Limits {
        let threads = device.maxThreadsPerThreadgroup();
        let mut limits = Limits::default();
        limits.buffer_size = device.maxBufferLength() as u64 & !255;
        // Shaders are told the size of a view in 32 bits.
        limits.buffer_view_size = limits.buffer_size.min(u64::from(u32::MAX) & !255);
        limits.typed_buffer_elements = 1 << 26;
        limits.constant_buffer_size = 1 << 16;
        limits.buffer_view_alignment = self.view_alignment;
        limits.texture_size = 16384;
        limits.texture_3d_size = 2048;
        limits.texture_layers = 2048;
        limits.viewports = if self.mac_or_apple(5) { 16 } else { 1 };
        limits.vertex_attributes = 31;
        limits.binding_sets = 8;
        limits.group_size = [threads.width, threads.height, threads.depth].map(|n| n as u32);
        limits.group_threads = threads.width as u32;
        limits.group_memory = device.maxThreadgroupMemoryLength() as u32;
        if self.bindless {
            limits.bindless_textures = bindless::VIEWS;
            limits.bindless_buffers = bindless::VIEWS;
            let samplers = device.maxArgumentBufferSamplerCount();
            limits.bindless_samplers = samplers.min(bindless::SAMPLERS as usize) as u32;
        }
        limits
    }

    fn view_alignment(&self, device: &ProtocolObject<dyn MTLDevice>) -> u32 {
        // A hand-written shader may put a view in the `constant` address space, where the other
        // GPUs of Macs want 256.
        let least = if self.mac && self.apple < 7 { 256 } else { 16 };
        let typed = Format::ALL
            .iter()
            .filter(|&&format| self.format_support(format).contains(FormatSupport::TYPED_BUFFER));
        typed
            .map(|&it| device.minimumTextureBufferAlignmentForPixelFormat(self.pixel_format(it)))
            .fold(least, usize::max) as u32
    }
}
