//! Buffers, textures, heaps and residency sets.

mod buffer;
mod heap;
mod residency;
mod storage;
mod texture;
mod texture_descriptor;
mod view;

pub(crate) use buffer::{Buffer, Place};
pub(crate) use residency::ResidencySet;
pub(crate) use storage::{
    Backing, GARBAGE, Mode, Options, Part, Storage, WORKING_SET, allocated_bytes,
};
pub(crate) use texture::{Texture, Usage};
pub(crate) use texture_descriptor::Plan;

use crate::runtime::{AnyId, Methods};
use heap::Heap;

/// Adds the device's methods that make resources.
pub(crate) fn add_constructors(device: &mut Methods) {
    buffer::add_constructors(device);
    heap::add_constructors(device);
    residency::add_constructors(device);
    texture::add_constructors(device);
}

/// The memory of a buffer, a texture or a heap.
pub(crate) fn backing_of(resource: &AnyId) -> Backing {
    (resource.downcast::<Buffer>().map(|it| it.backing.clone()))
        .or_else(|| Some(resource.downcast::<Texture>()?.backing.clone()))
        .or_else(|| Some(resource.downcast::<Heap>()?.0.clone()))
        .unwrap_or_else(|| broken!(InvalidArgument, "a {resource} stands for a resource"))
}

fn add_resource_methods(methods: &mut Methods) {
    methods.made_by_device();
    methods.add("resourceOptions", |this: AnyId| backing_of(&this).storage.options.0);
    methods.add("storageMode", |this: AnyId| backing_of(&this).storage.options.mode() as usize);
    methods.add("hazardTrackingMode", |this: AnyId| backing_of(&this).storage.options.tracking());
    methods.add("allocatedSize", |this: AnyId| backing_of(&this).bytes.len());
}
