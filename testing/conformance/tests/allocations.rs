//! A draw allocates nothing, once the pools are warm.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ferrhi::*;

thread_local! {
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

/// Counts what Rust code allocates on each thread. A driver's own `malloc` is not seen.
struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_in(run: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.get();
    run();
    ALLOCATIONS.get() - before
}

macro_rules! package {
    ($name:literal) => {
        ShaderPackage::from_bytes(include_bytes!(concat!(
            "../shaders/compiled/",
            $name,
            ".fshader"
        )))?
    };
}

#[test]
fn the_counter_sees_an_allocation() {
    assert_eq!(allocations_in(|| drop(std::hint::black_box(Box::new(1)))), 1);
}

#[test]
fn ten_thousand_draws_allocate_nothing() -> Result<()> {
    const LAYOUT: &[InputElement] = &[InputElement::new("POSITION", Format::R32G32Float)];
    let device = Device::new(DeviceDesc::new())?;
    let target = device.create_texture(TextureDesc::target(Format::R8G8B8A8Unorm, 1, 1))?;
    let vertex = package!("basics.vs_position");
    let (valued, textured) = (package!("order.ps_value"), package!("order.ps_brighten"));
    let layout =
        device.create_binding_set_layout(BindingSetLayoutDesc::new(0).shader(&textured))?;
    let desc = |pixel| {
        GraphicsPipelineDesc::new(&vertex).pixel(pixel).input(LAYOUT).target(target.format())
    };
    let constants = device.create_graphics_pipeline(desc(&valued))?;
    let slots = device.create_graphics_pipeline(desc(&textured))?;
    let sets = device.create_graphics_pipeline(desc(&textured).set(&layout))?;
    let pushed = device.create_graphics_pipeline(desc(&package!("basics.ps_color")))?;

    let usage = BufferUsage::VERTEX | BufferUsage::INDEX | BufferUsage::CONSTANT;
    let zeros = device.create_buffer_with(BufferDesc::new(usage), &[0u8; 512])?;
    let picture = || device.create_texture_with(TextureDesc::d2(target.format(), 1, 1), &[0u32]);
    let pictures = [picture()?, picture()?];
    let set = |picture| device.create_binding_set(BindingSetDesc::new(&layout).bind(t(1), picture));
    let materials = [set(&pictures[0])?, set(&pictures[1])?];

    let draw = |pass: &mut RenderPass, index: usize| {
        let (which, offset) = (index % 2, index as u64 % 2 * 256);
        pass.bind_vertex_buffers(0, &[zeros.slice(offset..)]);
        pass.bind_index_buffer(zeros.slice(offset..), IndexFormat::Uint16);
        match index / 2 % 5 {
            0 => {
                pass.bind_pipeline(&constants);
                pass.bind(b(0), zeros.slice(offset..));
            }
            1 => pass.set_constants(b(0), &[index as u32; 4]),
            2 => {
                pass.bind_pipeline(&slots);
                pass.bind(t(1), &pictures[which]);
            }
            3 => {
                pass.bind_pipeline(&sets);
                pass.bind_set(&materials[which]);
            }
            _ => {
                pass.bind_pipeline(&pushed);
                pass.push_constants(&[index as f32; 4]);
            }
        }
        pass.draw_indexed(0..3, 0);
    };
    let mut counts = Vec::new();
    for _frame in 0..4 {
        let mut list = device.begin(Queue::Graphics)?;
        list.render_pass(&[target.discarded()], |pass| {
            // A list sizes its own few arrays on first use.
            (0..10).for_each(|index| draw(pass, index));
            let count = allocations_in(|| (0..10_000).for_each(|index| draw(pass, index)));
            counts.push(count);
        });
        device.wait(device.submit([list])?)?;
    }
    assert_eq!(counts[2..], [0, 0], "allocations in each frame: {counts:?}");
    Ok(())
}
