//! Recording commands.

use std::{any::Any, ops::Range};

use super::{
    Barrier, Bindings, BufferHandle, BufferRange, BundleHandle, Changes, DescriptorHandle,
    DrawStream, PipelineHandle, QuerySetHandle, Runs, SetHandle, TextureHandle,
};
use crate::{Aspect, ClearValue, IndexFormat, Limits, Rect, Result, Viewport};

/// What an attachment holds when its pass begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load<T> {
    /// What it held before.
    Keep,
    /// This value.
    Clear(T),
    /// Anything, which is the cheapest choice when every pixel is drawn.
    Discard,
}

/// What an attachment holds when its pass has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    /// What was drawn.
    Keep,
    /// Anything, which saves a tile-based GPU from writing it to memory.
    Discard,
}

/// A colour target, in the state `RenderTarget`.
#[derive(Clone, Copy, Debug)]
pub struct ColorTarget {
    /// Its attachment view.
    pub view: DescriptorHandle,
    /// How it begins. A clear value has the type of the format.
    pub load: Load<ClearValue>,
    /// How it ends.
    pub store: Store,
    /// The attachment view that it is resolved to, of the same format and size and not of a 3D
    /// texture, in the state `ResolveDestination`.
    pub resolve: Option<DescriptorHandle>,
}

/// A depth-stencil target, in the state `DepthWrite`, or `DepthRead` if it is read-only.
#[derive(Clone, Copy, Debug)]
pub struct DepthTarget {
    /// Its attachment view.
    pub view: DescriptorHandle,
    /// How depth begins.
    pub depth_load: Load<f32>,
    /// How depth ends.
    pub depth_store: Store,
    /// How stencil begins, if the format has any.
    pub stencil_load: Load<u8>,
    /// How stencil ends, if the format has any.
    pub stencil_store: Store,
    /// Whether both aspects are kept as they are. No pipeline of the pass then writes either.
    pub read_only: bool,
}

/// A render pass. Its attachments, of which there may be none, agree in size, layers and samples.
#[derive(Clone, Debug)]
pub struct PassInfo<'a> {
    /// Its name for debuggers.
    pub label: &'a str,
    /// The colour targets.
    pub colors: &'a [ColorTarget],
    /// The depth-stencil target.
    pub depth: Option<DepthTarget>,
    /// The width and height.
    pub extent: [u32; 2],
    /// The layers.
    pub layers: u32,
    /// Samples in each texel.
    pub samples: u32,
    /// The occlusion queries that the pass writes, each exactly once.
    pub occlusion: Option<(QuerySetHandle, Range<u32>)>,
}

/// A byte of a buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferAddress {
    /// The buffer.
    pub buffer: BufferHandle,
    /// The byte.
    pub offset: u64,
}

/// Draws whose arguments are packed in a buffer, as Direct3D lays them out. Offsets are multiples
/// of 4, and the buffers are in the state `Read` for the whole pass.
#[derive(Clone, Copy, Debug)]
pub struct IndirectDraws {
    /// Whether each is an indexed draw of 20 bytes, or else a plain one of 16.
    pub indexed: bool,
    /// The first draw's arguments.
    pub arguments: BufferAddress,
    /// How many draws there are at most. At least 1.
    pub max_count: u32,
    /// A `u32` that lowers `max_count`.
    pub count: Option<BufferAddress>,
}

impl IndirectDraws {
    /// Bytes from one draw's arguments to the next's.
    pub const fn stride(&self) -> u32 {
        if self.indexed { 20 } else { 16 }
    }
}

/// A box in one subresource. It is not empty; it is whole blocks or stops at the mip's true edge;
/// and it is the whole subresource if the texture is depth or multisampled.
#[derive(Clone, Copy, Debug)]
pub struct TextureBox {
    /// The texture.
    pub texture: TextureHandle,
    /// The mip.
    pub mip: u32,
    /// The layer.
    pub layer: u32,
    /// The corner, in texels.
    pub origin: [u32; 3],
    /// The size, in texels.
    pub extent: [u32; 3],
}

/// The rows of blocks of a [`TextureBox`], in a buffer. Depth slices follow one another without a
/// gap, and the buffer holds the padding of the last row too.
///
/// Both numbers are multiples of 4, of the aspect's [`copy_bytes`](crate::Format::copy_bytes) and
/// of the device's alignments in [`Properties`](super::Properties). The pitch is at most that of
/// the widest texture. A copy into the buffer leaves the padding as it is.
#[derive(Clone, Copy, Debug)]
pub struct BufferImage {
    /// The buffer.
    pub buffer: BufferHandle,
    /// The first row.
    pub offset: u64,
    /// Bytes from one row to the next.
    pub row_pitch: u32,
}

/// The commands that bind and draw.
///
/// A backend need not remember what is bound. A pipeline is set first, then whatever has changed,
/// then comes the draw or dispatch. *Everything* that the layout holds is set again, with no
/// element left unbound:
///
/// - in each pass, and for a dispatch that follows anything but a dispatch, a barrier or a marker
///   (the pipeline too);
/// - after a switch to a pipeline of another layout or
///   [`binding_key`](super::CreatedPipeline::binding_key).
///
/// Vertex buffers are set again after a switch to another key or to other streams. The index
/// buffer, viewports, scissors, stencil reference and blend factor last for the pass; all but the
/// first are set before its first draw. Outside a pass, bindings are for compute.
pub trait DrawEncoder {
    /// Sets a graphics pipeline in a pass, or a compute pipeline outside one, and with it the
    /// static samplers and bindless tables of its layout.
    unsafe fn set_pipeline(&mut self, pipeline: PipelineHandle);

    /// Sets all the push constants of the layout.
    unsafe fn set_push_constants(&mut self, words: &[u32]);

    /// Sets the elements of [`Layout::constants`](super::Layout::constants), of which those with a
    /// bit in `changed` are new. Each is at a multiple of 256, and of exactly its entry's size.
    unsafe fn set_constants(&mut self, elements: &[BufferRange], changed: u32);

    /// Sets the elements of [`Layout::slots`](super::Layout::slots), of which none outside
    /// `changed` is new.
    unsafe fn set_slots(&mut self, elements: &[DescriptorHandle], changed: Range<usize>);

    /// Sets the set at `index` of [`Layout::sets`](super::Layout::sets).
    unsafe fn set_binding_set(&mut self, index: usize, set: SetHandle);

    /// Sets the vertex buffers of the slots with a bit in `changed`, all of which are streams of
    /// the pipeline. Offsets are multiples of 4, and no range is empty.
    unsafe fn set_vertex_buffers(
        &mut self,
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    );

    /// Sets the index buffer, at a multiple of the index size.
    unsafe fn set_index_buffer(&mut self, range: &BufferRange, format: IndexFormat);

    /// Sets one viewport or more, none empty. There may be no pipeline yet.
    unsafe fn set_viewports(&mut self, viewports: &[Viewport]);

    /// Sets as many scissors as there are viewports, each within the pass. Nothing is drawn while
    /// all are empty, but some may be. There may be no pipeline yet.
    unsafe fn set_scissors(&mut self, scissors: &[Rect]);

    /// Sets the stencil reference of both faces. There may be no pipeline yet.
    unsafe fn set_stencil_reference(&mut self, reference: u8);

    /// Sets the colour behind `BlendFactor::Constant`. There may be no pipeline yet.
    unsafe fn set_blend_factor(&mut self, factor: [f32; 4]);

    /// Draws. Neither count is 0.
    unsafe fn draw(
        &mut self,
        vertices: u32,
        instances: u32,
        first_vertex: u32,
        first_instance: u32,
    );

    /// Draws with indices that lie within the index buffer. Neither count is 0.
    unsafe fn draw_indexed(
        &mut self,
        indices: u32,
        instances: u32,
        first_index: u32,
        base_vertex: i32,
        first_instance: u32,
    );

    /// Draws with arguments from a buffer. All bound state outlasts it.
    unsafe fn draw_indirect(&mut self, draws: &IndirectDraws);

    /// Opens a group for debuggers. It is closed in the same pass, or outside any.
    unsafe fn begin_group(&mut self, label: &str);

    /// Closes the innermost group.
    unsafe fn end_group(&mut self);

    /// Leaves a note for debuggers.
    unsafe fn marker(&mut self, label: &str);

    /// Sets the parts of `bindings` that `changes` names.
    unsafe fn bind(&mut self, bindings: &Bindings, changes: Changes) {
        // SAFETY: the contract is passed on.
        unsafe { changes.send(changes.kinds(), bindings, self) }
    }

    /// Runs a bundle in a pass of the formats that its pipelines have. Afterwards the pipeline, its
    /// layout's elements and the vertex and index buffers are set again.
    unsafe fn execute(&mut self, bundle: BundleHandle) {
        // SAFETY: by the contract the bundle is live and fits the pass.
        unsafe {
            let commands = bundle.record::<DrawStream>();
            commands.replay(0..commands.position(), self);
        }
    }

    /// `Runs::of::<Self>()`, through which a pass binds and draws.
    fn runs(&self) -> &'static Runs;
}

/// A native command list. It goes round [`begin`](Self::begin), commands, [`end`](Self::end),
/// submission and [`reset`](Self::reset), and may change threads between any two calls.
///
/// Commands do not return errors: an encoder keeps its first one for `end`. Resources are in the
/// state that each command needs, and only commands that suit the encoder's queue reach it.
pub trait Encoder: DrawEncoder + Any + Send {
    /// Starts recording into a new or reset encoder. Any number may be open at once.
    unsafe fn begin(&mut self) -> Result<()>;

    /// Stops recording. No pass, group or timing is open, and every resource is home. What the list
    /// writes to readback memory is visible to the CPU once it has finished.
    unsafe fn end(&mut self) -> Result<()>;

    /// Forgets what was recorded, which has finished or will never be submitted. Recording may have
    /// stopped anywhere, even in a pass. An encoder is always reset before it is dropped, and
    /// before the objects that it used are destroyed. After an error it is dropped.
    unsafe fn reset(&mut self) -> Result<()>;

    /// Issues barriers, outside a pass. No subresource is in two of them.
    unsafe fn barriers(&mut self, barriers: &[Barrier]);

    /// Begins a render pass. Until it ends, only [`DrawEncoder`] commands and occlusion queries
    /// come.
    unsafe fn begin_pass(&mut self, pass: &PassInfo<'_>);

    /// Ends the pass, with its resolves.
    unsafe fn end_pass(&mut self);

    /// Starts one of the pass's occlusion queries. They do not nest, and may hold no draw.
    unsafe fn begin_occlusion(&mut self, index: u32);

    /// Ends the open occlusion query.
    unsafe fn end_occlusion(&mut self, index: u32);

    /// Dispatches groups of threads. No count is 0.
    unsafe fn dispatch(&mut self, groups: [u32; 3]);

    /// Dispatches as many groups as three `u32`s at a multiple of 4 say.
    unsafe fn dispatch_indirect(&mut self, arguments: BufferAddress);

    /// Copies at least one byte between two different buffers, at any alignment.
    unsafe fn copy_buffer(&mut self, source: &BufferRange, destination: BufferAddress);

    /// Copies from a buffer to one aspect of a texture that is not multisampled.
    unsafe fn copy_buffer_to_texture(
        &mut self,
        source: &BufferImage,
        destination: &TextureBox,
        aspect: Aspect,
    );

    /// Copies from one aspect of a texture that is not multisampled to a buffer.
    unsafe fn copy_texture_to_buffer(
        &mut self,
        source: &TextureBox,
        aspect: Aspect,
        destination: &BufferImage,
    );

    /// Copies all aspects between boxes of one size, in different subresources. The textures agree
    /// in samples and in being 1D, 3D or neither, and their formats are equal or sRGB twins.
    unsafe fn copy_texture(&mut self, source: &TextureBox, destination: &TextureBox);

    /// Fills bytes of a buffer that has unordered access, in the state `Clear`. The offset and size
    /// are multiples of 4.
    unsafe fn clear_buffer(&mut self, range: &BufferRange, value: u32);

    /// Fills an unordered view of a texture, in the state `Clear`, with a value of its type.
    unsafe fn clear_texture(&mut self, view: DescriptorHandle, value: ClearValue);

    /// Writes timestamp `index` when the work up to [`end_timing`](Self::end_timing) starts, and
    /// `index + 1` when it has finished. Timings lie outside passes, do not nest, and may be empty.
    /// Each query is written at most once in a list.
    unsafe fn begin_timing(&mut self, set: QuerySetHandle, index: u32);

    /// Ends the timing that began with the same arguments.
    unsafe fn end_timing(&mut self, set: QuerySetHandle, index: u32);

    /// Writes the results of queries that this list has written, at a multiple of 8 in a buffer in
    /// the state `CopyDestination`. It comes outside any timing.
    unsafe fn resolve_queries(
        &mut self,
        set: QuerySetHandle,
        queries: Range<u32>,
        destination: BufferAddress,
    );
}

/// The runs of set bits in `mask`, from the lowest up: one native call each.
#[inline]
pub fn runs(mask: u32) -> impl Iterator<Item = Range<usize>> {
    let mut rest = u64::from(mask);
    std::iter::from_fn(move || {
        (rest != 0).then(|| {
            let start = rest.trailing_zeros();
            let end = start + (rest >> start).trailing_ones();
            rest &= u64::MAX << end;
            start as usize..end as usize
        })
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn runs_cover_each_set_bit_once() {
        let runs = |mask| super::runs(mask).map(|run| (run.start, run.end)).collect::<Vec<_>>();
        assert_eq!(runs(0), []);
        assert_eq!(runs(0b1110_0101), [(0, 1), (2, 3), (5, 8)]);
        assert_eq!(runs(u32::MAX), [(0, 32)]);
    }
}
