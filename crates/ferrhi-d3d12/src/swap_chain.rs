//! Swap chains.

use std::{sync::Arc, time::Duration};

use ferrhi_backend::{
    PresentSupport, Queue, Result, SwapChainDesc, TextureDesc,
    contract::{self, Acquired, BackBuffer, Split},
};
use ferrhi_d3d::{Check, Factory, FlipChain};
use raw_window_handle::RawWindowHandle;
use windows::Win32::Graphics::Direct3D12::*;

use crate::{
    barrier::Batch,
    check::Trace,
    commands::create_list,
    gpu::{Gpu, set_name},
    memory::Resource,
    queue::Timeline,
    texture::Texture,
    view::{self, View},
};

/// How long `acquire` waits for the frame that last used the next buffer.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(2);

pub(crate) struct SwapChain {
    buffers: Vec<Buffer>,
    chain: FlipChain,
    /// The buffer that is out of the state `PRESENT`.
    acquired: Option<usize>,
    /// A fence on the graphics queue, for the chain's own lists.
    timeline: Timeline,
    submitted: u64,
    gpu: Arc<Gpu>,
}

/// A buffer, and the lists that take it out of the state `PRESENT` and back. They let the
/// program's own lists treat it as any other target.
struct Buffer {
    transitions: [Transition; 2],
    handles: Handles,
    /// When its lists will have finished. A list must not be submitted again before that.
    busy_until: u64,
}

struct Handles(BackBuffer);

impl Drop for Handles {
    fn drop(&mut self) {
        // SAFETY: the chain made both from these records, and has waited for all work on them.
        unsafe {
            drop(self.0.view.into_record::<View>());
            drop(self.0.texture.into_record::<Texture>());
        }
    }
}

struct Transition {
    list: ID3D12CommandList,
    _allocator: ID3D12CommandAllocator,
    trace: Trace,
}

impl Transition {
    fn record(
        gpu: &Gpu,
        buffer: &ID3D12Resource,
        states: [D3D12_RESOURCE_STATES; 2],
    ) -> Result<Self> {
        let (list, _allocator) = create_list(&gpu.raw, Queue::Graphics)?;
        let (mut batch, mut trace) = (Batch::default(), Trace::default());
        // SAFETY: the list is recording, and the buffer outlives the flush.
        unsafe {
            batch.transition(buffer, None, states, Split::Whole);
            batch.flush(&list, &mut trace);
            list.Close().check("Close")?;
        }
        Ok(Self { list: list.into(), _allocator, trace })
    }
}

impl Buffer {
    fn new(gpu: &Gpu, raw: ID3D12Resource, desc: &TextureDesc) -> Result<Self> {
        let (shown, drawn) = (D3D12_RESOURCE_STATE_PRESENT, D3D12_RESOURCE_STATE_RENDER_TARGET);
        let transitions = [
            Transition::record(gpu, &raw, [shown, drawn])?,
            Transition::record(gpu, &raw, [drawn, shown])?,
        ];
        set_name(&raw, &desc.label);
        let texture = Texture::handle(Resource::adopt(gpu, raw, &desc.label, shown), desc);
        let info = BackBuffer::view_info(texture, desc.format);
        // SAFETY: the texture is live, and the view covers it. After an error nothing else has it.
        let view = unsafe {
            view::create(gpu, &info).inspect_err(|_| drop(texture.into_record::<Texture>()))?
        };
        let extent = [desc.extent[0], desc.extent[1]];
        Ok(Self {
            transitions,
            handles: Handles(BackBuffer { texture, view, extent }),
            busy_until: 0,
        })
    }
}

impl SwapChain {
    pub(crate) fn new(
        gpu: &Arc<Gpu>,
        factory: &Factory,
        queue: &ID3D12CommandQueue,
        window: RawWindowHandle,
    ) -> Result<Self> {
        Ok(Self {
            buffers: Vec::new(),
            chain: FlipChain::new(factory, queue.clone().into(), window)?,
            acquired: None,
            timeline: Timeline::on(&gpu.raw, queue.clone())?,
            submitted: 0,
            gpu: gpu.clone(),
        })
    }

    /// Runs the list that takes the buffer at `index` out of `PRESENT` (0) or back (1).
    fn run(&mut self, index: usize, direction: usize) -> Result<()> {
        let buffer = &mut self.buffers[index];
        let Transition { list, trace, .. } = &buffer.transitions[direction];
        if let Some(checker) = &self.gpu.checker {
            checker.execute(Queue::Graphics, [trace]);
        }
        self.submitted += 1;
        buffer.busy_until = self.submitted;
        // SAFETY: the list is closed and idle, and `release_buffers` waits before it drops it.
        unsafe { self.timeline.execute(&self.gpu, &[Some(list.clone())], self.submitted) }
    }

    /// Takes the acquired buffer, if there is one, back to `PRESENT`.
    fn give_back(&mut self) -> Result<()> {
        self.acquired.take().map_or(Ok(()), |index| self.run(index, 1))
    }

    /// Drops the buffers once the queue is done with them, and with presenting them. Nothing says
    /// that a resize to the same size makes new ones, so they are all left in `PRESENT`.
    fn release_buffers(&mut self) -> Result<()> {
        let idle = self.give_back().and_then(|()| {
            self.submitted += 1;
            // SAFETY: there are no lists.
            unsafe { self.timeline.execute(&self.gpu, &[], self.submitted) }?;
            self.timeline.wait(&self.gpu, self.submitted, None)
        });
        self.buffers.clear();
        idle.map(drop)
    }

    fn make_buffers(&mut self, desc: &SwapChainDesc) -> Result<()> {
        self.release_buffers()?;
        // SAFETY: the old buffers have just been released, with the queue idle.
        unsafe { self.chain.configure(desc) }?;
        let buffer = |index| {
            let label = format!("{} buffer {index}", desc.label);
            let texture = BackBuffer::texture_desc(&label, desc.format, desc.extent);
            Buffer::new(&self.gpu, self.chain.buffer(index)?, &texture)
        };
        self.buffers = (0..desc.buffers).map(buffer).collect::<Result<_>>()?;
        Ok(())
    }

    fn next_buffer(&mut self) -> Result<Acquired> {
        if !self.chain.is_visible()? {
            return Ok(Acquired::Nothing);
        }
        let index = self.chain.current_index()? as usize;
        let Some(buffer) = self.buffers.get(index) else {
            return Ok(Acquired::OutOfDate);
        };
        if !self.timeline.wait(&self.gpu, buffer.busy_until, Some(ACQUIRE_TIMEOUT))? {
            return Ok(Acquired::Nothing);
        }
        let handles = buffer.handles.0;
        self.run(index, 0)?;
        self.acquired = Some(index);
        Ok(Acquired::Buffer(handles))
    }
}

impl contract::SwapChain for SwapChain {
    fn support(&self) -> Result<PresentSupport> {
        self.chain.support()
    }

    unsafe fn configure(&mut self, desc: &SwapChainDesc) -> Result<()> {
        let result = self.make_buffers(desc);
        self.gpu.explained(result)
    }

    unsafe fn acquire(&mut self) -> Result<Acquired> {
        let result = self.next_buffer();
        self.gpu.explained(result)
    }

    unsafe fn present(&mut self) -> Result<()> {
        // SAFETY: the list that has just been submitted leaves the buffer in `PRESENT`.
        let result = self.give_back().and_then(|()| unsafe { self.chain.present() });
        self.gpu.explained(result)
    }
}

impl Drop for SwapChain {
    fn drop(&mut self) {
        if let Err(error) = self.release_buffers() {
            log::debug!("a swap chain was dropped without waiting for its frames: {error}");
        }
    }
}
