//! The debug layers' messages, and names for debuggers.

use std::sync::{Arc, Mutex};

use ferrhi_backend::contract::ValidationLog;
use windows::{
    Win32::Graphics::{Direct3D::WKPDID_D3DDebugObjectName, Dxgi::*},
    core::GUID,
};

/// Carries the messages of the DXGI, Direct3D 11 and Direct3D 12 debug layers to a log.
///
/// The layers share one queue for the whole process, so with several devices a message goes to
/// the log of the first that drains it.
pub struct DebugMessages {
    queue: IDXGIInfoQueue,
    log: Arc<ValidationLog>,
}

impl DebugMessages {
    /// Connects to the queue. Where the debug layers are not installed, it logs how to get them.
    pub fn new(log: Arc<ValidationLog>) -> Option<Self> {
        // SAFETY: the flags are unused, and 0.
        match unsafe { DXGIGetDebugInterface1(0) } {
            Ok(queue) => Some(Self { queue, log }),
            Err(_) => {
                log::warn!(
                    target: ValidationLog::TARGET,
                    "Direct3D's debug layer is not installed; add Windows's optional feature \
                     \"Graphics Tools\" to get its checks too"
                );
                None
            }
        }
    }

    /// Reports the messages since the last call. Call it after each submission and each failure.
    pub fn drain(&self) {
        static DRAINING: Mutex<()> = Mutex::new(());
        let _alone = crate::lock(&DRAINING);
        // SAFETY: the call takes only a constant.
        let count = unsafe { self.queue.GetNumStoredMessages(DXGI_DEBUG_ALL) };
        for (level, text) in (0..count).filter_map(|index| self.message(index)) {
            self.log.report(level, &text);
        }
        if count != 0 {
            // SAFETY: as above.
            unsafe { self.queue.ClearStoredMessages(DXGI_DEBUG_ALL) };
        }
    }

    fn message(&self, index: u64) -> Option<(log::Level, String)> {
        let mut size = 0;
        // SAFETY: with no message to fill, the call only writes the size.
        unsafe { self.queue.GetMessage(DXGI_DEBUG_ALL, index, None, &mut size) }.ok()?;
        // The text follows the struct in the same allocation.
        let mut room = vec![
            DXGI_INFO_QUEUE_MESSAGE::default();
            size / size_of::<DXGI_INFO_QUEUE_MESSAGE>() + 1
        ];
        // SAFETY: `room` is aligned for a message, and longer than `size` bytes.
        unsafe { self.queue.GetMessage(DXGI_DEBUG_ALL, index, Some(room.as_mut_ptr()), &mut size) }
            .ok()?;
        let message = &room[0];
        // SAFETY: the call has pointed the description at this many bytes of `room`.
        let text = unsafe {
            std::slice::from_raw_parts(message.pDescription, message.DescriptionByteLength)
        };
        let level = match message.Severity {
            DXGI_INFO_QUEUE_MESSAGE_SEVERITY_CORRUPTION
            | DXGI_INFO_QUEUE_MESSAGE_SEVERITY_ERROR => log::Level::Error,
            DXGI_INFO_QUEUE_MESSAGE_SEVERITY_WARNING => log::Level::Warn,
            _ => log::Level::Trace,
        };
        Some((level, String::from_utf8_lossy(text).trim_end_matches('\0').to_owned()))
    }
}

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
