//! Resources that are placed in heaps, and share their memory.

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    heaps_are_there_or_refused_by_name,
    buffers_and_textures_lie_side_by_side,
    placed_resources_take_no_memory_of_their_own,
    aliases_take_turns_within_one_list,
    buffer_and_texture_take_turns_across_lists,
    placed_resource_keeps_its_heap_alive,
    placement_must_be_aligned_and_fit,
    missing_aliasing_barrier_is_named_by_validation,
}

const TEXELS: Format = Format::R32Uint;

fn words(label: &str) -> BufferDesc {
    BufferDesc::unordered_access().size(16).label(label)
}

fn target(label: &str) -> TextureDesc {
    TextureDesc::target(TEXELS, 2, 1).label(label)
}

fn heaps_are_there_or_refused_by_name(gpu: &Gpu) -> Check {
    let heap = gpu.create_heap(HeapDesc::new(1 << 16).label("heap"));
    if gpu.capabilities().contains(Capabilities::HEAPS) {
        return expect::that(heap?.size() >= 1 << 16, "a heap is as large as asked for");
    }
    expect::error(heap, ErrorKind::Unsupported, &["HEAPS"])?;
    expect::error(gpu.buffer_allocation_info(&words("")), ErrorKind::Unsupported, &["HEAPS"])
}

fn buffers_and_textures_lie_side_by_side(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::HEAPS)?;
    let (picture, depth) =
        (TextureDesc::d2(TEXELS, 2, 1), TextureDesc::target(Format::D32Float, 2, 1));
    let rooms = [
        gpu.buffer_allocation_info(&words(""))?,
        gpu.texture_allocation_info(&picture)?,
        gpu.texture_allocation_info(&target(""))?,
        gpu.texture_allocation_info(&depth)?,
        gpu.buffer_allocation_info(&words(""))?,
    ];
    let mut end = 0u64;
    let offsets = rooms.map(|room| {
        let offset = end.next_multiple_of(room.alignment);
        end = offset + room.size;
        offset
    });
    let heap = gpu.create_heap(HeapDesc::new(end).label("heap"))?;
    let first = gpu.create_placed_buffer(words("first"), &heap, offsets[0])?;
    let picture = gpu.create_placed_texture(picture, &heap, offsets[1])?;
    let color = gpu.create_placed_texture(target("color"), &heap, offsets[2])?;
    let depth = gpu.create_placed_texture(depth, &heap, offsets[3])?;
    let last = gpu.create_placed_buffer(words("last"), &heap, offsets[4])?;
    gpu.run(|list| {
        list.update_buffer(&first, &[1u32, 2, 3, 4]);
        list.update_texture(&picture, &[5u32, 6], 8);
        let colors = [color.cleared([7u32; 4])];
        let pass = RenderPassDesc::new(&colors).depth(DepthAttachment::cleared(&depth, 0.5));
        list.render_pass(pass, |_| {});
        list.clear_buffer(&last, 8);
    })?;
    expect::equal(&gpu.read_buffer(&first)?, &[1u32, 2, 3, 4])?;
    expect::equal(&gpu.read_texture(&picture)?, &[5u32, 6])?;
    expect::equal(&gpu.read_texture(&color)?, &[7u32; 2])?;
    expect::equal(&gpu.read_texture(&depth)?, &[0.5f32; 2])?;
    expect::equal(&gpu.read_buffer(&last)?, &[8u32; 4])
}

fn placed_resources_take_no_memory_of_their_own(gpu: &Gpu) -> Check {
    const SIZE: u64 = 4 << 20;
    gpu.needs(Capabilities::HEAPS)?;
    gpu.wait_idle()?;
    let before = gpu.memory_use().allocated;
    let desc = words("alias").size(SIZE);
    let heap =
        gpu.create_heap(HeapDesc::new(gpu.buffer_allocation_info(&desc)?.size).label("heap"))?;
    let aliases = (0..4).map(|_| gpu.create_placed_buffer(desc.clone(), &heap, 0));
    let _aliases = aliases.collect::<Result<Vec<_>>>()?;
    let grown = gpu.memory_use().allocated.saturating_sub(before);
    expect::that((SIZE..2 * SIZE).contains(&grown), "four aliases cost as much as their heap")
}

fn aliases_take_turns_within_one_list(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::HEAPS)?;
    let desc = pipeline("basics.vs_cover", "queues.ps_show").target(Format::R8Unorm);
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    let heap = gpu.create_heap(
        HeapDesc::new(gpu.texture_allocation_info(&target(""))?.size).label("transient"),
    )?;
    let one = gpu.create_placed_texture(target("one"), &heap, 0)?;
    let other = gpu.create_placed_texture(target("other"), &heap, 0)?;
    let shown = gpu.target(Format::R8Unorm, [2, 1])?;
    let mut list = gpu.begin(Queue::Graphics)?;
    let results = [(&one, 10u8), (&other, 20), (&one, 30)].map(|(alias, value)| {
        list.activate(alias);
        list.render_pass(&[alias.cleared([u32::from(value); 4])], |_| {});
        list.render_pass(&[shown.discarded()], |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(t(0), alias);
            pass.draw(0..3);
        });
        (list.read_texture(&shown), [value; 2])
    });
    gpu.submit([list])?;
    results.iter().try_for_each(|(found, expected)| expect::equal(&found.wait()?, expected))
}

fn buffer_and_texture_take_turns_across_lists(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::HEAPS)?;
    let picture = TextureDesc::d2(TEXELS, 2, 1);
    let size = gpu
        .texture_allocation_info(&picture)?
        .size
        .max(gpu.buffer_allocation_info(&words(""))?.size);
    let heap = gpu.create_heap(HeapDesc::new(size).label("transient"))?;
    let buffer = gpu.create_placed_buffer(words("buffer"), &heap, 0)?;
    let picture = gpu.create_placed_texture(picture, &heap, 0)?;
    let mut results = Vec::new();
    for round in [10u32, 20] {
        let mut list = gpu.begin(Queue::Graphics)?;
        list.activate(&buffer);
        list.update_buffer(&buffer, &[round; 4]);
        results.push((list.read_buffer(&buffer), vec![round; 4]));
        list.activate(&picture);
        list.update_texture(&picture, &[round + 1; 2], 8);
        results.push((list.read_texture(&picture), vec![round + 1; 2]));
        gpu.submit([list])?;
    }
    results.iter().try_for_each(|(found, expected)| expect::equal(&found.wait()?, expected))
}

fn placed_resource_keeps_its_heap_alive(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::HEAPS)?;
    let heap =
        gpu.create_heap(HeapDesc::new(gpu.buffer_allocation_info(&words(""))?.size).label("heap"))?;
    let buffer = gpu.create_placed_buffer(words("buffer"), &heap, 0)?;
    drop(heap);
    gpu.wait_idle()?;
    gpu.run(|list| list.clear_buffer(&buffer, 0x0102_0304))?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[0x0102_0304u32; 4])
}

fn placement_must_be_aligned_and_fit(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::HEAPS)?;
    let AllocationInfo { size, alignment, .. } = gpu.texture_allocation_info(&target(""))?;
    let heap = gpu.create_heap(HeapDesc::new(size + alignment).label("heap"))?;
    let place = |offset| gpu.create_placed_texture(target("misplaced"), &heap, offset);
    expect::error(place(1), ErrorKind::Misaligned, &["misplaced"])?;
    let beyond = heap.size().next_multiple_of(alignment);
    expect::error(place(beyond), ErrorKind::OutOfBounds, &["misplaced", "heap"])?;
    let far_beyond = u64::MAX - (alignment - 1);
    expect::error(place(far_beyond), ErrorKind::OutOfBounds, &["misplaced", "heap"])?;
    place(alignment).map(drop).map_err(Into::into)
}

fn missing_aliasing_barrier_is_named_by_validation(gpu: &Gpu) -> Check {
    gpu.needs(Capabilities::HEAPS)?;
    let heap =
        gpu.create_heap(HeapDesc::new(gpu.buffer_allocation_info(&words(""))?.size).label("heap"))?;
    let evicted = gpu.create_placed_buffer(words("evicted"), &heap, 0)?;
    let _holder = gpu.create_placed_buffer(words("holder"), &heap, 0)?;
    gpu.wait(gpu.run(|list| list.clear_buffer(&evicted, 0))?)?;
    let errors = gpu.take_validation_errors();
    let names_it =
        |error: &String| ["evicted", "holder", "activate"].iter().all(|it| error.contains(it));
    expect::equal(&[errors.iter().any(names_it)], &[gpu.is_validating()])
}
