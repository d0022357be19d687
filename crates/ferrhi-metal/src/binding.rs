//! Layouts and binding sets, and the plan that takes their elements to a pipeline's indices.
//!
//! Metal has no object for a layout: each function has argument tables of its own. So the work of
//! matching registers to indices is done once for each pipeline, and kept as runs that one ranged
//! setter binds.

use std::{
    collections::HashMap,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use ferrhi_backend::{
    BindingKind, RegisterClass, Result,
    contract::{self, LayoutEntry, SetElement, Source},
    ensure, error,
    shader::{MetalCode, MetalTable, ShaderPackage},
};

use crate::{buffer::BufferView, gpu::Gpu, object::lock};

/// The index of a pipeline's vertex or compute function, in all that is kept for each stage.
pub(crate) const FIRST_STAGE: usize = 0;
/// The index of its fragment function.
pub(crate) const FRAGMENT_STAGE: usize = 1;

/// Neighbouring elements that go to neighbouring indices of one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Run {
    pub(crate) stage: usize,
    pub(crate) table: MetalTable,
    pub(crate) element: usize,
    pub(crate) index: usize,
    pub(crate) count: usize,
}

impl Run {
    /// Adds itself to `runs`, as a part of an earlier one if it continues that.
    fn join(self, runs: &mut Vec<Self>) {
        let continued = runs.iter_mut().find(|run| {
            (run.stage, run.table) == (self.stage, self.table)
                && (run.element + run.count, run.index + run.count) == (self.element, self.index)
        });
        match continued {
            Some(run) => run.count += self.count,
            None => runs.push(self),
        }
    }
}

/// An object that is bound along with the pipeline: a static sampler or a bindless table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fixture {
    pub(crate) stage: usize,
    pub(crate) table: MetalTable,
    pub(crate) index: usize,
    pub(crate) word: u64,
}

/// Where each element of a layout goes, for one pipeline.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Plan {
    /// For each constant buffer of the layout, its index in each stage.
    pub(crate) constants: Vec<[Option<u8>; 2]>,
    pub(crate) slots: Vec<Run>,
    pub(crate) sets: Vec<Vec<Run>>,
    pub(crate) fixtures: Vec<Fixture>,
    pub(crate) push_constants: [Option<u8>; 2],
    /// For each stage, the index of the array of buffer sizes, and its length.
    pub(crate) sizes: [Option<(u8, u8)>; 2],
    /// Which stages read a bindless table.
    pub(crate) bindless: [bool; 2],
    /// Whether the first stage has a writable resource.
    pub(crate) first_stage_writes: bool,
}

impl Plan {
    pub(crate) const EMPTY: Self = Self {
        constants: Vec::new(),
        slots: Vec::new(),
        sets: Vec::new(),
        fixtures: Vec::new(),
        push_constants: [None; 2],
        sizes: [None; 2],
        bindless: [false; 2],
        first_stage_writes: false,
    };
}

pub(crate) struct Layout {
    desc: contract::Layout,
    keys: Mutex<HashMap<Plan, u64>>,
}

impl Layout {
    pub(crate) fn new(desc: &contract::Layout) -> Self {
        Self { desc: desc.clone(), keys: Mutex::default() }
    }

    /// The plan for the shaders of a pipeline, by stage, and its key. Pipelines share a key, which
    /// is never 0, if they have this layout and an equal plan.
    pub(crate) fn plan(
        &self,
        gpu: &Gpu,
        shaders: [Option<&ShaderPackage>; 2],
    ) -> Result<(Plan, u64)> {
        static NEXT_KEY: AtomicU64 = AtomicU64::new(1);

        let constants: u32 = self.desc.constants.iter().map(|entry| entry.count).sum();
        let mut plan = Plan {
            constants: vec![[None; 2]; constants as usize],
            sets: vec![Vec::new(); self.desc.sets.len()],
            ..Plan::EMPTY
        };
        for (stage, shader) in shaders.into_iter().enumerate() {
            if let Some(shader) = shader {
                self.add_stage(gpu, &mut plan, stage, shader.metal()?)?;
            }
        }
        let mut keys = lock(&self.keys);
        let key = keys.entry(plan.clone());
        let key = key.or_insert_with(|| NEXT_KEY.fetch_add(1, Ordering::Relaxed));
        Ok((plan, *key))
    }

    fn add_stage(&self, gpu: &Gpu, plan: &mut Plan, stage: usize, code: &MetalCode) -> Result<()> {
        plan.push_constants[stage] = code.push_constants.map(|index| index as u8);
        plan.sizes[stage] = (code.buffer_sizes).map(|it| (it as u8, code.buffer_count() as u8));
        for slot in &code.slots {
            ensure!(
                slot.index + slot.count <= 96 || gpu.features.mac_or_apple(6),
                LimitExceeded,
                "shader \"{}\" has more than the 96 textures that this GPU can bind; use fewer",
                code.entry
            );
            let source = self.desc.source(slot.register).ok_or_else(|| {
                error!(
                    LayoutMismatch,
                    "shader \"{}\" uses {}, which the layout lacks; add it to the layout",
                    code.entry,
                    slot.register
                )
            })?;
            let (table, index, count) = (slot.table, slot.index as usize, slot.count as usize);
            let run = |element| Run { stage, table, element, index, count };
            let fixture = |word| Fixture { stage, table, index, word };
            match source {
                Source::Constants(at) => {
                    for offset in 0..count {
                        plan.constants[at.element + offset][stage] = Some((index + offset) as u8);
                    }
                }
                Source::Slot(at) => run(at.element).join(&mut plan.slots),
                Source::Set(set, at) => run(at.element).join(&mut plan.sets[set]),
                Source::StaticSampler(sampler) => {
                    let sampler = self.desc.static_samplers[sampler].sampler;
                    plan.fixtures.push(fixture(sampler.word));
                }
                Source::Bindless(table) => {
                    plan.fixtures.push(fixture(gpu.bindless.word(gpu, table)?));
                    plan.bindless[stage] = true;
                }
            }
            plan.first_stage_writes |=
                stage == FIRST_STAGE && slot.register.class == RegisterClass::Unordered;
        }
        Ok(())
    }
}

/// For each element of a binding set, whether it is a raw or structured view of a buffer.
pub(crate) struct SetLayout(Vec<bool>);

impl SetLayout {
    pub(crate) fn new(entries: &[LayoutEntry]) -> Self {
        use BindingKind::{RawBuffer, RwRawBuffer, RwStructuredBuffer, StructuredBuffer};
        let elements = entries.iter().flat_map(|entry| {
            let is_buffer = matches!(
                entry.kind,
                RawBuffer | RwRawBuffer | StructuredBuffer(_) | RwStructuredBuffer(_)
            );
            std::iter::repeat_n(is_buffer, entry.count as usize)
        });
        Self(elements.collect())
    }
}

/// The elements of a binding set, as the arrays that Metal's ranged setters take.
pub(crate) struct Set {
    pub(crate) words: Box<[u64]>,
    pub(crate) offsets: Box<[usize]>,
    pub(crate) sizes: Box<[u32]>,
}

impl Set {
    /// # Safety
    ///
    /// The elements are live, and fit the layout.
    pub(crate) unsafe fn new(layout: &SetLayout, elements: &[SetElement]) -> Self {
        let elements = elements.iter().zip(&layout.0);
        let (words, offsets, sizes): (Vec<_>, Vec<_>, Vec<_>) = elements
            .map(|(element, &is_buffer)| match *element {
                SetElement::Constants(range) => (range.buffer.word, range.offset as usize, 0),
                SetElement::Descriptor(handle) if is_buffer => {
                    // SAFETY: the caller promises a live view of a buffer for such an entry.
                    let view = unsafe { handle.record::<BufferView>() };
                    (handle.word, view.offset, view.size)
                }
                SetElement::Descriptor(handle) => (handle.word, 0, 0),
            })
            .collect();
        Self { words: words.into(), offsets: offsets.into(), sizes: sizes.into() }
    }
}
