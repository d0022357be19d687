//! Buffers in every kind of memory, and every view of them.

use ferrhi::*;

use crate::echo::{Echoes, points};
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    initial_data_reaches_every_kind_of_memory,
    writes_land_in_every_kind_of_memory,
    write_comes_after_submitted_work_and_before_later_work,
    mapped_writes_reach_the_gpu_and_its_copies_reach_the_mapping,
    views_read_their_own_ranges_of_device_and_upload_memory,
    views_write_their_own_ranges,
    vertices_and_indices_come_from_device_and_upload_memory,
    rewritten_upload_memory_is_seen_by_every_view,
    append_consume_and_counter_buffers_keep_their_counts,
    buffer_larger_than_any_staging_chunk_is_filled,
}

const MEMORIES: [Memory; 3] = [Memory::Device, Memory::Upload, Memory::Readback];

fn initial_data_reaches_every_kind_of_memory(gpu: &Gpu) -> Check {
    expect::for_each(MEMORIES, |memory| {
        let desc = BufferDesc::default().memory(memory);
        let odd = gpu.create_buffer_with(desc.clone(), &[1u8, 2, 3, 4, 5])?;
        expect::equal(&gpu.read_buffer(&odd)?, &[1u8, 2, 3, 4, 5])?;
        let roomy = gpu.create_buffer_with(desc.size(100), &[6u8, 7, 8])?;
        expect::equal(&[odd.size(), roomy.size()], &[5, 100])?;
        expect::equal(&gpu.read_buffer(roomy.slice(1..3))?, &[7u8, 8])
    })
}

fn writes_land_in_every_kind_of_memory(gpu: &Gpu) -> Check {
    expect::for_each(MEMORIES, |memory| {
        let buffer = gpu.create_buffer_with(BufferDesc::default().memory(memory), &[9u8; 7])?;
        gpu.write_buffer(buffer.slice(1..), &[1u8, 2, 3])?;
        gpu.write_buffer(buffer.slice(3..), &[4u8, 5])?;
        gpu.write_buffer(buffer.slice(7..), &[0u8; 0])?;
        expect::equal(&gpu.read_buffer(&buffer)?, &[9u8, 1, 2, 4, 5, 9, 9])
    })
}

fn write_comes_after_submitted_work_and_before_later_work(gpu: &Gpu) -> Check {
    expect::for_each([Memory::Device, Memory::Upload], |memory| {
        let buffer = gpu.create_buffer_with(BufferDesc::default().memory(memory), &[0u32])?;
        let history = gpu.storage(&[9u32; 4])?;
        for step in 0..4 {
            gpu.run(|list| list.copy_buffer(history.slice(4 * step..), &buffer))?;
            gpu.write_buffer(&buffer, &[step as u32 + 1])?;
        }
        expect::equal(&gpu.read_buffer(&history)?, &[0u32, 1, 2, 3])
    })
}

fn mapped_writes_reach_the_gpu_and_its_copies_reach_the_mapping(gpu: &Gpu) -> Check {
    let upload = gpu.create_buffer(BufferDesc::upload().size(8))?;
    let readback = gpu.create_buffer(BufferDesc::readback().size(8))?;
    // SAFETY: each round waits for the GPU before it reads, and so before the next one writes.
    let (mut written, read) = unsafe { (upload.map()?, readback.map()?) };
    for round in 0..3u32 {
        written.write(0, &[round])?;
        // SAFETY: these are the last four bytes of the buffer, and no work is using them.
        unsafe { written.as_mut_ptr().add(4).cast::<u32>().write_unaligned(10 + round) };
        written.flush(4..)?;
        gpu.wait(gpu.run(|list| list.copy_buffer(&readback, &upload))?)?;
        expect::equal(&read.read(..)?, &[round, 10 + round])?;
    }
    Ok(())
}

/// A buffer of 16-bit numbers, with a view of each kind that starts in another place.
struct Viewed {
    buffer: Buffer,
    views: Vec<BufferView>,
}

impl Viewed {
    fn counting(first: u16) -> Vec<u16> {
        (first..first + 640).collect()
    }

    fn new(gpu: &Gpu, memory: Memory) -> Result<Self> {
        let desc = BufferDesc::constant().add_usage(BufferUsage::SHADER_RESOURCE).memory(memory);
        let buffer = gpu.create_buffer_with(desc, &Self::counting(0))?;
        let views = [
            (512..520, BufferViewDesc::raw()),
            (768..792, BufferViewDesc::structured(12)),
            (1024..1032, BufferViewDesc::typed(Format::R16Uint)),
        ];
        let views = views.map(|(bytes, desc)| gpu.create_buffer_view(buffer.slice(bytes), desc));
        Ok(Self { views: views.into_iter().collect::<Result<_>>()?, buffer })
    }

    #[track_caller]
    fn expect(&self, gpu: &Gpu, first: u32) -> Check {
        let found = gpu.compute("buffers.cs_read", 5, |list| {
            list.bind(b(0), self.buffer.slice(256..272));
            (0..).zip(&self.views).for_each(|(number, view)| list.bind(t(number), view));
        })?;
        let short = |byte: u32| first + byte / 2;
        let word = |byte| short(byte) | short(byte + 2) << 16;
        expect::equal(&found, &[word(260), word(516), word(780), word(788), short(1030)])
    }
}

fn views_read_their_own_ranges_of_device_and_upload_memory(gpu: &Gpu) -> Check {
    expect::for_each([Memory::Device, Memory::Upload], |it| Viewed::new(gpu, it)?.expect(gpu, 0))
}

fn rewritten_upload_memory_is_seen_by_every_view(gpu: &Gpu) -> Check {
    expect::for_each([Memory::Device, Memory::Upload], |memory| {
        let viewed = Viewed::new(gpu, memory)?;
        [1000, 2000].into_iter().try_for_each(|first| {
            gpu.write_buffer(&viewed.buffer, &Viewed::counting(first))?;
            viewed.expect(gpu, first.into())
        })
    })
}

fn views_write_their_own_ranges(gpu: &Gpu) -> Check {
    let (kernel, buffer) = (gpu.kernel("buffers.cs_write")?, gpu.storage(&[9u32; 320])?);
    let view = |bytes, desc| gpu.create_buffer_view(buffer.slice(bytes), desc);
    let raw = view(256..272, BufferViewDesc::raw())?;
    let structured = view(768..792, BufferViewDesc::structured(12))?;
    let typed = view(1024..1040, BufferViewDesc::typed(Format::R32Uint))?;
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        (1..).zip([&raw, &structured, &typed]).for_each(|(number, it)| list.bind(u(number), it));
        list.dispatch([1, 1, 1]);
    })?;
    let mut expected = [9u32; 320];
    expected[65..67].copy_from_slice(&[1, 2]);
    expected[195..198].copy_from_slice(&[3, 4f32.to_bits(), 5f32.to_bits()]);
    expected[258] = 6;
    expect::equal(&gpu.read_buffer(&buffer)?, &expected)
}

fn vertices_and_indices_come_from_device_and_upload_memory(gpu: &Gpu) -> Check {
    const LAYOUT: &[InputElement] = &[
        InputElement::new("FIRST", Format::R32Uint),
        InputElement::new("SECOND1", Format::R32Sint),
    ];
    let pipeline = gpu.create_graphics_pipeline(points("input.vs_integers").input(LAYOUT))?;
    expect::for_each([Memory::Device, Memory::Upload], |memory| {
        let desc = BufferDesc::vertex().add_usage(BufferUsage::INDEX).memory(memory);
        let buffer = gpu.create_buffer_with(desc, &[1u32, 10, 20, 30, 40])?;
        let found: Echoes<u32> = gpu.echo(
            |_| {},
            |pass| {
                pass.bind_pipeline(&pipeline);
                pass.bind_index_buffer(buffer.slice(..4), IndexFormat::Uint32);
                pass.bind_vertex_buffers(0, &[buffer.slice(4..)]);
                pass.draw_indexed(0..1, 0);
            },
        )?;
        expect::equal(&found, &[([1, 0], [[30, 0, 0, 1], [40, 0, 0, 1]])])
    })
}

fn append_consume_and_counter_buffers_keep_their_counts(gpu: &Gpu) -> Check {
    let (append, consume) = (gpu.kernel("buffers.cs_append")?, gpu.kernel("buffers.cs_consume")?);
    let (stack, moved) = (gpu.storage(&[1u32; 6])?, gpu.storage(&[2u32; 6])?);
    let counts = gpu.storage(&[1u32; 65])?;
    let view = |buffer, count| {
        gpu.create_buffer_view(buffer, BufferViewDesc::structured(4).counter(counts.slice(count..)))
    };
    let (stack_view, moved_view) = (view(&stack, 0)?, view(&moved, 256)?);
    let mut after_append = None;
    gpu.run(|list| {
        list.bind_pipeline(&append);
        list.bind(u(4), &stack_view);
        list.dispatch([1, 1, 1]);
        after_append = Some(list.read_buffer(counts.slice(..4)));
        list.bind_pipeline(&consume);
        list.bind(u(5), &stack_view);
        list.bind(u(6), &moved_view);
        list.dispatch([2, 1, 1]);
    })?;
    after_append.iter().try_for_each(|count| expect::equal(&count.wait()?, &[5u32]))?;
    let counts: Vec<u32> = gpu.read_buffer(&counts)?;
    expect::equal(&[counts[0], counts[64]], &[1, 5])?;
    let mut found: Vec<u32> = gpu.read_buffer(&moved)?;
    found[1..5].sort_unstable();
    expect::equal(&found, &[2, 10, 30, 50, 70, 2])
}

fn buffer_larger_than_any_staging_chunk_is_filled(gpu: &Gpu) -> Check {
    let mut data = vec![7u8; (5 << 20) + 3];
    data[5 << 20..].copy_from_slice(&[1, 2, 3]);
    let buffer = gpu.create_buffer_with(BufferDesc::vertex(), &data)?;
    expect::that(gpu.read_buffer::<u8>(&buffer)? == data, "every byte comes back")
}
