//! Makes native calls fail, by replacing entries of the COM vtables behind a device.
//!
//! A vtable serves every object of its class, so once one device has been seen, later ones are
//! intercepted from their first call. Only calls that Ferrhi makes inside [`run`] are affected.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::mem::transmute_copy;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ferrhi::{Device, NativeDevice};
use windows::Win32::Foundation::E_OUTOFMEMORY;
use windows::Win32::Graphics::{Direct3D11::*, Direct3D12::*, Dxgi::Common::*, Dxgi::*};
use windows::core::{HRESULT, IUnknown, Interface};

use crate::window::Window;

/// How a call fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It alone returns `E_OUTOFMEMORY`.
    OutOfMemory,
    /// The device has hung: its work stops, and this call and all later ones fail.
    Removal,
}

/// What was intercepted.
#[derive(Default)]
pub(crate) struct Calls {
    /// The methods that can fail, in the order of their calls.
    pub(crate) names: Vec<&'static str>,
    /// A reference to the native device, if anything was created on it.
    pub(crate) device: Option<IUnknown>,
    failing: Option<(usize, Fault)>,
    is_removed: bool,
    queues: Vec<ID3D12CommandQueue>,
}

thread_local! {
    static CALLS: RefCell<Calls> = RefCell::default();
    /// Off outside `run`, and while the runtime is at work and may call itself.
    static WATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, during which the call at an index of [`Calls::names`] may be made to fail.
pub(crate) fn run<T>(failing: Option<(usize, Fault)>, work: impl FnOnce() -> T) -> (T, Calls) {
    CALLS.set(Calls { failing, ..Calls::default() });
    WATCHING.set(true);
    let result = work();
    WATCHING.set(false);
    let mut calls = CALLS.take();
    calls.queues = Vec::new();
    (result, calls)
}

/// How many calls have been counted so far.
pub(crate) fn count() -> usize {
    CALLS.with_borrow(|calls| calls.names.len())
}

impl Calls {
    fn fallible(&mut self, name: &'static str) -> Option<HRESULT> {
        self.names.push(name);
        match self.failing.filter(|&(index, _)| index + 1 == self.names.len()) {
            Some((_, Fault::OutOfMemory)) => return Some(E_OUTOFMEMORY),
            Some((_, Fault::Removal)) => self.remove(),
            None => {}
        }
        self.is_removed.then_some(DXGI_ERROR_DEVICE_REMOVED)
    }

    /// A removed device runs nothing. This one is still sound, so it has to finish its work first.
    fn remove(&mut self) {
        self.is_removed = true;
        for queue in &self.queues {
            // SAFETY: the queue is referenced, and the fence outlives the wait for it.
            unsafe {
                let device: ID3D12Device =
                    ferrhi_d3d::created("", |it| queue.GetDevice(it)).unwrap();
                let fence: ID3D12Fence = device.CreateFence(0, D3D12_FENCE_FLAG_NONE).unwrap();
                queue.Signal(&fence, 1).unwrap();
                fence.SetEventOnCompletion(1, Default::default()).unwrap();
            }
        }
    }
}

/// The answer of `instead` if it has one, or else that of the runtime.
fn answer<T>(instead: impl FnOnce(&mut Calls) -> Option<T>, runtime: impl FnOnce() -> T) -> T {
    if !WATCHING.replace(false) {
        return runtime();
    }
    let answer = CALLS.with_borrow_mut(instead).unwrap_or_else(runtime);
    WATCHING.set(true);
    answer
}

/// Puts `replacement` into `entry`, and what was there into `original`, unless that has been done.
///
/// # Safety
///
/// `F` is a function pointer, and `entry` is in a live vtable that no other thread is using.
pub(crate) unsafe fn replace<F>(entry: *const F, replacement: F, original: &AtomicUsize) {
    windows::core::link!("kernel32.dll" "system" fn VirtualProtect(
        address: *const c_void, size: usize, protection: u32, old: *mut u32) -> i32);
    const PAGE_EXECUTE_READWRITE: u32 = 0x40;
    // SAFETY: the caller vouches for the entry, which is made writable first.
    unsafe {
        let (entry, replacement) = (entry as *mut usize, transmute_copy(&replacement));
        if entry.read_volatile() != replacement {
            assert_ne!(VirtualProtect(entry.cast(), 8, PAGE_EXECUTE_READWRITE, &mut 0), 0);
            original.store(entry.read_volatile(), Relaxed);
            entry.write_volatile(replacement);
        }
    }
}

/// Lets `$instead`, which gets the [`Calls`] and the object, answer for a method. Its parameters are
/// named by letters, and their types are inferred.
macro_rules! intercept {
    ($vtable:expr, $method:ident($($parameter:ident)*) -> $result:ty, $instead:expr) => {{
        static ORIGINAL: AtomicUsize = AtomicUsize::new(0);
        #[allow(non_snake_case, reason = "each letter names a parameter and its type")]
        unsafe extern "system" fn method<$($parameter),*>(
            this: *mut c_void, $($parameter: $parameter),*
        ) -> $result {
            let instead: fn(&mut Calls, *mut c_void) -> Option<$result> = $instead;
            // SAFETY: the original has this function's type, and gets this function's arguments.
            answer(|calls| instead(calls, this), || unsafe {
                let original: unsafe extern "system" fn(*mut c_void, $($parameter),*) -> $result =
                    transmute_copy(&ORIGINAL.load(Relaxed));
                original(this, $($parameter),*)
            })
        }
        let entry = &raw const $vtable.$method;
        // SAFETY: the entry is of a live object's vtable, and tests take turns.
        unsafe { replace(entry, method, &ORIGINAL) };
    }};
}

/// Makes methods fail when their turn comes. Those of a device also note which it is.
macro_rules! fallible {
    ($vtable:expr, $note:ident: $($method:ident $parameters:tt)*) => {$(
        intercept!($vtable, $method $parameters -> HRESULT, |calls, this| {
            $note(calls, this);
            calls.fallible(stringify!($method))
        });
    )*};
}

fn device(calls: &mut Calls, this: *mut c_void) {
    // SAFETY: it is the object of a call in progress.
    calls.device = unsafe { IUnknown::from_raw_borrowed(&this) }.cloned();
}

fn other(_: &mut Calls, _: *mut c_void) {}

fn removal_reason(calls: &mut Calls, _: *mut c_void) -> Option<HRESULT> {
    calls.is_removed.then_some(DXGI_ERROR_DEVICE_HUNG)
}

/// Intercepts the calls to the classes behind `device`.
pub(crate) fn install(device: &Device) {
    let was_watching = WATCHING.replace(false);
    // SAFETY: the pointers are of these types, and nothing is submitted meanwhile.
    unsafe {
        match device.native() {
            NativeDevice::D3d12 { device, queues, .. } => install_d3d12(
                ID3D12Device::from_raw_borrowed(&device).unwrap(),
                ID3D12CommandQueue::from_raw_borrowed(&queues[0]).unwrap(),
            ),
            NativeDevice::D3d11 { device, context, .. } => install_d3d11(
                ID3D11Device::from_raw_borrowed(&device).unwrap(),
                ID3D11DeviceContext::from_raw_borrowed(&context).unwrap(),
            ),
            other => panic!("{other:?} is not Direct3D's"),
        }
    }
    WATCHING.set(was_watching);
}

fn install_d3d12(raw: &ID3D12Device, queue: &ID3D12CommandQueue) {
    let kind = D3D12_COMMAND_LIST_TYPE_DIRECT;
    let buffer = D3D12_RESOURCE_DESC {
        Dimension: D3D12_RESOURCE_DIMENSION_BUFFER,
        Width: 256,
        Height: 1,
        DepthOrArraySize: 1,
        MipLevels: 1,
        SampleDesc: DXGI_SAMPLE_DESC { Count: 1, Quality: 0 },
        Layout: D3D12_TEXTURE_LAYOUT_ROW_MAJOR,
        ..Default::default()
    };
    let heap = D3D12_HEAP_PROPERTIES { Type: D3D12_HEAP_TYPE_DEFAULT, ..Default::default() };
    // SAFETY: each description and output outlives its call.
    let (fence, allocator, list, buffer) = unsafe {
        let fence: ID3D12Fence = raw.CreateFence(0, D3D12_FENCE_FLAG_NONE).unwrap();
        let allocator: ID3D12CommandAllocator = raw.CreateCommandAllocator(kind).unwrap();
        let list: ID3D12GraphicsCommandList =
            raw.CreateCommandList(0, kind, &allocator, None).unwrap();
        let buffer = ferrhi_d3d::created::<ID3D12Resource>("", |out| {
            let (flags, state) = (D3D12_HEAP_FLAG_NONE, D3D12_RESOURCE_STATE_COMMON);
            raw.CreateCommittedResource(&heap, flags, &buffer, state, None, out)
        });
        (fence, allocator, list, buffer.unwrap())
    };
    fallible!(raw.vtable(), device:
        CreateCommandQueue(A B C) CreateCommandAllocator(A B C) CreateCommandList(A B C D E F)
        CreateGraphicsPipelineState(A B C) CreateComputePipelineState(A B C)
        CreateDescriptorHeap(A B C) CreateRootSignature(A B C D E) CreateHeap(A B C)
        CreateCommittedResource(A B C D E F G) CreatePlacedResource(A B C D E F G)
        CreateFence(A B C D) CreateQueryHeap(A B C) CreateCommandSignature(A B C D));
    fallible!(queue.vtable(), other: Signal(A B) Wait(A B) GetTimestampFrequency(A));
    fallible!(list.vtable(), other: Close() Reset(A B));
    fallible!(buffer.vtable(), other: Map(A B C));
    intercept!(allocator.vtable(), Reset() -> HRESULT, |calls, _| calls.fallible("ResetAllocator"));
    // Whether a wait needs an event is a matter of timing, so it is not counted. It always fails
    // while memory does.
    intercept!(fence.vtable(), SetEventOnCompletion(A B) -> HRESULT, |calls, _| {
        matches!(calls.failing, Some((_, Fault::OutOfMemory))).then_some(E_OUTOFMEMORY)
    });
    intercept!(fence.vtable(), GetCompletedValue() -> u64, |calls, _| {
        calls.is_removed.then_some(u64::MAX)
    });
    intercept!(queue.vtable(), ExecuteCommandLists(A B) -> (), |calls, this| {
        // SAFETY: it is the object of a call in progress.
        calls.queues.extend(unsafe { ID3D12CommandQueue::from_raw_borrowed(&this) }.cloned());
        calls.is_removed.then_some(())
    });
    intercept!(raw.vtable(), GetDeviceRemovedReason() -> HRESULT, removal_reason);
    let newer: ID3D12Device5 = raw.cast().unwrap();
    intercept!(newer.vtable(), RemoveDevice() -> (), |calls, _| {
        calls.remove();
        Some(())
    });
}

fn install_d3d11(raw: &ID3D11Device, context: &ID3D11DeviceContext) {
    fallible!(raw.vtable(), device:
        CreateBuffer(A B C) CreateTexture1D(A B C) CreateTexture2D(A B C) CreateTexture3D(A B C)
        CreateShaderResourceView(A B C) CreateUnorderedAccessView(A B C)
        CreateRenderTargetView(A B C) CreateDepthStencilView(A B C) CreateInputLayout(A B C D E)
        CreateVertexShader(A B C D) CreateGeometryShader(A B C D) CreatePixelShader(A B C D)
        CreateComputeShader(A B C D) CreateBlendState(A B) CreateDepthStencilState(A B)
        CreateRasterizerState(A B) CreateSamplerState(A B) CreateQuery(A B));
    fallible!(context.vtable(), other: Map(A B C D E));
    intercept!(context.vtable(), GetData(A B C D) -> HRESULT, |calls, _| {
        calls.is_removed.then_some(DXGI_ERROR_DEVICE_REMOVED)
    });
    intercept!(raw.vtable(), GetDeviceRemovedReason() -> HRESULT, removal_reason);
}

/// Intercepts the calls to DXGI, for swap chains on the API of `device`.
pub(crate) fn install_presenting(device: &Device) {
    let desc = DXGI_SWAP_CHAIN_DESC1 {
        Format: DXGI_FORMAT_B8G8R8A8_UNORM,
        SampleDesc: DXGI_SAMPLE_DESC { Count: 1, Quality: 0 },
        BufferUsage: DXGI_USAGE_RENDER_TARGET_OUTPUT,
        BufferCount: 2,
        SwapEffect: DXGI_SWAP_EFFECT_FLIP_DISCARD,
        ..Default::default()
    };
    let window = Window::new();
    // SAFETY: the pointers are COM objects, and the description outlives the call.
    let (factory, chain) = unsafe {
        let (NativeDevice::D3d12 { queues: [presenter, ..], .. }
        | NativeDevice::D3d11 { device: presenter, .. }) = device.native()
        else {
            panic!("{device:?} is not Direct3D's")
        };
        let factory: IDXGIFactory2 = CreateDXGIFactory2(Default::default()).unwrap();
        let presenter = IUnknown::from_raw_borrowed(&presenter);
        let chain = factory.CreateSwapChainForHwnd(presenter, window.raw(), &desc, None, None);
        (factory, IDXGISwapChain::from(chain.unwrap()))
    };
    fallible!(factory.vtable(), other: CreateSwapChainForHwnd(A B C D E F));
    // Each use of the macro keeps one original, and each API has a class of its own.
    if device.adapter().backend == ferrhi::Backend::D3d12 {
        fallible!(chain.vtable(), other: Present(A B) GetBuffer(A B C) ResizeBuffers(A B C D E));
    } else {
        fallible!(chain.vtable(), other: Present(A B) GetBuffer(A B C) ResizeBuffers(A B C D E));
    }
}
