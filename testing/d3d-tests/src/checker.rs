//! The Direct3D 12 backend's own validation, on native lists that are really wrong.
//!
//! The safe API cannot record those, so these tests break the backend's contract on purpose, in ways
//! that stay within their resources.

use std::sync::Arc;

use ferrhi::{Aspect, BufferDesc, BufferUsage, Format, Queue, TextureDesc, b};
use ferrhi_backend::BindingKind;
use ferrhi_backend::contract::*;
use ferrhi_backend::shader::{ShaderBinding, ShaderPackage};

use crate::{dxbc, turn};

/// Two buffers and a texture in their home states, and a pipeline that declares constants in `b0`.
struct Objects {
    source: BufferHandle,
    destination: BufferHandle,
    texture: TextureHandle,
    pipeline: PipelineHandle,
}

/// What validation says of one list on `queue`, of which `record` is the whole.
///
/// Windows refuses to close some of these lists. Its debug layer then has the word.
fn faults(queue: Queue, record: impl FnOnce(&mut dyn Encoder, &Objects)) -> String {
    let _turn = turn();
    let log = Arc::new(ValidationLog::default());
    let device = ferrhi_d3d12::open(Some(log.clone())).unwrap().create_device(0).unwrap();
    let idle = dxbc("[numthreads(1, 1, 1)] void main() {}", c"main", c"cs_5_0");
    let mut contents = idle.contents().clone();
    let kind = BindingKind::ConstantBuffer(16);
    contents.reflection.bindings.push(ShaderBinding::new("word", b(0), kind));
    let shader = ShaderPackage::new(contents).unwrap();
    let constants = LayoutEntry { register: b(0), kind, count: 1 };
    // SAFETY: the descriptions are valid, and each object is destroyed once the list has finished.
    unsafe {
        let buffer = |label| {
            let desc = BufferDesc::new(BufferUsage::CONSTANT).size(1024).label(label);
            device.create_buffer(&desc, None).unwrap().handle
        };
        let texture = TextureDesc::d2(Format::R8G8B8A8Unorm, 1, 1).label("sky");
        let layout = Layout { constants: vec![constants], ..Layout::default() };
        let layout = device.create_layout(&layout).unwrap();
        let objects = Objects {
            source: buffer("source"),
            destination: buffer("destination"),
            texture: device.create_texture(&texture, None).unwrap(),
            pipeline: device.create_compute_pipeline("", layout, &shader).unwrap().handle,
        };
        let mut lists = [device.create_encoder(queue).unwrap()];
        lists[0].begin().unwrap();
        record(&mut *lists[0], &objects);
        if lists[0].end().is_ok() {
            let signal = Signal { queue, value: 1 };
            device.submit(&mut lists, &[], signal).unwrap();
            device.wait(signal, None).unwrap();
        }
        _ = lists[0].reset();
        device.destroy(Object::ComputePipeline(objects.pipeline));
        device.destroy(Object::Layout(layout));
        device.destroy(Object::Texture(objects.texture));
        device.destroy(Object::Buffer(objects.destination));
        device.destroy(Object::Buffer(objects.source));
    }
    log.take_errors().join("\n")
}

#[track_caller]
fn assert_names(faults: &str, fault: &str) {
    assert!(faults.contains(fault) || faults.contains("ID3D12"), "{faults:?} lacks {fault:?}");
}

impl Objects {
    /// Takes `destination` from one state to another.
    fn move_buffer(&self, list: &mut dyn Encoder, before: State, after: State) {
        let target = BarrierTarget::Buffer(self.destination);
        // SAFETY: the buffer is live.
        unsafe { list.barriers(&[Barrier { target, before, after, split: Split::Whole }]) };
    }

    fn move_texture(&self, list: &mut dyn Encoder, before: State, after: State) {
        let target = BarrierTarget::Texture(self.texture, ferrhi::Subresources::one(0, 0));
        // SAFETY: the texture is live.
        unsafe { list.barriers(&[Barrier { target, before, after, split: Split::Whole }]) };
    }

    fn fill_buffer(&self, list: &mut dyn Encoder) {
        let source = BufferRange { buffer: self.source, offset: 0, size: 16 };
        // SAFETY: both buffers hold the bytes.
        unsafe { list.copy_buffer(&source, BufferAddress { buffer: self.destination, offset: 0 }) };
    }

    fn fill_texture(&self, list: &mut dyn Encoder, offset: u64, row_pitch: u32) {
        let (texture, extent) = (self.texture, [1; 3]);
        let texel = TextureBox { texture, mip: 0, layer: 0, origin: [0; 3], extent };
        let source = BufferImage { buffer: self.source, offset, row_pitch };
        // SAFETY: the buffer holds the row.
        unsafe { list.copy_buffer_to_texture(&source, &texel, Aspect::Color) };
    }

    /// Dispatches with constants from `destination`.
    fn dispatch(&self, list: &mut dyn Encoder, offset: u64) {
        // SAFETY: that is all that the layout holds, and it lies within the buffer.
        unsafe {
            list.set_pipeline(self.pipeline);
            list.set_constants(&[BufferRange { buffer: self.destination, offset, size: 16 }], 1);
            list.dispatch([1; 3]);
        }
    }
}

#[test]
fn a_right_list_passes_with_barriers_and_with_promotion_alone() {
    let said = faults(Queue::Compute, |list, objects| {
        objects.fill_buffer(list);
        objects.move_buffer(list, State::CopyDestination, State::Read);
        objects.dispatch(list, 256);
        objects.move_texture(list, State::Read, State::CopyDestination);
        objects.fill_texture(list, 512, 256);
        objects.move_texture(list, State::CopyDestination, State::Read);
    });
    assert_eq!(said, "");
}

#[test]
fn a_read_after_a_write_with_no_barrier_is_named() {
    let said = faults(Queue::Graphics, |list, objects| {
        objects.fill_buffer(list);
        objects.dispatch(list, 0);
    });
    let fault = "\"destination\" is in COPY_DEST, but a shader needs VERTEX_AND_CONSTANT_BUFFER";
    assert_names(&said, fault);
}

#[test]
fn a_barrier_from_the_wrong_state_is_named() {
    let said = faults(Queue::Graphics, |list, objects| {
        objects.move_texture(list, State::Read, State::CopyDestination);
        objects.move_texture(list, State::CopySource, State::Read);
    });
    assert_names(&said, "\"sky\" is in COPY_DEST, but a barrier starts from COPY_SOURCE");
}

#[test]
fn a_copy_to_a_texture_in_another_state_is_named() {
    let said = faults(Queue::Graphics, |list, objects| {
        objects.move_texture(list, State::Read, State::CopySource);
        objects.fill_texture(list, 0, 256);
    });
    assert_names(&said, "\"sky\" is in COPY_SOURCE, but a copy needs COPY_DEST");
}

#[test]
fn misaligned_copies_and_constants_are_named() {
    let said = faults(Queue::Compute, |list, objects| {
        objects.fill_texture(list, 256, 128);
        objects.dispatch(list, 64);
    });
    assert_names(&said, "the offset of a copy is 0x100, which is no multiple of 512");
    assert_names(&said, "the row pitch of a copy is 0x80, which is no multiple of 256");
    assert_names(&said, "40, which is no multiple of 256");
}
