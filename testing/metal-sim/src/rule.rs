//! The rules that the simulator enforces, and what happens when one is broken.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::fmt::Display;
use std::io::Write;

use crate::runtime;

/// The exit code of a run that broke a rule.
const EXIT_CODE: i32 = 70;

macro_rules! rules {
    ($($name:ident: $text:literal,)*) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Rule {
            $(#[doc = $text] $name,)*
        }

        impl Rule {
            pub(crate) const ALL: &[Self] = &[$(Self::$name),*];

            fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

rules! {
    UnknownSelector: "An object is sent only the messages that the simulator knows for its class.",
    UnavailableSelector: "A message exists on the simulated system, in its version.",
    InvalidArgument: "An argument has the declared class, is nil only where it may be, and is in range.",
    OverRelease: "An object is released no more often than it was retained.",
    UseAfterFree: "An object outlives its uses, and useResource does not retain it.",
    NoAutoreleasePool: "A call that returns an autoreleased object is made in a pool.",
    Leak: "Every object is released before the process ends.",

    BufferLength: "A buffer is not empty, and no longer than maxBufferLength.",
    StorageMode: "A resource has a storage mode that the GPU offers for its kind.",
    PrivateAccess: "The CPU does not reach into private storage.",
    ManagedOnly: "Only managed storage is marked as modified or synchronised.",
    Memoryless: "A memoryless texture is only an attachment, and is neither loaded nor stored.",
    UnsupportedFormat: "The GPU has the pixel format, for the use that is made of it.",
    SampleCount: "The GPU has the sample count, and more than one needs a multisample type.",
    TextureShape: "A texture's sizes and counts suit its type, its format and the GPU's limits.",
    TextureView: "A view lies within its texture, with a compatible type and format.",
    BufferTexture: "A texture on a buffer is linear, aligned, inside it and has its options.",
    TextureUsage: "A texture was created with the usage that is made of it.",
    FramebufferOnly: "The texture of a framebuffer-only layer is an attachment and nothing else.",
    SamplerState: "A sampler asks only for what the GPU has.",
    ArgumentSampler: "A sampler in an argument buffer supports that, and there are few enough.",
    HeapPlacement: "A placed resource is aligned, inside its heap and has the heap's modes.",

    PipelineFunction: "A pipeline has functions of the right stages, with their constants given.",
    PipelineTargets: "A pipeline has an attachment or a fragment function, and one depth-stencil format.",
    Blending: "Blending and write masks are used only on formats that allow them.",
    VertexDescriptor: "Attributes are aligned and within their strides, and every layout is used.",
    TileMemory: "The colour attachments of a pixel fit in the GPU's tile memory.",

    OneEncoder: "An encoder is ended before the next one, an event, or the commit.",
    EncoderNotEnded: "An encoder is ended before it is released.",
    EncoderEnded: "Nothing is encoded after endEncoding.",
    AlreadyCommitted: "A command buffer is not changed or committed after its commit.",
    NotCommitted: "Only a committed command buffer is waited for.",
    QueueFull: "A queue is not asked for a command buffer while uncommitted ones fill it.",
    DebugGroup: "A debug group is popped only after it was pushed.",
    FenceOrder: "An encoder does not wait for a fence that it has updated.",

    Attachment: "Attachments exist, suit their places and agree with each other.",
    StoreAction: "A store action is settled, and a resolve has a matching texture.",
    Viewport: "There are no more viewports or scissors than the GPU has.",
    Scissor: "A scissor lies within the pass.",
    Visibility: "An occlusion offset is aligned, within its buffer, and used once in a command buffer.",
    FeedbackLoop: "A pass does not bind what it renders to.",
    NoPipeline: "A draw or dispatch has a pipeline.",
    PipelineMismatch: "A pipeline has the formats and the sample count of its pass.",
    DepthStencilTarget: "Depth and stencil are tested only where they are attached.",
    EmptyCommand: "A draw, dispatch, copy or fill is not empty.",
    IndexBuffer: "Indices are aligned and within their buffer.",
    IndirectArguments: "Indirect arguments are aligned and within their buffer.",
    VertexFetch: "Vertex attributes are read from within their buffers.",
    ThreadgroupSize: "A threadgroup has no more threads than its pipeline allows.",
    ThreadgroupMemory: "Threadgroup memory comes in multiples of 16, and fits in the GPU's.",

    SlotIndex: "An index lies within its argument table.",
    InlineBytes: "Inline data has at most 4096 bytes.",
    BufferOffset: "A bound offset is within its buffer, and aligned for its use.",
    MissingBinding: "Each buffer and sampler that a function uses is bound.",
    BufferTooShort: "The bytes from a bound offset cover the shader's type, with its padding.",
    TextureType: "A bound texture has the type and the components that the shader declares.",
    ReadWriteTexture: "A read_write texture has a format of the GPU's tier.",

    BlitAlignment: "The offsets, sizes and corners of a blit are aligned.",
    BlitBounds: "A blit stays within its resources, and does not overlap itself.",
    BlitPitch: "The pitches of a blit hold its rows and images, in whole texels.",
    BlitAspect: "Depth and stencil go to or from a buffer one at a time, and samples never do.",
    BlitMismatch: "A texture copy is between equal formats and sample counts.",
    CounterSampling: "Counters are sampled only where the GPU can, and within their buffer.",

    ShaderFault: "A shader does nothing that MSL leaves undefined.",
    Residency: "What a shader reaches through an argument buffer is declared or in a residency set.",
    Hazard: "A write is ordered against other uses by tracking, a fence or an event.",

    LayerSetting: "A layer has a device, a drawable format, and 2 or 3 drawables.",
    DrawablePresented: "A drawable is presented once, and not used afterwards.",
    MainThread: "Views, windows and screens are used on the main thread.",
    Transaction: "Other threads change the layer tree in a transaction, and commit only what they began.",
}

unsafe extern "C" {
    safe fn _exit(code: i32) -> !;
}

/// Names the rule and ends the process, as Metal's validation layer does.
#[cold]
pub(crate) fn report(rule: Rule, detail: impl Display) -> ! {
    let mut text = format!("metal-sim: broken rule {rule:?}: {detail}\n  {}\n", rule.text());
    if let Some(selector) = runtime::current_selector() {
        text += &format!("  The last message on this thread was {selector}\n");
        let backtrace = Backtrace::capture();
        if backtrace.status() == BacktraceStatus::Captured {
            text += &backtrace.to_string();
        }
    }
    // There is nowhere left to complain to if this fails.
    let _ = std::io::stderr().write_all(text.as_bytes());
    _exit(EXIT_CODE)
}

/// Reports a rule, with a formatted account of how it was broken.
macro_rules! broken {
    ($rule:ident, $($detail:tt)*) => {
        $crate::rule::report($crate::rule::Rule::$rule, format_args!($($detail)*))
    };
}

/// Reports a rule unless a condition holds.
macro_rules! require {
    ($condition:expr, $($report:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            broken!($($report)*)
        }
    };
}

/// The meaning of an enumeration's value, given the meanings of 0, 1 and so on.
pub(crate) fn choose<T: Copy>(meanings: &[T], value: usize, name: &str) -> T {
    *meanings.get(value).unwrap_or_else(|| broken!(InvalidArgument, "{value} is no valid {name}"))
}
