//! Buffers.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock};

use super::storage::Bytes;
use super::{Backing, Mode, Options, Part, add_resource_methods, view};
use crate::lock;
use crate::profile::PROFILE;
use crate::runtime::{AnyId, Id, Methods, class};
use crate::structs::Range;

pub(crate) struct Buffer {
    pub(crate) backing: Backing,
    /// Its key in [`ADDRESSES`], once it has one.
    listed: OnceLock<(usize, u64)>,
}

/// The addresses and serials of the buffers that have told their `gpuAddress`, each with the
/// address at which its storage ends.
static ADDRESSES: Mutex<BTreeMap<(usize, u64), usize>> = Mutex::new(BTreeMap::new());

class!(BUFFER = "MTLBuffer", |methods| {
    add_resource_methods(methods);
    methods.add("length", |this: Id<Buffer>| this.length());
    methods.add("contents", |this: Id<Buffer>| {
        let Backing { storage, bytes, .. } = &this.backing;
        require!(this.backing.mode() != Mode::Private, PrivateAccess, "{this} has no contents");
        storage.managed.as_ref().unwrap_or(&storage.gpu).pointer(bytes.start, 0)
    });
    methods.add("didModifyRange:", |this: Id<Buffer>, range: Range| {
        let storage = &this.backing.storage;
        let Some(managed) = &storage.managed else {
            broken!(ManagedOnly, "{this} has {:?} storage", this.backing.mode())
        };
        require!(range.end() <= this.length(), InvalidArgument, "{this} does not hold {range:?}");
        storage.gpu.copy_from(range.start, managed, range.start, range.length);
    });
    methods.add("gpuAddress", |this: Id<Buffer>| {
        let key = *this.listed.get_or_init(|| (this.address(), this.serial()));
        lock(&ADDRESSES).insert(key, this.backing.storage.gpu.end());
        key.0
    });
    methods.add("newTextureWithDescriptor:offset:bytesPerRow:", view::of_buffer).allocates();
});

pub(super) fn add_constructors(device: &mut Methods) {
    let new = |_: AnyId, length: usize, options: usize| {
        Buffer::check(length, Options(options));
        Backing::allocate(length, Options(options)).map(Buffer::id)
    };
    device.add("newBufferWithLength:options:", new).allocates();
}

impl Buffer {
    pub(super) fn check(length: usize, options: Options) {
        let fits = (1..=PROFILE.max_buffer_length).contains(&length);
        require!(fits, BufferLength, "a buffer of {length} bytes is asked for");
        require!(options.mode() != Mode::Memoryless, StorageMode, "a buffer cannot be memoryless");
    }

    pub(super) fn id(backing: Backing) -> Id<Self> {
        Id::new(&BUFFER, Self { backing, listed: OnceLock::new() })
    }

    /// A buffer that no program has seen, for inline data.
    pub(crate) fn holding(bytes: &[u8]) -> Id<Self> {
        let backing = Backing::allocate(bytes.len(), Options::of(Mode::Shared));
        let backing = backing.expect("the working set has room for inline data");
        backing.storage.gpu.lend(0, bytes.len(), |it| it.copy_from_slice(bytes));
        Self::id(backing)
    }

    /// The buffers that hold a GPU address. There are several if they alias in a heap.
    pub(crate) fn at(address: usize) -> Vec<Id<Self>> {
        let serials: Vec<_> = (lock(&ADDRESSES).range(..=(address, u64::MAX)).rev())
            .take_while(|&(_, &end)| address < end)
            .map(|(key, _)| key.1)
            .collect();
        let buffers = serials.into_iter().filter_map(Id::<Self>::find);
        buffers.filter(|buffer| address < buffer.address() + buffer.length()).collect()
    }

    pub(crate) fn length(&self) -> usize {
        self.backing.bytes.len()
    }

    fn address(&self) -> usize {
        self.backing.storage.gpu.pointer(self.backing.bytes.start, 0) as usize
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if let Some(key) = self.listed.get() {
            lock(&ADDRESSES).remove(key);
        }
    }
}

/// A buffer, from an offset on.
#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) buffer: Id<Buffer>,
    pub(crate) offset: usize,
}

impl Place {
    /// How many bytes there are from here on.
    pub(crate) fn room(&self) -> usize {
        self.buffer.length().saturating_sub(self.offset)
    }

    /// The bytes of its storage, and where it is among them.
    pub(crate) fn bytes(&self) -> (&Bytes, usize) {
        (&self.buffer.backing.storage.gpu, self.buffer.backing.bytes.start + self.offset)
    }

    /// Lends the bytes that lie `skip` further on.
    #[inline]
    pub(crate) fn lend<T>(
        &self,
        skip: usize,
        length: usize,
        work: impl FnOnce(&mut [u8]) -> T,
    ) -> T {
        let (bytes, start) = self.bytes();
        bytes.lend(start + skip, length, work)
    }

    pub(crate) fn words<const COUNT: usize>(&self) -> [u32; COUNT] {
        self.lend(0, 4 * COUNT, |bytes| {
            std::array::from_fn(|index| u32::from_le_bytes(bytes.as_chunks().0[index]))
        })
    }

    pub(crate) fn part(&self, length: usize) -> Part {
        let (_, start) = self.bytes();
        self.buffer.backing.part(&self.buffer, start..start + length)
    }
}
