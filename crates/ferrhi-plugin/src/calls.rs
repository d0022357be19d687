//! The calls whose arguments are serialised: all but binds and draws.
//!
//! Each is declared once. From that come the host's method, the plugin's function and its place in
//! a table, so add new ones at the end of theirs.

use std::cell::Cell;
use std::ops::Range;
use std::time::Duration;

use ferrhi_backend::contract::wire::{Arena, Reader, Wire};
use ferrhi_backend::contract::*;
use ferrhi_backend::shader::ShaderPackage;
use ferrhi_backend::*;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};

use crate::abi::{Opaque, Slice};
use crate::host::{RemoteDevice, RemoteEncoder, RemoteRoot, RemoteSwapChain};
use crate::serve::{Served, ServedEncoder, Subject};
use crate::window::Window;

/// Runs a method of `object` with the arguments in `request`, and gives `reply` the outcome.
pub(crate) type Call = unsafe extern "C" fn(object: Opaque, request: Slice<u8>, reply: Reply);

/// Takes what a method returned or, if it did not run to its end, the reason as text.
#[repr(C)]
pub(crate) struct Reply {
    pub(crate) context: Opaque,
    pub(crate) receive: unsafe extern "C" fn(context: Opaque, returned: bool, bytes: Slice<u8>),
}

const TOO_NEW: &str =
    "the program and the plugin are of releases that cannot exchange this; update the older one";

/// What a method gives the host when the plugin could not run it.
trait Returned: for<'a> Wire<'a> {
    fn failed(error: Error) -> Self;
}

impl<T: for<'a> Wire<'a>> Returned for Result<T> {
    fn failed(error: Error) -> Self {
        Err(error)
    }
}

macro_rules! returned_by_methods_that_cannot_fail {
    ($($type:ty = $value:expr,)*) => {$(
        impl Returned for $type {
            fn failed(error: Error) -> Self {
                log::error!("{error}");
                $value
            }
        }
    )*};
}

returned_by_methods_that_cannot_fail! {
    () = (),
    FormatSupport = Self::empty(),
    MemoryUse = Self::default(),
    NativeDevice = Self::d3d11(std::ptr::null_mut(), std::ptr::null_mut()),
    NativeResource = Self::Vulkan(0),
}

/// The host's half of a call.
///
/// # Safety
/// `put` writes the arguments of `call`, which returns an `R`, and they keep the contract.
unsafe fn request<R: Returned>(call: Call, object: Opaque, put: impl FnOnce(&mut Vec<u8>)) -> R {
    unsafe extern "C" fn receive<R: Returned>(outcome: Opaque, returned: bool, bytes: Slice<u8>) {
        // SAFETY: the bytes are the plugin's answer, and `outcome` is the variable below.
        unsafe {
            *outcome.cast::<Option<R>>() = match returned {
                true => R::take(&mut Reader::new(bytes.get(), &Arena::default())),
                false => {
                    Some(R::failed(error!(Native, "{}", String::from_utf8_lossy(bytes.get()))))
                }
            };
        }
    }
    thread_local!(static SPARE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) });

    // A device may be dropped by a thread that is ending, and has lost its locals.
    let mut bytes = SPARE.try_with(Cell::take).unwrap_or_default();
    bytes.clear();
    put(&mut bytes);
    let mut outcome: Option<R> = None;
    let reply = Reply { context: (&raw mut outcome).cast(), receive: receive::<R> };
    // SAFETY: as the caller promises.
    unsafe { call(object, Slice::of(&bytes), reply) };
    if bytes.capacity() <= 1 << 16 {
        _ = SPARE.try_with(|spare| spare.set(bytes));
    }
    outcome.unwrap_or_else(|| R::failed(error!(Unsupported, "{TOO_NEW}")))
}

/// The plugin's half of a call. `run` reads the arguments, and writes what the method returns.
///
/// # Safety
/// The arguments are those of a [`Call`] on an `S`.
unsafe fn respond<S: Subject>(
    object: Opaque,
    request: Slice<u8>,
    reply: Reply,
    run: fn(S::Target<'_>, &mut Reader, &mut Vec<u8>) -> Option<()>,
) {
    let mut answer = Vec::new();
    // SAFETY: as the caller promises.
    unsafe {
        let outcome = S::enter(object, |target| {
            run(target, &mut Reader::new(request.get(), &Arena::default()), &mut answer)
                .ok_or(TOO_NEW)
        });
        match outcome {
            Ok(()) => (reply.receive)(reply.context, true, Slice::of(&answer)),
            Err(reason) => (reply.receive)(reply.context, false, Slice::of(reason.as_bytes())),
        }
    }
}

macro_rules! calls {
    ($(
        $table:ident: impl $trait:ident for $remote:ty, served by $subject:ty {$(
            $safety:ident fn $name:ident(&$($this:ident)+ $(, $argument:ident: $type:ty)* $(,)?)
                $(-> $returned:ty)?;
        )*} $(+ { $($others:tt)* })?
    )*) => {$(
        pub(crate) mod $table {
            use super::*;

            pub(crate) const DECLARATIONS: &[&str] =
                &[$(stringify!($name($($type),*) $(-> $returned)?)),*];

            pub(crate) const CALLS: &[Call] = &[$({
                unsafe extern "C" fn call(object: Opaque, request: Slice<u8>, reply: Reply) {
                    // SAFETY: the host's method below is the only caller, and keeps the contract.
                    unsafe {
                        respond::<$subject>(object, request, reply, |target, _reader, answer| {
                            $(let $argument: $type = Wire::take(_reader)?;)*
                            target.$name($($argument),*).put(answer);
                            Some(())
                        });
                    }
                }
                call
            }),*];

            #[expect(non_camel_case_types, reason = "each is named as its method")]
            enum Position { $($name),* }

            impl $trait for $remote {
                $(method! {
                    $safety [$($this)+] $name($($argument: $type),*) $(-> $returned)?
                })*
                $($($others)*)?
            }
        }
    )*};
}

macro_rules! method {
    (safe $($rest:tt)*) => { method! { () $($rest)* } };
    (unsafe $($rest:tt)*) => { method! { (unsafe) $($rest)* } };
    ($safety:tt [$this:ident] $($rest:tt)*) => { method! { $safety () $this $($rest)* } };
    ($safety:tt [mut $this:ident] $($rest:tt)*) => { method! { $safety (mut) $this $($rest)* } };
    (
        ($($safety:tt)?) ($($mutable:tt)?) $this:ident
        $name:ident($($argument:ident: $type:ty),*) $(-> $returned:ty)?
    ) => {
        $($safety)? fn $name(&$($mutable)? $this $(, $argument: $type)*) $(-> $returned)? {
            let call = $this.0.calls[Position::$name as usize];
            // SAFETY: the plugin's function at that position comes from the same declaration.
            unsafe { request(call, $this.0.object, |_out| { $(Wire::put(&$argument, _out);)* }) }
        }
    };
}

/// The calls that make and end the plugin's objects, whose Rust forms cannot cross. A listener is
/// the address of a [`Listener`](crate::logging::Listener), which the plugin takes over.
pub(crate) trait Root {
    unsafe fn set_logger(&self, listener: Opaque, level: usize);
    unsafe fn open(&self, validation: Option<Opaque>) -> Result<Opaque>;
    unsafe fn adapters(&self, instance: Opaque) -> Result<Vec<AdapterInfo>>;
    /// Ends the instance, whatever the outcome.
    unsafe fn create_device(&self, instance: Opaque, index: usize) -> Result<(Opaque, Properties)>;
    unsafe fn create_encoder(&self, device: Opaque, queue: Queue) -> Result<Opaque>;
    unsafe fn create_swap_chain(&self, device: Opaque, window: Window) -> Result<Opaque>;
    unsafe fn submit(
        &self,
        device: Opaque,
        encoders: &[Opaque],
        waits: &[Signal],
        signal: Signal,
    ) -> Result<()>;
    unsafe fn drop_instance(&self, instance: Opaque);
    unsafe fn drop_device(&self, device: Opaque);
    unsafe fn drop_encoder(&self, encoder: Opaque);
    unsafe fn drop_swap_chain(&self, swap_chain: Opaque);
}

calls! {
    root: impl Root for RemoteRoot, served by Served {
        unsafe fn set_logger(&self, listener: Opaque, level: usize);
        unsafe fn open(&self, validation: Option<Opaque>) -> Result<Opaque>;
        unsafe fn adapters(&self, instance: Opaque) -> Result<Vec<AdapterInfo>>;
        unsafe fn create_device(&self, instance: Opaque, index: usize)
            -> Result<(Opaque, Properties)>;
        unsafe fn create_encoder(&self, device: Opaque, queue: Queue) -> Result<Opaque>;
        unsafe fn create_swap_chain(&self, device: Opaque, window: Window) -> Result<Opaque>;
        unsafe fn submit(
            &self, device: Opaque, encoders: &[Opaque], waits: &[Signal], signal: Signal,
        ) -> Result<()>;
        unsafe fn drop_instance(&self, instance: Opaque);
        unsafe fn drop_device(&self, device: Opaque);
        unsafe fn drop_encoder(&self, encoder: Opaque);
        unsafe fn drop_swap_chain(&self, swap_chain: Opaque);
    }

    device: impl Device for RemoteDevice, served by Box<dyn Device> {
        safe fn format_support(&self, format: Format) -> FormatSupport;
        safe fn memory_use(&self) -> MemoryUse;
        safe fn native(&self) -> NativeDevice;
        unsafe fn create_buffer(&self, desc: &BufferDesc, placement: Option<Placement>)
            -> Result<CreatedBuffer>;
        unsafe fn flush_buffer(&self, buffer: BufferHandle, bytes: Range<u64>);
        unsafe fn invalidate_buffer(&self, buffer: BufferHandle, bytes: Range<u64>) -> Result<()>;
        unsafe fn create_buffer_view(&self, info: &BufferViewInfo) -> Result<DescriptorHandle>;
        unsafe fn create_texture(&self, desc: &TextureDesc, placement: Option<Placement>)
            -> Result<TextureHandle>;
        unsafe fn import_texture(&self, native: NativeResource, desc: &TextureDesc)
            -> Result<TextureHandle>;
        unsafe fn create_texture_view(&self, info: &TextureViewInfo) -> Result<DescriptorHandle>;
        unsafe fn native_buffer(&self, buffer: BufferHandle) -> Result<NativeResource>;
        unsafe fn native_texture(&self, texture: TextureHandle) -> NativeResource;
        unsafe fn create_sampler(&self, desc: &SamplerDesc) -> Result<DescriptorHandle>;
        unsafe fn create_heap(&self, label: &str, size: u64) -> Result<HeapHandle>;
        unsafe fn buffer_allocation_info(&self, desc: &BufferDesc) -> Result<AllocationInfo>;
        unsafe fn texture_allocation_info(&self, desc: &TextureDesc) -> Result<AllocationInfo>;
        unsafe fn create_set_layout(&self, entries: &[LayoutEntry]) -> Result<SetLayoutHandle>;
        unsafe fn create_set(&self, label: &str, layout: SetLayoutHandle, elements: &[SetElement])
            -> Result<SetHandle>;
        unsafe fn create_layout(&self, layout: &Layout) -> Result<LayoutHandle>;
        unsafe fn create_graphics_pipeline(&self, info: &GraphicsPipelineInfo<'_>)
            -> Result<CreatedPipeline>;
        unsafe fn create_compute_pipeline(
            &self, label: &str, layout: LayoutHandle, shader: &ShaderPackage,
        ) -> Result<CreatedPipeline>;
        unsafe fn open_pipeline_cache(&self, data: &[u8]) -> Result<()>;
        unsafe fn pipeline_cache(&self) -> Result<Vec<u8>>;
        unsafe fn write_bindless(
            &self, table: BindlessTable, index: u32, descriptor: Option<DescriptorHandle>,
        ) -> Result<()>;
        unsafe fn create_query_set(&self, label: &str, kind: QueryKind, count: u32)
            -> Result<QuerySetHandle>;
        unsafe fn timestamp_period(&self, queue: Queue) -> Result<f64>;
        unsafe fn create_bundle(&self, commands: DrawStream) -> Result<BundleHandle>;
        unsafe fn destroy(&self, object: Object);
        safe fn completed(&self, queue: Queue) -> Result<u64>;
        unsafe fn wait(&self, signal: Signal, timeout: Option<Duration>) -> Result<bool>;
    } + {
        fn properties(&self) -> &Properties {
            &self.1
        }

        fn create_encoder(&self, queue: Queue) -> Result<Box<dyn Encoder>> {
            RemoteEncoder::create(&self.0, queue)
        }

        unsafe fn submit(
            &self, encoders: &mut [Box<dyn Encoder>], waits: &[Signal], signal: Signal,
        ) -> Result<()> {
            let encoders = encoders.iter().map(|it| RemoteEncoder::object_of(&**it));
            let encoders = encoders.collect::<Result<Vec<_>>>()?;
            // SAFETY: the objects are the plugin's, and the caller keeps the contract.
            unsafe { self.0.plugin.root().submit(self.0.object, &encoders, waits, signal) }
        }

        unsafe fn create_swap_chain(
            &self, display: RawDisplayHandle, window: RawWindowHandle,
        ) -> Result<Box<dyn SwapChain>> {
            // SAFETY: the caller keeps the contract.
            unsafe { RemoteSwapChain::create(&self.0, Window::new(display, window)?) }
        }
    }

    encoder: impl Encoder for RemoteEncoder, served by ServedEncoder {
        unsafe fn begin(&mut self) -> Result<()>;
        unsafe fn end(&mut self) -> Result<()>;
        unsafe fn reset(&mut self) -> Result<()>;
        unsafe fn barriers(&mut self, barriers: &[Barrier]);
        unsafe fn begin_pass(&mut self, pass: &PassInfo<'_>);
        unsafe fn end_pass(&mut self);
        unsafe fn begin_occlusion(&mut self, index: u32);
        unsafe fn end_occlusion(&mut self, index: u32);
        unsafe fn dispatch(&mut self, groups: [u32; 3]);
        unsafe fn dispatch_indirect(&mut self, arguments: BufferAddress);
        unsafe fn copy_buffer(&mut self, source: &BufferRange, destination: BufferAddress);
        unsafe fn copy_buffer_to_texture(
            &mut self, source: &BufferImage, destination: &TextureBox, aspect: Aspect,
        );
        unsafe fn copy_texture_to_buffer(
            &mut self, source: &TextureBox, aspect: Aspect, destination: &BufferImage,
        );
        unsafe fn copy_texture(&mut self, source: &TextureBox, destination: &TextureBox);
        unsafe fn clear_buffer(&mut self, range: &BufferRange, value: u32);
        unsafe fn clear_texture(&mut self, view: DescriptorHandle, value: ClearValue);
        unsafe fn begin_timing(&mut self, set: QuerySetHandle, index: u32);
        unsafe fn end_timing(&mut self, set: QuerySetHandle, index: u32);
        unsafe fn resolve_queries(
            &mut self, set: QuerySetHandle, queries: Range<u32>, destination: BufferAddress,
        );
    }

    swap_chain: impl SwapChain for RemoteSwapChain, served by Box<dyn SwapChain> {
        safe fn support(&self) -> Result<PresentSupport>;
        unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()>;
        unsafe fn acquire(&mut self) -> Result<Acquired>;
        unsafe fn present(&mut self) -> Result<()>;
    }
}
