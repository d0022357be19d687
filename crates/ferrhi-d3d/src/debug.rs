//! The debug layers' messages, and names for debuggers.

use std::sync::{Arc, Mutex};

use ferrhi_backend::contract::{ValidationLog, lock};
use windows::{
    Win32::Graphics::{Direct3D::WKPDID_D3DDebugObjectName, Direct3D11::*, Direct3D12::*, Dxgi::*},
    core::{GUID, IUnknown, Interface},
};

/// Carries the messages of a device's debug layer, and those of DXGI's, to a log.
///
/// A process has one DXGI, and one Direct3D 12 device for each adapter. Where devices share a queue
/// of messages, each message goes to the log of the first that drains it.
pub struct DebugMessages {
    queues: Vec<Box<dyn InfoQueue>>,
    log: Arc<ValidationLog>,
}

impl DebugMessages {
    /// Connects to the queues of `device`, which is of either API. If its debug layer is off, this
    /// logs how to get it.
    pub fn new(device: &IUnknown, log: Arc<ValidationLog>) -> Option<Self> {
        fn boxed(queue: impl InfoQueue + 'static) -> Box<dyn InfoQueue> {
            Box::new(queue)
        }
        let own = (device.cast::<ID3D12InfoQueue>().map(boxed))
            .or_else(|_| device.cast::<ID3D11InfoQueue>().map(boxed));
        let Ok(own) = own else {
            log::warn!(
                target: ValidationLog::TARGET,
                "Direct3D's debug layer is not installed; add Windows's optional feature \
                 \"Graphics Tools\" to get its checks too"
            );
            return None;
        };
        // SAFETY: the flags are unused, and 0.
        let dxgi = unsafe { DXGIGetDebugInterface1::<IDXGIInfoQueue>(0) }.map(boxed);
        Some(Self { queues: [own].into_iter().chain(dxgi).collect(), log })
    }

    /// Reports the messages since the last call. Call it after each submission and each failure.
    pub fn drain(&self) {
        static DRAINING: Mutex<()> = Mutex::new(());
        let _alone = lock(&DRAINING);
        for (severity, text) in self.queues.iter().flat_map(|queue| queue.take()) {
            // All three layers number their severities alike.
            let level = match D3D12_MESSAGE_SEVERITY(severity) {
                D3D12_MESSAGE_SEVERITY_CORRUPTION | D3D12_MESSAGE_SEVERITY_ERROR => {
                    log::Level::Error
                }
                D3D12_MESSAGE_SEVERITY_WARNING => log::Level::Warn,
                _ => log::Level::Trace,
            };
            self.log.report(level, text.trim_end_matches('\0'));
        }
    }
}

trait InfoQueue: Send + Sync {
    /// Empties the queue, and gives the severity and text of each message.
    fn take(&self) -> Vec<(i32, String)>;
}

/// The three interfaces are alike, but that DXGI's methods first take whose messages are meant.
macro_rules! info_queue {
    ($interface:ty, $message:ty $(, $producer:expr)?) => {
        impl InfoQueue for $interface {
            fn take(&self) -> Vec<(i32, String)> {
                // SAFETY: the first call only writes the size. The second gets aligned room for more
                // than that, and points the description at as many bytes of it as it says.
                let read = |index| unsafe {
                    let mut size = 0;
                    self.GetMessage($($producer,)? index, None, &mut size).ok()?;
                    let mut room = vec![<$message>::default(); size / size_of::<$message>() + 1];
                    self.GetMessage($($producer,)? index, Some(room.as_mut_ptr()), &mut size).ok()?;
                    let (text, length) = (room[0].pDescription, room[0].DescriptionByteLength);
                    let text = String::from_utf8_lossy(std::slice::from_raw_parts(text, length));
                    Some((room[0].Severity.0, text.into_owned()))
                };
                // SAFETY: the calls take only constants.
                unsafe {
                    let count = self.GetNumStoredMessages($($producer)?);
                    let messages = (0..count).filter_map(read).collect();
                    if count != 0 {
                        self.ClearStoredMessages($($producer)?);
                    }
                    messages
                }
            }
        }
    };
}

info_queue!(ID3D12InfoQueue, D3D12_MESSAGE);
info_queue!(ID3D11InfoQueue, D3D11_MESSAGE);
info_queue!(IDXGIInfoQueue, DXGI_INFO_QUEUE_MESSAGE, DXGI_DEBUG_DXGI);

impl Drop for DebugMessages {
    fn drop(&mut self) {
        self.drain();
    }
}

/// Names an object for debuggers and the debug layer. `set_private_data` is the object's method of
/// that name, which each API declares on a base interface of its own; the pointers it gets are
/// valid for the call.
pub fn set_name(
    label: &str,
    set_private_data: impl FnOnce(
        *const GUID,
        u32,
        *const std::ffi::c_void,
    ) -> windows::core::Result<()>,
) {
    if !label.is_empty() {
        // A name is a courtesy: the object works without it.
        let _ =
            set_private_data(&WKPDID_D3DDebugObjectName, label.len() as u32, label.as_ptr().cast());
    }
}
