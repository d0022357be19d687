//! Queues and their fences.

use std::{
    os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle},
    sync::Mutex,
    time::{Duration, Instant},
};

use ferrhi_backend::{Queue, Result};
use ferrhi_d3d::{Check, device_lost};
use windows::Win32::{
    Foundation::HANDLE,
    Graphics::{Direct3D12::*, Dxgi::DXGI_ERROR_DEVICE_REMOVED},
    System::Threading::{CreateEventW, WaitForSingleObject},
};

use crate::{
    convert,
    gpu::{Gpu, set_name},
    lock,
};

/// How long a wait sleeps before it looks again. A removed device should signal every fence, but
/// a hang must not hinge on that.
const PATIENCE: Duration = Duration::from_millis(500);

/// A native queue, and a fence that follows its work.
pub(crate) struct Timeline {
    pub queue: ID3D12CommandQueue,
    pub fence: ID3D12Fence,
    /// Events that no thread waits on. The fence may still hold one whose wait timed out, so they
    /// are closed only after it.
    events: Mutex<Vec<OwnedHandle>>,
}

impl Timeline {
    /// A new queue.
    pub(crate) fn new(device: &ID3D12Device, queue: Queue) -> Result<Self> {
        let desc =
            D3D12_COMMAND_QUEUE_DESC { Type: convert::list_type(queue), ..Default::default() };
        // SAFETY: the description outlives the call.
        let raw: ID3D12CommandQueue =
            unsafe { device.CreateCommandQueue(&desc) }.check("CreateCommandQueue")?;
        set_name(&raw, &format!("{queue} queue"));
        Self::on(device, raw)
    }

    /// Another fence on a queue.
    pub(crate) fn on(device: &ID3D12Device, queue: ID3D12CommandQueue) -> Result<Self> {
        Ok(Self {
            queue,
            // SAFETY: the call takes only values.
            fence: unsafe { device.CreateFence(0, D3D12_FENCE_FLAG_NONE) }.check("CreateFence")?,
            events: Mutex::default(),
        })
    }

    /// Runs closed lists, and then reaches `value`. After an error the device is lost.
    ///
    /// # Safety
    ///
    /// The lists are of the queue's type, and they and all they use live until `value` is reached.
    pub(crate) unsafe fn execute(
        &self,
        gpu: &Gpu,
        lists: &[Option<ID3D12CommandList>],
        value: u64,
    ) -> Result<()> {
        // SAFETY: the caller vouches for the lists.
        unsafe {
            if !lists.is_empty() {
                self.queue.ExecuteCommandLists(lists);
            }
            self.queue
                .Signal(&self.fence, value)
                .check("Signal")
                .map_err(|cause| gpu.abandon(cause))
        }
    }

    pub(crate) fn completed(&self, gpu: &Gpu) -> Result<u64> {
        // SAFETY: the call takes no arguments.
        match unsafe { self.fence.GetCompletedValue() } {
            u64::MAX => gpu.explained(Err(device_lost(DXGI_ERROR_DEVICE_REMOVED))),
            value => Ok(value),
        }
    }

    /// Blocks until `value` is reached (`true`) or `timeout` has passed (`false`).
    ///
    /// Callers free memory after an error, so only a lost device gives one: without an event to
    /// sleep on, it polls.
    pub(crate) fn wait(&self, gpu: &Gpu, value: u64, timeout: Option<Duration>) -> Result<bool> {
        let reached = self.completed(gpu)? >= value;
        if reached || timeout == Some(Duration::ZERO) {
            return Ok(reached);
        }
        let spare = lock(&self.events).pop();
        let event = spare.or_else(|| {
            // SAFETY: the event is new, so nothing else owns its handle.
            unsafe {
                Some(OwnedHandle::from_raw_handle(CreateEventW(None, false, false, None).ok()?.0))
            }
        });
        let armed = (event.as_ref().map(|event| HANDLE(event.as_raw_handle())))
            // SAFETY: the event outlives the fence.
            .filter(|&event| unsafe { self.fence.SetEventOnCompletion(value, event) }.is_ok());
        let result = self.wait_on(gpu, armed, value, timeout);
        lock(&self.events).extend(event);
        result
    }

    fn wait_on(
        &self,
        gpu: &Gpu,
        event: Option<HANDLE>,
        value: u64,
        timeout: Option<Duration>,
    ) -> Result<bool> {
        let start = Instant::now();
        loop {
            gpu.ensure_alive()?;
            let left = timeout.map_or(PATIENCE, |timeout| timeout.saturating_sub(start.elapsed()));
            let milliseconds = left.min(PATIENCE).as_micros().div_ceil(1000) as u32;
            match event {
                // SAFETY: the event is open.
                Some(event) => _ = unsafe { WaitForSingleObject(event, milliseconds) },
                None => std::thread::sleep(Duration::from_millis(1)),
            }
            // An earlier wait may be what set the event, so only the fence is believed.
            let reached = self.completed(gpu)? >= value;
            if reached || left.is_zero() {
                return Ok(reached);
            }
        }
    }
}
