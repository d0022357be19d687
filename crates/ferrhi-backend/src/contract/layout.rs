//! Where each register of a pipeline is bound from.

use super::{BufferRange, DescriptorHandle, SetLayoutHandle};
use crate::{BindingKind, Register, RegisterClass, SamplerDesc};

/// A register, or an array of consecutive ones, that every stage can see.
///
/// A list of entries is sorted by register and has no overlaps. What is bound to it is a flat
/// array of *elements*: `count` for the first entry, then `count` for the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LayoutEntry {
    /// The first register.
    pub register: Register,
    /// What each element is.
    pub kind: BindingKind,
    /// How many elements.
    pub count: u32,
}

/// The position of a register in a list of [`LayoutEntry`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The index of the entry that starts at the register.
    pub entry: usize,
    /// The index of that entry's first element.
    pub element: usize,
}

impl Position {
    /// Finds the entry that starts at `register`.
    pub fn find(entries: &[LayoutEntry], register: Register) -> Option<Self> {
        let entry = entries.iter().position(|entry| entry.register == register)?;
        let element = entries[..entry].iter().map(|entry| entry.count as usize).sum();
        Some(Self { entry, element })
    }
}

/// What a binding set holds in one element.
#[derive(Clone, Copy, Debug)]
pub enum SetElement {
    /// For a constant buffer: at a multiple of 256, and of exactly the entry's size.
    Constants(BufferRange),
    /// For anything else: a view or sampler that fits the entry's kind.
    Descriptor(DescriptorHandle),
}

/// One of the binding sets of a [`Layout`]. It supplies the registers that it lists, all of one
/// space.
#[derive(Clone, Debug)]
pub struct LayoutSet {
    /// The set's layout.
    pub handle: SetLayoutHandle,
    /// The entries that `handle` was made from.
    pub entries: Vec<LayoutEntry>,
}

/// A sampler that is part of a [`Layout`], and is never bound.
#[derive(Clone, Copy, Debug)]
pub struct StaticSampler {
    /// Its register.
    pub register: Register,
    /// Its description.
    pub desc: SamplerDesc,
    /// A sampler of that description, which outlives the layout.
    pub sampler: DescriptorHandle,
}

/// One of the three tables that unbounded arrays look into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BindlessTable {
    /// Sampled views of textures, of any dimension and type.
    Textures,
    /// Read-only views of buffers, as [`BindingKind::RawBuffer`].
    Buffers,
    /// Samplers, with or without comparison.
    Samplers,
}

impl BindlessTable {
    /// The table behind an unbounded array of `kind`, if there is one.
    pub fn of(kind: BindingKind) -> Option<Self> {
        match kind {
            BindingKind::Texture(..) | BindingKind::DepthTexture(_) => Some(Self::Textures),
            BindingKind::RawBuffer => Some(Self::Buffers),
            _ => (kind.class() == RegisterClass::Sampler).then_some(Self::Samplers),
        }
    }
}

/// The root signature of graphics or compute pipelines. It may hold more than their shaders use.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Bytes of push constants, a multiple of 16.
    pub push_constant_size: u32,
    /// The constant buffers that are bound one by one, and often for each draw.
    pub constants: Vec<LayoutEntry>,
    /// The views and samplers that are bound one by one.
    pub slots: Vec<LayoutEntry>,
    /// The binding sets, by rising space.
    pub sets: Vec<LayoutSet>,
    /// The static samplers.
    pub static_samplers: Vec<StaticSampler>,
    /// The first register of each unbounded array. Its element 0 is index 0 of the table.
    pub bindless: Vec<(Register, BindlessTable)>,
}

/// Where a [`Layout`] binds a register from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// From [`Layout::constants`].
    Constants(Position),
    /// From [`Layout::slots`].
    Slot(Position),
    /// From the set at this index of [`Layout::sets`].
    Set(usize, Position),
    /// From this index of [`Layout::static_samplers`].
    StaticSampler(usize),
    /// From a bindless table.
    Bindless(BindlessTable),
}

impl Layout {
    /// Where a shader's binding comes from. It is `Some` for every binding of every shader that
    /// reaches a backend with this layout, and the entry is at least as long as the shader's array.
    pub fn source(&self, register: Register) -> Option<Source> {
        let in_sets = || {
            self.sets.iter().enumerate().find_map(|(index, set)| {
                Some(Source::Set(index, Position::find(&set.entries, register)?))
            })
        };
        let in_samplers = || {
            let found = self.static_samplers.iter().position(|it| it.register == register);
            found.map(Source::StaticSampler)
        };
        let in_tables = || {
            let found = self.bindless.iter().find(|(first, _)| *first == register);
            found.map(|&(_, table)| Source::Bindless(table))
        };
        (Position::find(&self.constants, register).map(Source::Constants))
            .or_else(|| Position::find(&self.slots, register).map(Source::Slot))
            .or_else(in_sets)
            .or_else(in_samplers)
            .or_else(in_tables)
    }
}
