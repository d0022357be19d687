//! The bindless tables, and the residency of what they point to.
//!
//! A table is a Tier 2 argument buffer: an array of resource IDs or GPU addresses. Metal does not
//! see what a shader reaches through one, so that must be made resident and ordered in one of two
//! ways:
//!
//! - A residency set on the queues holds it all, at no cost to a pass. Sets track no hazards, so
//!   from then on each encoder waits for the one before it, through its queue's fence.
//! - On older systems, an encoder that reads a table first declares all of it with `useResources`,
//!   and Metal tracks the hazards.

use std::{
    collections::HashMap,
    ptr::NonNull,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use ferrhi_backend::{
    Queue, Result,
    contract::{BindlessTable, DescriptorHandle},
    error,
};
use objc2::runtime::ProtocolObject;
use objc2_foundation::NSString;
use objc2_metal::{
    MTLBuffer, MTLCommandQueue, MTLDevice, MTLResidencySet, MTLResidencySetDescriptor, MTLResource,
    MTLResourceOptions, MTLSamplerState, MTLTexture,
};

use crate::{
    buffer::{self, BufferView},
    gpu::Gpu,
    object::{Id, Resource, lock, reason, word_of},
    sampler::Sampler,
    texture::TextureView,
};

/// The length of the table of textures, and of that of buffers.
pub(crate) const VIEWS: u32 = 1 << 18;
/// The length of the table of samplers.
pub(crate) const SAMPLERS: u32 = 2048;

/// How many neighbouring indices share a [`Chunk`].
const CHUNK: u32 = 1024;

type Member = Resource<dyn MTLResource>;

/// The resources at some neighbouring indices of a table, packed for `useResources`.
///
/// That call does not retain, and it names resources that the list never reads, which may be
/// destroyed at any time. So a list holds the chunks that it declared, and a chunk that is held is
/// copied before it changes.
#[derive(Clone, Default)]
pub(crate) struct Chunk {
    indices: Vec<u32>,
    words: Vec<u64>,
    members: Vec<Member>,
}

impl Chunk {
    /// The array and the count to declare. There is at least one.
    pub(crate) fn resources(&self) -> (NonNull<NonNull<ProtocolObject<dyn MTLResource>>>, usize) {
        (NonNull::from(&self.words[..]).cast(), self.words.len())
    }

    fn replace(&mut self, index: u32, member: Option<Member>) {
        if let Some(position) = self.indices.iter().position(|&it| it == index) {
            self.indices.swap_remove(position);
            self.words.swap_remove(position);
            self.members.swap_remove(position);
        }
        if let Some(member) = member {
            self.indices.push(index);
            self.words.push(word_of(&member));
            self.members.push(member);
        }
    }
}

struct ResidencySet {
    raw: Id<dyn MTLResidencySet>,
    members: HashMap<(BindlessTable, u32), Member>,
    /// How many indices lead to each member, by its address.
    references: HashMap<u64, u32>,
    changed: bool,
}

// SAFETY: a residency set may be used on any thread, by one at a time, which its mutex ensures.
unsafe impl Send for ResidencySet {}

impl ResidencySet {
    fn new(gpu: &Gpu) -> Result<Self> {
        let descriptor = MTLResidencySetDescriptor::new();
        let raw = (gpu.raw.newResidencySetWithDescriptor_error(&descriptor)).map_err(|error| {
            let reason = reason(&error);
            error!(Native, "newResidencySetWithDescriptor: failed: {reason}")
        })?;
        for queue in [Queue::Graphics, Queue::Compute] {
            gpu.queues[queue].raw.addResidencySet(&raw);
        }
        Ok(Self { raw, members: HashMap::new(), references: HashMap::new(), changed: false })
    }

    fn replace(&mut self, place: (BindlessTable, u32), member: Option<Member>) {
        self.changed = true;
        if let Some(old) = self.members.remove(&place) {
            let others = self.references.remove(&word_of(&old)).unwrap_or(1) - 1;
            if others > 0 {
                self.references.insert(word_of(&old), others);
            } else {
                self.raw.removeAllocation(old.0.as_ref());
            }
        }
        if let Some(new) = member {
            let references = self.references.entry(word_of(&new)).or_default();
            *references += 1;
            if *references == 1 {
                self.raw.addAllocation(new.0.as_ref());
            }
            self.members.insert(place, new);
        }
    }
}

enum Residency {
    Set(ResidencySet),
    Declared(HashMap<(BindlessTable, u32), Arc<Chunk>>),
}

struct Tables {
    /// By `BindlessTable as usize`.
    buffers: [Resource<dyn MTLBuffer>; 3],
    samplers: HashMap<u32, Id<dyn MTLSamplerState>>,
    residency: Residency,
}

impl Tables {
    fn new(gpu: &Gpu) -> Result<Self> {
        let table = |name: &str, length: u32| -> Result<_> {
            let options = MTLResourceOptions::StorageModeShared;
            let raw = buffer::allocate(gpu, 8 * length as usize, options)?;
            raw.setLabel(Some(&NSString::from_str(name)));
            Ok(Resource(raw))
        };
        Ok(Self {
            buffers: [
                table("bindless textures", VIEWS)?,
                table("bindless buffers", VIEWS)?,
                table("bindless samplers", SAMPLERS)?,
            ],
            samplers: HashMap::new(),
            residency: match gpu.features.residency_sets {
                true => Residency::Set(ResidencySet::new(gpu)?),
                false => Residency::Declared(HashMap::new()),
            },
        })
    }

    /// Notes what an index leads to: a view, and the resource that owns its memory.
    fn replace(&mut self, table: BindlessTable, index: u32, found: Option<(Member, Member)>) {
        let (view, owner) = found.unzip();
        match &mut self.residency {
            Residency::Set(set) => set.replace((table, index), owner),
            Residency::Declared(chunks) => {
                let key = (table, index / CHUNK);
                let chunk = Arc::make_mut(chunks.entry(key).or_default());
                chunk.replace(index, view);
                if chunk.indices.is_empty() {
                    chunks.remove(&key);
                }
            }
        }
    }
}

/// The tables are made when first needed, so a program without them pays nothing.
#[derive(Default)]
pub(crate) struct Bindless {
    tables: Mutex<Option<Tables>>,
    has_set: AtomicBool,
}

impl Bindless {
    /// Whether lists that begin now must order their encoders with the fence.
    pub(crate) fn needs_fences(&self) -> bool {
        self.has_set.load(Ordering::Acquire)
    }

    /// The buffer of a table, which lives as long as the device.
    pub(crate) fn word(&self, gpu: &Gpu, table: BindlessTable) -> Result<u64> {
        self.with_tables(gpu, |tables| Ok(word_of(&tables.buffers[table as usize])))
    }

    /// # Safety
    ///
    /// The descriptor is live and of the table's sort, and the index is within the limits.
    pub(crate) unsafe fn write(
        &self,
        gpu: &Gpu,
        table: BindlessTable,
        index: u32,
        descriptor: Option<DescriptorHandle>,
    ) -> Result<()> {
        self.with_tables(gpu, |tables| {
            let entry = match (table, descriptor) {
                (BindlessTable::Textures, Some(handle)) => {
                    // SAFETY: the caller promises a live view of a texture.
                    let view = unsafe { handle.record::<TextureView>() };
                    let [raw, parent] = [&view.raw, &view.parent]
                        .map(|it| Resource(ProtocolObject::from_retained(it.0.clone())));
                    tables.replace(table, index, Some((raw, parent)));
                    view.raw.gpuResourceID().to_raw()
                }
                (BindlessTable::Buffers, Some(handle)) => {
                    // SAFETY: the caller promises a live view of a buffer.
                    let view = unsafe { handle.record::<BufferView>() };
                    let raw = Resource(ProtocolObject::from_retained(view.buffer.0.clone()));
                    tables.replace(table, index, Some((raw.clone(), raw)));
                    view.buffer.gpuAddress() + view.offset as u64
                }
                (BindlessTable::Samplers, Some(handle)) => {
                    // SAFETY: the caller promises a live sampler.
                    let sampler = unsafe { handle.record::<Sampler>() }.for_table(gpu)?;
                    let id = sampler.gpuResourceID().to_raw();
                    tables.samplers.insert(index, sampler);
                    id
                }
                (BindlessTable::Samplers, None) => {
                    tables.samplers.remove(&index);
                    0
                }
                (_, None) => {
                    tables.replace(table, index, None);
                    0
                }
            };
            let entries = tables.buffers[table as usize].contents().cast::<u64>();
            // SAFETY: the limits are at most the tables' lengths, and no work reads this index.
            unsafe { entries.add(index as usize).write(entry) };
            Ok(())
        })
    }

    /// What an encoder must declare before it reads a table, which is nothing if there is a set.
    pub(crate) fn chunks(&self) -> Vec<Arc<Chunk>> {
        match lock(&self.tables).as_ref().map(|it| &it.residency) {
            Some(Residency::Declared(chunks)) => chunks.values().cloned().collect(),
            _ => Vec::new(),
        }
    }

    /// Applies the changes to the residency set, for the work that is submitted next.
    pub(crate) fn commit(&self) {
        if let Some(tables) = lock(&self.tables).as_mut()
            && let Residency::Set(set) = &mut tables.residency
            && std::mem::take(&mut set.changed)
        {
            set.raw.commit();
        }
    }

    fn with_tables<T>(&self, gpu: &Gpu, work: impl FnOnce(&mut Tables) -> Result<T>) -> Result<T> {
        let mut guard = lock(&self.tables);
        let tables = match &mut *guard {
            Some(tables) => tables,
            empty => empty.insert(Tables::new(gpu)?),
        };
        (self.has_set).store(gpu.features.residency_sets, Ordering::Release);
        work(tables)
    }
}
