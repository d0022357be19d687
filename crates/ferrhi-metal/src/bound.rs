//! What the open encoder has bound, and the binding of a layout's elements by a pipeline's plan.

use std::ops::Range;

use ferrhi_backend::{
    Limits,
    contract::{BufferRange, DescriptorHandle, runs},
    shader::MetalTable,
};

use crate::{
    arguments::Arguments,
    binding::{FIRST_STAGE, Plan, Run, Set},
    buffer::{BufferView, raw_buffer},
    recorder::Open,
};

/// Room for a whole table of buffers, rounded up to Metal's granule for inline data.
const BUFFERS: usize = 32;
const TEXTURES: usize = MetalTable::Texture.capacity() as usize;

/// Every `unsafe fn` here needs the arguments that the contract promises to its namesake in
/// `DrawEncoder`, and `open` to be the encoder that the plan was [adopted](Self::adopt) for.
pub(crate) struct Bound {
    /// The plan of the current pipeline, which outlives the list.
    plan: &'static Plan,
    /// Its key, or 0 for none.
    key: u64,
    /// The buffer that each constant element is in. Moving within it is a cheaper call.
    constants: [u64; Limits::CONSTANT_SLOTS],
    /// For each stage, the size of the view at each buffer index.
    sizes: [[u32; BUFFERS]; 2],
    /// A bit for each stage whose shader has not been told its `sizes`.
    stale_sizes: u8,
    // Where the arrays for ranged setters are put together.
    words: [u64; TEXTURES],
    offsets: [usize; BUFFERS],
}

impl Bound {
    pub(crate) fn new() -> Self {
        static NO_PLAN: Plan = Plan::EMPTY;
        Self {
            plan: &NO_PLAN,
            key: 0,
            constants: [0; _],
            sizes: [[0; _]; _],
            stale_sizes: 0,
            words: [0; _],
            offsets: [0; _],
        }
    }

    /// Notes that the tables are blank, or hold what one of the backend's kernels left there.
    pub(crate) fn forget(&mut self) {
        self.key = 0;
    }

    /// Switches to a pipeline's plan, and says whether it differs from the last.
    ///
    /// # Safety
    ///
    /// The objects of the plan's layout are live, and `open` suits its pipeline.
    #[inline]
    pub(crate) unsafe fn adopt(&mut self, open: &Open, plan: &'static Plan, key: u64) -> bool {
        self.plan = plan;
        if std::mem::replace(&mut self.key, key) == key {
            return false;
        }
        self.constants = [0; _];
        self.stale_sizes =
            u8::from(plan.sizes[0].is_some()) | u8::from(plan.sizes[1].is_some()) << 1;
        for it in &plan.fixtures {
            // SAFETY: it is a sampler of the layout or a table of the device, at a shader's index.
            unsafe {
                Arguments::of(open, it.stage).set_range(it.table, it.index, &[it.word], &[0])
            };
        }
        true
    }

    #[inline]
    pub(crate) unsafe fn set_push_constants(&self, open: &Open, words: &[u32]) {
        for (stage, index) in stages(self.plan.push_constants) {
            // SAFETY: the index is a shader's, and push constants are at most 32 words.
            unsafe { Arguments::of(open, stage).set_words(index, words) };
        }
    }

    #[inline]
    pub(crate) unsafe fn set_constants(
        &mut self,
        open: &Open,
        elements: &[BufferRange],
        changed: u32,
    ) {
        for element in bits(changed) {
            let BufferRange { buffer, offset, .. } = elements[element];
            let moved = std::mem::replace(&mut self.constants[element], buffer.word) == buffer.word;
            for (stage, index) in stages(self.plan.constants[element]) {
                let arguments = Arguments::of(open, stage);
                // SAFETY: the range lies in a live buffer, which is at this index if `moved`.
                unsafe {
                    match moved {
                        true => arguments.set_offset(index, offset as usize),
                        false => arguments.set_buffer(index, raw_buffer(buffer), offset as usize),
                    }
                }
            }
        }
    }

    #[inline]
    pub(crate) unsafe fn set_slots(
        &mut self,
        open: &Open,
        elements: &[DescriptorHandle],
        changed: Range<usize>,
    ) {
        for run in &self.plan.slots {
            let first = run.element.max(changed.start);
            let end = (run.element + run.count).min(changed.end);
            if first >= end {
                continue;
            }
            let index = run.index + (first - run.element);
            for (at, handle) in elements[first..end].iter().enumerate() {
                self.words[at] = handle.word;
                if run.table == MetalTable::Buffer {
                    // SAFETY: what a slot gives to the table of buffers is a live buffer view.
                    let view = unsafe { handle.record::<BufferView>() };
                    self.offsets[at] = view.offset;
                    self.note_size(run, index + at, view.size);
                }
            }
            let words = &self.words[..end - first];
            // SAFETY: the elements are live and fit the shader, which has these indices.
            unsafe {
                Arguments::of(open, run.stage).set_range(run.table, index, words, &self.offsets)
            };
        }
    }

    #[inline]
    pub(crate) unsafe fn set_binding_set(&mut self, open: &Open, index: usize, set: &Set) {
        for run in &self.plan.sets[index] {
            let elements = run.element..run.element + run.count;
            if run.table == MetalTable::Buffer {
                for (index, &size) in (run.index..).zip(&set.sizes[elements.clone()]) {
                    self.note_size(run, index, size);
                }
            }
            let (words, offsets) = (&set.words[elements.clone()], &set.offsets[elements]);
            // SAFETY: the set's elements outlive it and fit the shader, which has these indices.
            unsafe {
                Arguments::of(open, run.stage).set_range(run.table, run.index, words, offsets)
            };
        }
    }

    #[inline]
    pub(crate) unsafe fn set_vertex_buffers(
        &mut self,
        open: &Open,
        indices: &[u8; Limits::VERTEX_STREAMS],
        slots: &[BufferRange; Limits::VERTEX_STREAMS],
        changed: u32,
    ) {
        let mut taken = 0;
        for slot in bits(changed) {
            let index = usize::from(indices[slot]);
            self.words[index] = slots[slot].buffer.word;
            self.offsets[index] = slots[slot].offset as usize;
            taken |= 1 << index;
        }
        for run in runs(taken) {
            let (words, offsets) = (&self.words[run.clone()], &self.offsets[run.clone()]);
            let arguments = Arguments::of(open, FIRST_STAGE);
            // SAFETY: the ranges lie in live buffers, and the pipeline reserved these indices.
            unsafe { arguments.set_range(MetalTable::Buffer, run.start, words, offsets) };
        }
    }

    /// Tells shaders the sizes of their buffers, which MSL cannot ask. Comes before each draw.
    #[inline]
    pub(crate) fn flush(&mut self, open: &Open) {
        if self.stale_sizes != 0 {
            self.set_sizes(open);
        }
    }

    fn set_sizes(&mut self, open: &Open) {
        for stage in bits(std::mem::take(&mut self.stale_sizes).into()) {
            if let Some((index, count)) = self.plan.sizes[stage] {
                let sizes = &self.sizes[stage][..usize::from(count).next_multiple_of(4)];
                // SAFETY: the index is a shader's, and there are at most 32 words.
                unsafe { Arguments::of(open, stage).set_words(index.into(), sizes) };
            }
        }
    }

    #[inline]
    fn note_size(&mut self, run: &Run, index: usize, size: u32) {
        let old = std::mem::replace(&mut self.sizes[run.stage][index], size);
        self.stale_sizes |= u8::from(old != size) << run.stage;
    }
}

/// The stages that have an index, with it.
#[inline]
fn stages(indices: [Option<u8>; 2]) -> impl Iterator<Item = (usize, usize)> {
    (0..2).filter_map(move |stage| Some((stage, indices[stage]?.into())))
}

/// The positions of the set bits.
#[inline]
fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}
