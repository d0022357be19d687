//! Placement heaps.

use super::{Backing, Buffer, Mode, Options, Plan, Texture, add_resource_methods};
use crate::next_serial;
use crate::profile::PROFILE;
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};
use crate::structs::Range;

const BUFFER_ALIGNMENT: usize = 256;
const TEXTURE_ALIGNMENT: usize = 16384;

/// `MTLHeapTypePlacement`.
const PLACEMENT: usize = 1;

pub(super) struct Heap(pub(super) Backing);

class!(DESCRIPTOR = "MTLHeapDescriptor", |methods| {
    methods.plain().integers(&["size", "type", "cpuCacheMode", "hazardTrackingMode"], 0);
    methods.property("storageMode", Mode::Private as usize);
});

class!(HEAP = "MTLHeap", |methods| {
    add_resource_methods(methods);
    methods.read_only("type", 0usize);
    methods.add("size", |this: Id<Heap>| this.0.bytes.len());
    let buffer = |this: Id<Heap>, length: usize, options: usize, offset: usize| {
        Buffer::check(length, Options(options));
        place(&this, Options(options), offset, length, BUFFER_ALIGNMENT).map(Buffer::id)
    };
    methods.add("newBufferWithLength:options:offset:", buffer).allocates();
    let texture = |this: Id<Heap>, descriptor: Descriptor, offset: usize| {
        let plan = Plan::of(&descriptor);
        let backing = place(&this, plan.options, offset, plan.bytes(), TEXTURE_ALIGNMENT)?;
        Some(Texture::new(&plan, backing).id())
    };
    methods.add("newTextureWithDescriptor:offset:", texture).allocates();
});

pub(super) fn add_constructors(device: &mut Methods) {
    device.add("newHeapWithDescriptor:", new_heap).allocates();
    device.add("heapBufferSizeAndAlignWithLength:options:", |_: AnyId, length: usize, _: usize| {
        footprint(length, BUFFER_ALIGNMENT)
    });
    device.add("heapTextureSizeAndAlignWithDescriptor:", |_: AnyId, descriptor: Descriptor| {
        footprint(Plan::of(&descriptor).bytes(), TEXTURE_ALIGNMENT)
    });
}

fn footprint(length: usize, alignment: usize) -> Range {
    Range::new(length.next_multiple_of(alignment), alignment)
}

fn new_heap(_: AnyId, descriptor: Descriptor) -> Option<Id<Heap>> {
    let [size, cache, storage, tracking] =
        ["size", "cpuCacheMode", "storageMode", "hazardTrackingMode"]
            .map(|it| descriptor.integer(it));
    let options = Options(cache | storage << 4 | tracking << 8).or_tracking(Options::UNTRACKED);
    let mode = options.mode();
    let offered = mode == Mode::Private || mode == Mode::Shared && PROFILE.is_apple_gpu();
    require!(offered, StorageMode, "a heap cannot have {mode:?} storage");
    require!(size > 0, InvalidArgument, "a heap of no bytes is asked for");
    let heap = Id::new(&HEAP, Heap(Backing::allocate(size, options)?));
    Some(heap.with("type", descriptor.integer("type")))
}

/// The memory of a placed resource. Other types of heap give none.
fn place(
    heap: &Id<Heap>,
    options: Options,
    offset: usize,
    length: usize,
    alignment: usize,
) -> Option<Backing> {
    let Backing { storage, bytes, .. } = &heap.0;
    let own = storage.options;
    let opts_in = options.tracking() == Options::TRACKED && own.tracking() != Options::TRACKED;
    let agrees = options.agrees_with(own) && !opts_in;
    require!(agrees, HeapPlacement, "{heap} has {own:x?}, but its resource {options:x?}");
    let size = footprint(length, alignment).start;
    require!(
        offset.is_multiple_of(alignment) && offset.saturating_add(size) <= bytes.end,
        HeapPlacement,
        "{size} bytes with alignment {alignment} are placed at {offset} in {heap} of {}",
        bytes.end
    );
    let bytes = offset..offset + length;
    let backing = Backing { storage: storage.clone(), bytes, root: next_serial() };
    (heap.integer("type") == PLACEMENT).then_some(backing)
}
