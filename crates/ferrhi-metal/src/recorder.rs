//! The command buffers of a list, and the one native encoder that is open among them.

use std::sync::Arc;

use ferrhi_backend::{Queue, Result, ensure};
use objc2::{rc::Retained, runtime::ProtocolObject};
use objc2_foundation::NSString;
use objc2_metal::{
    MTLBlitCommandEncoder, MTLBlitPassDescriptor, MTLBuffer, MTLCommandBuffer, MTLCommandEncoder,
    MTLComputeCommandEncoder, MTLDevice, MTLFence, MTLRenderCommandEncoder,
    MTLRenderPassDescriptor, MTLRenderStages,
};

use crate::{
    buffer,
    event::Mark,
    gpu::Gpu,
    heap::PRIVATE,
    object::{Id, out_of_memory},
    timeline::{Recording, Uncommitted},
};

/// Bytes in a block of scratch memory.
const SCRATCH_BLOCK: usize = 1 << 16;

pub(crate) enum Open {
    Nothing,
    Blit(Id<dyn MTLBlitCommandEncoder>),
    Compute(Id<dyn MTLComputeCommandEncoder>),
    Render(Id<dyn MTLRenderCommandEncoder>),
}

impl Open {
    pub(crate) fn encoder(&self) -> Option<&ProtocolObject<dyn MTLCommandEncoder>> {
        match self {
            Self::Nothing => None,
            Self::Blit(encoder) => Some(ProtocolObject::from_ref(&**encoder)),
            Self::Compute(encoder) => Some(ProtocolObject::from_ref(&**encoder)),
            Self::Render(encoder) => Some(ProtocolObject::from_ref(&**encoder)),
        }
    }
}

/// All that makes or ends a native object here must be called in an autorelease pool.
pub(crate) struct Recorder {
    pub(crate) gpu: Arc<Gpu>,
    queue: Queue,
    /// The command buffers that run before the current one.
    earlier: Vec<Uncommitted>,
    /// See [`Recording::gate`]. Made with the first command buffer.
    gate: Option<Mark>,
    /// See [`Recording::fenced`].
    fenced: bool,
    /// Made for the first command, so an empty list takes none of the queue's.
    current: Option<Uncommitted>,
    pub(crate) open: Open,
    /// An encoder in the command buffer just before the current one.
    prologue: Option<Id<dyn MTLComputeCommandEncoder>>,
    /// Whether each encoder waits for the one before it, through the queue's fence.
    chained: bool,
    /// The debug groups that are open. Each encoder opens them anew, since a group may outlast
    /// both encoders and command buffers.
    groups: Vec<Retained<NSString>>,
    /// The last value given out of an event of this recorder's own.
    mark: Option<Mark>,
    /// A block of private memory, and how much of it is in use.
    scratch: Option<(Id<dyn MTLBuffer>, usize)>,
}

impl Recorder {
    pub(crate) fn new(gpu: Arc<Gpu>, queue: Queue) -> Self {
        Self {
            gpu,
            queue,
            earlier: Vec::new(),
            gate: None,
            fenced: false,
            current: None,
            open: Open::Nothing,
            prologue: None,
            chained: false,
            groups: Vec::new(),
            mark: None,
            scratch: None,
        }
    }

    /// Starts a list. The last one has finished, or was never submitted.
    pub(crate) fn begin(&mut self) {
        self.chained = self.queue != Queue::Copy && self.gpu.bindless.needs_fences();
        self.fenced = self.chained;
        if let Some((_, used)) = &mut self.scratch {
            *used = 0;
        }
    }

    /// Ends whatever is open, and gives up all that was recorded, if anything was.
    pub(crate) fn take(&mut self) -> Option<Recording> {
        self.cut();
        self.groups.clear();
        let buffers = std::mem::take(&mut self.earlier);
        let gate = self.gate.take().filter(|_| !buffers.is_empty())?;
        Some(Recording { buffers, gate, fenced: self.fenced })
    }

    /// Ends the current command buffer. The next command starts another.
    pub(crate) fn cut(&mut self) {
        self.close();
        if let Some(prologue) = self.prologue.take() {
            prologue.endEncoding();
        }
        self.earlier.extend(self.current.take());
    }

    /// Ends the open encoder.
    pub(crate) fn close(&mut self) {
        let open = std::mem::replace(&mut self.open, Open::Nothing);
        let Some(encoder) = open.encoder() else {
            return;
        };
        match (self.fence(), &open) {
            (Some(fence), Open::Blit(it)) => it.updateFence(fence),
            (Some(fence), Open::Compute(it)) => it.updateFence(fence),
            (Some(fence), Open::Render(it)) => {
                it.updateFence_afterStages(fence, MTLRenderStages::Fragment);
            }
            _ => {}
        }
        self.groups.iter().for_each(|_| encoder.popDebugGroup());
        encoder.endEncoding();
    }

    /// The open blit encoder, or a new one.
    pub(crate) fn blit(&mut self) -> Result<Id<dyn MTLBlitCommandEncoder>> {
        match &self.open {
            Open::Blit(encoder) => Ok(encoder.clone()),
            _ => self.new_blit(None),
        }
    }

    pub(crate) fn new_blit(
        &mut self,
        descriptor: Option<&MTLBlitPassDescriptor>,
    ) -> Result<Id<dyn MTLBlitCommandEncoder>> {
        let buffer = self.between_encoders()?;
        let encoder = match descriptor {
            Some(descriptor) => buffer.blitCommandEncoderWithDescriptor(descriptor),
            None => buffer.blitCommandEncoder(),
        };
        let encoder = encoder.ok_or_else(|| out_of_memory("a blit encoder"))?;
        if let Some(fence) = self.fence() {
            encoder.waitForFence(fence);
        }
        self.enter(Open::Blit(encoder.clone()));
        Ok(encoder)
    }

    /// The open compute encoder, or a new one. Its dispatches run one after another.
    pub(crate) fn compute(&mut self) -> Result<Id<dyn MTLComputeCommandEncoder>> {
        if let Open::Compute(encoder) = &self.open {
            return Ok(encoder.clone());
        }
        let encoder = compute_encoder(self.between_encoders()?)?;
        if let Some(fence) = self.fence() {
            encoder.waitForFence(fence);
        }
        self.enter(Open::Compute(encoder.clone()));
        Ok(encoder)
    }

    /// A new render encoder. Only its fragment stage waits in the chain, so that its vertices can
    /// overlap the pass before, until [`hold_vertices`](Self::hold_vertices).
    pub(crate) fn render(
        &mut self,
        descriptor: &MTLRenderPassDescriptor,
    ) -> Result<Id<dyn MTLRenderCommandEncoder>> {
        let encoder = (self.between_encoders()?.renderCommandEncoderWithDescriptor(descriptor))
            .ok_or_else(|| out_of_memory("a render encoder"))?;
        if let Some(fence) = self.fence() {
            encoder.waitForFence_beforeStages(fence, MTLRenderStages::Fragment);
        }
        self.enter(Open::Render(encoder.clone()));
        Ok(encoder)
    }

    /// Makes the vertex stage of the open pass wait in the chain too.
    pub(crate) fn hold_vertices(&self) {
        if let (Some(fence), Open::Render(encoder)) = (self.fence(), &self.open) {
            encoder.waitForFence_beforeStages(fence, MTLRenderStages::Vertex);
        }
    }

    /// An encoder whose work runs before all of the current command buffer, whatever is open there.
    pub(crate) fn prologue(&mut self) -> Result<Id<dyn MTLComputeCommandEncoder>> {
        if let Some(encoder) = &self.prologue {
            return Ok(encoder.clone());
        }
        let buffer = self.command_buffer()?;
        let encoder = compute_encoder(&buffer)?;
        self.earlier.push(buffer);
        Ok(self.prologue.insert(encoder).clone())
    }

    /// Makes each encoder from here on wait for all work before it.
    pub(crate) fn chain(&mut self) -> Result<()> {
        if !self.chained {
            self.divide()?;
            self.chained = true;
        }
        Ok(())
    }

    /// Makes what follows wait until all before it in this command buffer has left the GPU.
    pub(crate) fn divide(&mut self) -> Result<()> {
        // The gate must have the lower value, so it is made first.
        self.between_encoders()?;
        let mark = self.next_mark()?;
        let buffer = self.between_encoders()?;
        mark.signal_in(buffer);
        mark.wait_in(buffer);
        Ok(())
    }

    /// Private memory for this list alone, at a multiple of 256. The command buffer that uses it
    /// keeps it alive.
    pub(crate) fn scratch(&mut self, bytes: usize) -> Result<(Id<dyn MTLBuffer>, usize)> {
        let bytes = bytes.next_multiple_of(256);
        if bytes > SCRATCH_BLOCK {
            let most = self.gpu.raw.maxBufferLength();
            ensure!(
                bytes <= most,
                LimitExceeded,
                "a command needs a buffer of {bytes} bytes on Metal, but this GPU's largest has \
                 {most}; split the copy or the draws"
            );
            return Ok((buffer::allocate(&self.gpu, bytes, PRIVATE)?, 0));
        }
        let (block, offset) = match self.scratch.take() {
            Some((block, used)) if used + bytes <= SCRATCH_BLOCK => (block, used),
            _ => (buffer::allocate(&self.gpu, SCRATCH_BLOCK, PRIVATE)?, 0),
        };
        self.scratch = Some((block.clone(), offset + bytes));
        Ok((block, offset))
    }

    pub(crate) fn begin_group(&mut self, label: &str) {
        let label = NSString::from_str(label);
        if let Some(encoder) = self.open.encoder() {
            encoder.pushDebugGroup(&label);
        }
        self.groups.push(label);
    }

    pub(crate) fn end_group(&mut self) {
        if let (Some(_), Some(encoder)) = (self.groups.pop(), self.open.encoder()) {
            encoder.popDebugGroup();
        }
    }

    pub(crate) fn marker(&mut self, label: &str) -> Result<()> {
        // Only encoders take signposts.
        if matches!(self.open, Open::Nothing) {
            self.blit()?;
        }
        if let Some(encoder) = self.open.encoder() {
            encoder.insertDebugSignpost(&NSString::from_str(label));
        }
        Ok(())
    }

    fn fence(&self) -> Option<&ProtocolObject<dyn MTLFence>> {
        self.chained.then(|| &*self.gpu.queues[self.queue].fence)
    }

    /// The current command buffer, with no encoder open.
    fn between_encoders(&mut self) -> Result<&ProtocolObject<dyn MTLCommandBuffer>> {
        self.close();
        let buffer = self.current.take().map_or_else(|| self.command_buffer(), Ok)?;
        Ok(self.current.insert(buffer))
    }

    /// A new command buffer, which waits at the list's gate.
    fn command_buffer(&mut self) -> Result<Uncommitted> {
        let buffer = self.gpu.queues[self.queue].open()?;
        let gate = self.gate.take().map_or_else(|| self.next_mark(), Ok)?;
        self.gate.insert(gate).wait_in(&buffer);
        Ok(buffer)
    }

    fn next_mark(&mut self) -> Result<Mark> {
        let last = self.mark.take().map_or_else(|| Mark::new(&self.gpu.raw), Ok)?;
        Ok(self.mark.insert(last.after(1)).clone())
    }

    fn enter(&mut self, open: Open) {
        if let Some(encoder) = open.encoder() {
            (self.groups.iter()).for_each(|label| encoder.pushDebugGroup(label));
        }
        self.open = open;
    }
}

fn compute_encoder(
    buffer: &ProtocolObject<dyn MTLCommandBuffer>,
) -> Result<Id<dyn MTLComputeCommandEncoder>> {
    (buffer.computeCommandEncoder()).ok_or_else(|| out_of_memory("a compute encoder"))
}
