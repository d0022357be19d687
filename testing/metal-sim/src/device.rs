//! The device: what it says about itself, and the calls that make everything else.

use crate::format::Format;
use crate::foundation::{List, Text};
use crate::profile::{MAX_THREADS, NEVER, PROFILE, THREADGROUP_MEMORY};
use crate::runtime::{AnyId, Id, Methods, Object, Plain, class};
use crate::structs::Size;
use crate::{control, encode, gpu, resource, state};

// Metal's validation layer wraps the driver's device in a class of this name.
class!(DEVICE = "MTLDebugDevice", |methods| {
    facts(methods);
    resource::add_constructors(methods);
    state::add_constructors(methods);
    gpu::add_constructors(methods);
    encode::add_constructors(methods);
});

/// As in Metal, a process has one object for each GPU.
static THE_DEVICE: Object = Object::constant(&DEVICE, &Plain);

#[unsafe(no_mangle)]
extern "C" fn MTLCreateSystemDefaultDevice() -> *const Object {
    control::watch_for_leaks();
    THE_DEVICE.id::<Plain>().give_to_program()
}

impl Methods {
    /// Adds what every object that the device makes has.
    pub(crate) fn made_by_device(&mut self) -> &mut Self {
        self.add("device", |_: AnyId| THE_DEVICE.id::<Plain>());
        self.labelled()
    }
}

fn facts(methods: &mut Methods) {
    methods.add("name", |_: AnyId| Text::id(PROFILE.name));
    methods.add("supportsFamily:", |_: AnyId, family: usize| PROFILE.supports_family(family));
    methods.add("hasUnifiedMemory", |_: AnyId| PROFILE.is_apple_gpu());
    methods.add("recommendedMaxWorkingSetSize", |_: AnyId| resource::WORKING_SET);
    methods.add("currentAllocatedSize", |_: AnyId| resource::allocated_bytes());
    methods.add("maxBufferLength", |_: AnyId| PROFILE.max_buffer_length);
    methods.add("maxThreadsPerThreadgroup", |_: AnyId| Size([MAX_THREADS; 3]));
    methods.add("maxThreadgroupMemoryLength", |_: AnyId| THREADGROUP_MEMORY);
    methods.add("maxArgumentBufferSamplerCount", |_: AnyId| PROFILE.argument_samplers);
    // The second tier of each. Only one of the two enumerations has a value for none.
    methods.add("argumentBuffersSupport", |_: AnyId| 1usize);
    methods.add("readWriteTextureSupport", |_: AnyId| 2usize);
    methods.add("supportsBCTextureCompression", |_: AnyId| PROFILE.mac).since((11, 0), (16, 4));
    methods
        .add("isDepth24Stencil8PixelFormatSupported", |_: AnyId| !PROFILE.is_apple_gpu())
        .since((10, 11), NEVER);
    methods.add("supports32BitFloatFiltering", |_: AnyId| PROFILE.mac);
    methods.add("supports32BitMSAA", |_: AnyId| PROFILE.mac);
    methods.add("supportsTextureSampleCount:", |_: AnyId, count: usize| {
        PROFILE.supports_samples(count)
    });
    for kind in ["LinearTexture", "TextureBuffer"] {
        methods.add(&format!("minimum{kind}AlignmentForPixelFormat:"), |_: AnyId, code: usize| {
            let format = Format::new(code);
            require!(format.color().is_some(), BufferTexture, "{format} cannot be linear");
            PROFILE.linear_alignment
        });
    }
    // Apple's GPUs sample at the boundaries of stages, and the others between commands.
    methods.add("supportsCounterSampling:", |_: AnyId, point: usize| match point {
        0 => PROFILE.is_apple_gpu(),
        point => !PROFILE.is_apple_gpu() && matches!(point, 1 | 2 | 4),
    });
    methods.add("counterSets", |_: AnyId| -> Id<List> { List::id([gpu::timestamp_counters()]) });
}
