//! The debug layers' messages reach the program. Wine has no such layer, so the device is given a
//! queue of messages that the test fills.

use std::cell::RefCell;
use std::ffi::c_void;
use std::mem::{offset_of, transmute_copy};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ferrhi::{Backend, NativeDevice};
use windows::Win32::Foundation::{S_FALSE, S_OK};
use windows::Win32::Graphics::{Direct3D11::*, Direct3D12::*};
use windows::core::{GUID, HRESULT, IUnknown, Interface};

use crate::intercept::replace;
use crate::{open, turn};

thread_local! {
    /// The stored messages, while devices have a queue.
    static STORED: RefCell<Option<Vec<(D3D12_MESSAGE_SEVERITY, &'static str)>>> =
        const { RefCell::new(None) };
}

/// The vtable of the queue, which both APIs lay out alike, as they do a message.
static METHODS: LazyLock<[usize; size_of::<ID3D12InfoQueue_Vtbl>() / 8]> = LazyLock::new(|| {
    extern "system" fn ignore() -> u64 {
        0
    }
    extern "system" fn count() -> u64 {
        STORED.with_borrow(|stored| stored.as_ref().map_or(0, Vec::len) as u64)
    }
    extern "system" fn clear() {
        STORED.set(Some(Vec::new()));
    }
    let mut methods = [ignore as *const () as usize; _];
    for (offset, method) in [
        (offset_of!(ID3D12InfoQueue_Vtbl, GetNumStoredMessages), count as *const ()),
        (offset_of!(ID3D12InfoQueue_Vtbl, ClearStoredMessages), clear as *const ()),
        (offset_of!(ID3D12InfoQueue_Vtbl, GetMessage), get_message as *const ()),
    ] {
        methods[offset / 8] = method as usize;
    }
    methods
});

/// The queue: a COM object with nothing but its vtable.
static QUEUE: LazyLock<usize> = LazyLock::new(|| METHODS.as_ptr() as usize);

unsafe extern "system" fn get_message(
    _: *mut c_void,
    index: u64,
    message: *mut D3D12_MESSAGE,
    size: &mut usize,
) -> HRESULT {
    let (severity, text) = STORED.with_borrow(|stored| stored.as_ref().unwrap()[index as usize]);
    let needed = size_of::<D3D12_MESSAGE>() + text.len();
    if message.is_null() {
        *size = needed;
        return S_FALSE;
    }
    assert!(*size >= needed);
    // SAFETY: the caller has room for the structure and, behind it, the text.
    unsafe {
        let description = message.add(1).cast::<u8>();
        description.copy_from_nonoverlapping(text.as_ptr(), text.len());
        message.write(D3D12_MESSAGE {
            Severity: severity,
            pDescription: description,
            DescriptionByteLength: text.len(),
            ..Default::default()
        });
    }
    S_OK
}

/// The `QueryInterface` of each API's device.
static ORIGINALS: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

unsafe extern "system" fn query_interface<const API: usize>(
    this: *mut c_void,
    id: *const GUID,
    object: *mut *mut c_void,
) -> HRESULT {
    // SAFETY: the original has this function's type, and the caller's pointers are valid.
    unsafe {
        let is_on = STORED.try_with(|stored| stored.borrow().is_some()) == Ok(true);
        if *id == [ID3D12InfoQueue::IID, ID3D11InfoQueue::IID][API] && is_on {
            *object = (&raw const *QUEUE).cast_mut().cast();
            return S_OK;
        }
        let original: unsafe extern "system" fn(_, _, _) -> HRESULT =
            transmute_copy(&ORIGINALS[API].load(Relaxed));
        original(this, id, object)
    }
}

fn errors_are_kept_and_reported_once<const API: usize>(backend: Backend) {
    let _turn = turn();
    let plain = open(backend);
    // SAFETY: the pointer is a live device, and tests take turns.
    unsafe {
        let (NativeDevice::D3d12 { device, .. } | NativeDevice::D3d11 { device, .. }) =
            plain.native()
        else {
            panic!("{plain:?} is not Direct3D's")
        };
        let table = IUnknown::from_raw_borrowed(&device).unwrap().vtable();
        replace(&raw const table.QueryInterface, query_interface::<API>, &ORIGINALS[API]);
    }
    drop(plain);

    STORED.set(Some(Vec::new()));
    let device = open(backend);
    STORED.set(Some(vec![
        (D3D12_MESSAGE_SEVERITY_WARNING, "a slow clear\0"),
        (D3D12_MESSAGE_SEVERITY_ERROR, "a wrong state\0"),
        (D3D12_MESSAGE_SEVERITY_INFO, "a new object\0"),
        (D3D12_MESSAGE_SEVERITY_CORRUPTION, "two threads\0"),
    ]));
    device.submit([]).unwrap();
    device.submit([]).unwrap();
    assert_eq!(device.take_validation_errors(), ["a wrong state", "two threads"]);
    drop(device);
    STORED.set(None);
}

#[test]
fn the_errors_of_direct3d_12_s_layer_reach_the_program_once() {
    errors_are_kept_and_reported_once::<0>(Backend::D3d12);
}

#[test]
fn the_errors_of_direct3d_11_s_layer_reach_the_program_once() {
    errors_are_kept_and_reported_once::<1>(Backend::D3d11);
}
