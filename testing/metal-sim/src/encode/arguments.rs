//! The argument tables of a stage, and whether they hold what a function needs.

use std::collections::BTreeMap;

use metal_sim_msl::{Access, AddressSpace, Argument, ArgumentKind, Sampler, Signature};

use super::encoder::{Encoder, Kind};
use crate::gpu::{Bindings, FIRST, Pass, check_texture};
use crate::profile::PROFILE;
use crate::resource::{Buffer, Place, Texture};
use crate::runtime::{AnyId, Array, Id, Methods};
use crate::state::SamplerState;
use crate::structs::Range;

pub(super) const BUFFERS: usize = 31;
const TEXTURES: usize = 128;
const SAMPLERS: usize = 16;
const MAX_INLINE_BYTES: usize = 4096;

/// What is bound, by index.
#[derive(Default)]
pub(super) struct Table {
    /// Each with whether it is inline data.
    buffers: BTreeMap<usize, (Place, bool)>,
    textures: BTreeMap<usize, Id<Texture>>,
    samplers: BTreeMap<usize, Sampler>,
    pub(super) threadgroup_lengths: BTreeMap<usize, usize>,
}

fn put<T>(slots: &mut BTreeMap<usize, T>, capacity: usize, index: usize, value: Option<T>) {
    require!(index < capacity, SlotIndex, "index {index} is set in a table of {capacity}");
    match value {
        Some(value) => slots.insert(index, value),
        None => slots.remove(&index),
    };
}

impl Table {
    fn set_buffer(&mut self, index: usize, buffer: Option<Id<Buffer>>, offset: usize) {
        let place = buffer.map(|buffer| {
            let length = buffer.length();
            require!(
                offset < length,
                BufferOffset,
                "{buffer} of {length} bytes is bound at {offset}"
            );
            (Place { buffer, offset }, false)
        });
        put(&mut self.buffers, BUFFERS, index, place);
    }

    fn set_texture(&mut self, index: usize, texture: Option<Id<Texture>>) {
        put(&mut self.textures, TEXTURES, index, texture);
    }

    fn set_sampler(&mut self, index: usize, state: Option<Id<SamplerState>>) {
        put(&mut self.samplers, SAMPLERS, index, state.map(|state| state.sampler));
    }

    /// The buffer that a vertex descriptor's layout reads.
    pub(super) fn stream(&self, index: usize) -> Place {
        let Some((place, _)) = self.buffers.get(&index) else {
            broken!(MissingBinding, "no buffer is bound for the vertex layout {index}")
        };
        let offset = place.offset;
        require!(offset.is_multiple_of(4), BufferOffset, "vertices are bound at {offset}");
        place.clone()
    }

    /// Checks what is bound to the arguments that a function uses, and notes it in the pass.
    pub(super) fn bind(&self, function: &Signature, stage: usize, pass: &mut Pass) -> Bindings {
        let mut bindings = Bindings::default();
        for argument in function.arguments.iter().filter(|argument| argument.used) {
            let name = format_args!("`{}` of {}", argument.name, function.name);
            for index in argument.index..argument.index + argument.array_length {
                let slot = index as usize;
                let missing = || -> ! { broken!(MissingBinding, "{name} has nothing at {index}") };
                match argument.kind {
                    ArgumentKind::Buffer { writable, .. } => {
                        let (place, is_inline) =
                            self.buffers.get(&slot).unwrap_or_else(|| missing());
                        check_buffer(place, argument, &name);
                        if !is_inline {
                            pass.touch(stage, writable, [place.part(place.room())]);
                        }
                        bindings.buffers.push((index, place.clone()));
                    }
                    ArgumentKind::Texture(ty) => {
                        let Some(texture) = self.textures.get(&slot) else { continue };
                        check_texture(texture, ty, &name);
                        let writes = matches!(ty.access, Access::Write | Access::ReadWrite);
                        pass.touch(stage, writes, texture.all_parts());
                        bindings.textures.push((index, texture.clone()));
                    }
                    ArgumentKind::Sampler => {
                        let sampler = self.samplers.get(&slot).unwrap_or_else(|| missing());
                        bindings.samplers.push((index, *sampler));
                    }
                    ArgumentKind::Threadgroup { size } => {
                        let length =
                            *self.threadgroup_lengths.get(&slot).unwrap_or_else(|| missing());
                        require!(
                            length >= size,
                            ThreadgroupMemory,
                            "{name} has only {length} bytes"
                        );
                        bindings.threadgroup_lengths.push((index, length));
                    }
                }
            }
        }
        bindings
    }
}

fn check_buffer(place: &Place, argument: &Argument, name: &dyn std::fmt::Display) {
    let ArgumentKind::Buffer { space, size, alignment, .. } = argument.kind else { return };
    let (Place { buffer, offset }, room) = (place, place.room());
    let alignment = match space {
        AddressSpace::Constant => alignment.max(PROFILE.constant_alignment),
        AddressSpace::Device => alignment,
    };
    let is_aligned = offset.is_multiple_of(alignment);
    require!(is_aligned, BufferOffset, "{name} needs alignment {alignment}, but is at {offset}");
    require!(size <= room, BufferTooShort, "{name} needs {size} bytes, but {buffer} has {room}");
}

/// Adds the setters of one stage, whose selectors have `infix` after "set".
pub(super) fn add_setters<K: Kind, const STAGE: usize>(methods: &mut Methods, infix: &str) {
    fn change<K: Kind>(encoder: Id<Encoder<K>>, stage: usize, change: impl FnOnce(&mut Table)) {
        encoder.encode(|open| change(&mut open.tables[stage]));
    }
    type This<K> = Id<Encoder<K>>;
    let name = |rest: &str| format!("set{infix}{rest}");

    methods.add(
        &name("Bytes:length:atIndex:"),
        |this: This<K>, bytes: Array<u8>, length: usize, index: usize| {
            require!(length <= MAX_INLINE_BYTES, InlineBytes, "{length} bytes are set");
            let buffer = Buffer::holding(&bytes.take(length).collect::<Vec<_>>());
            let bound = Some((Place { buffer, offset: 0 }, true));
            change(this, STAGE, |table| put(&mut table.buffers, BUFFERS, index, bound));
        },
    );
    methods.add(
        &name("Buffer:offset:atIndex:"),
        |this: This<K>, buffer: Option<Id<Buffer>>, offset: usize, index: usize| {
            change(this, STAGE, |table| table.set_buffer(index, buffer, offset));
        },
    );
    methods.add(&name("BufferOffset:atIndex:"), |this: This<K>, offset: usize, index: usize| {
        change(this, STAGE, |table| match table.buffers.remove(&index) {
            Some((place, false)) => table.set_buffer(index, Some(place.buffer), offset),
            _ => {
                broken!(BufferOffset, "the offset at index {index} is set, but no buffer is there")
            }
        });
    });
    methods.add(
        &name("Buffers:offsets:withRange:"),
        |this: This<K>, buffers: Array<Option<Id<Buffer>>>, offsets: Array<usize>, range: Range| {
            let bound = buffers.take(range.length).zip(offsets.take(range.length));
            change(this, STAGE, |table| {
                for (index, (buffer, offset)) in range.indices().zip(bound) {
                    table.set_buffer(index, buffer, offset);
                }
            });
        },
    );
    methods.add(
        &name("Texture:atIndex:"),
        |this: This<K>, texture: Option<Id<Texture>>, index: usize| {
            change(this, STAGE, |table| table.set_texture(index, texture));
        },
    );
    methods.add(
        &name("Textures:withRange:"),
        |this: This<K>, textures: Array<Option<Id<Texture>>>, range: Range| {
            let bound = range.indices().zip(textures.take(range.length));
            change(this, STAGE, |table| bound.for_each(|(index, it)| table.set_texture(index, it)));
        },
    );
    methods.add(
        &name("SamplerState:atIndex:"),
        |this: This<K>, sampler: Option<Id<SamplerState>>, index: usize| {
            change(this, STAGE, |table| table.set_sampler(index, sampler));
        },
    );
    methods.add(
        &name("SamplerStates:withRange:"),
        |this: This<K>, samplers: Array<Option<Id<SamplerState>>>, range: Range| {
            let bound = range.indices().zip(samplers.take(range.length));
            change(this, STAGE, |table| bound.for_each(|(index, it)| table.set_sampler(index, it)));
        },
    );
}

/// What `useResources` does. The arguments are an `MTLResourceUsage` and `MTLRenderStages`.
pub(super) fn declare<K: Kind>(
    encoder: Id<Encoder<K>>,
    resources: impl Iterator<Item = AnyId>,
    usage: usize,
    stages: usize,
) {
    const WRITE: usize = 2;
    require!(usage != 0 && stages & 3 != 0, InvalidArgument, "the usage or the stages are empty");
    encoder.encode(|open| {
        for resource in resources {
            for stage in (0..2).filter(|stage| stages >> stage & 1 != 0) {
                if usage & !WRITE != 0 {
                    open.pass.declare(stage, false, &resource);
                }
                if usage & WRITE != 0 {
                    open.pass.declare(stage, true, &resource);
                }
            }
        }
    });
}

/// Checks the place of `words` indirect arguments, and notes it in the pass.
pub(super) fn indirect(buffer: Id<Buffer>, offset: usize, words: usize, pass: &mut Pass) -> Place {
    let place = Place { buffer, offset };
    let fits = offset.is_multiple_of(4) && 4 * words <= place.room();
    require!(fits, IndirectArguments, "{words} words are read at {offset} in {}", place.buffer);
    pass.touch(FIRST, false, [place.part(4 * words)]);
    place
}
