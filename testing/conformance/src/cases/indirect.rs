//! Draws and dispatches whose arguments lie in buffers.

use ferrhi::*;

use crate::echo::Grid;
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    many_draws_come_from_any_offset_of_device_and_upload_memory,
    many_indexed_draws_come_from_one_buffer,
    bindings_outlast_an_indirect_draw,
    count_in_a_buffer_limits_the_draws_or_is_refused,
    compute_writes_arguments_and_count_earlier_in_the_list,
    one_buffer_of_arguments_is_rewritten_between_passes,
    bundle_draws_what_its_arguments_say_at_each_replay,
    dispatch_reads_its_groups_from_any_offset,
    dispatch_runs_as_many_groups_as_the_one_before_wrote,
}

/// Three draws, as [`DrawArguments`]. The second has no instances.
const DRAWS: [[u32; 4]; 3] = [[2, 1, 1, 0], [3, 0, 0, 1], [1, 2, 5, 2]];
const DRAWN: [[u32; 4]; 4] = [[1, 0, 0, 0], [2, 0, 1, 0], [5, 2, 0, 0], [5, 3, 0, 1]];

/// Three draws of [`INDICES`], as [`DrawIndexedArguments`]. The second has no indices.
const INDEXED_DRAWS: [[i32; 5]; 3] = [[2, 1, 0, 3, 0], [0, 1, 0, 0, 1], [1, 2, 2, -5, 2]];
const INDEXED_DRAWN: [[u32; 4]; 4] = [[4, 0, 1, 0], [7, 0, 4, 0], [1, 2, 6, 0], [1, 3, 6, 1]];

/// The first is not bound.
const INDICES: [u16; 4] = [9, 4, 1, 6];

fn arguments(gpu: &Gpu, words: &[u32]) -> Result<Buffer> {
    gpu.create_buffer_with(BufferDesc::unordered_access().add_usage(BufferUsage::INDIRECT), words)
}

/// The words of the plain or indexed draws, and what they draw.
fn example(indexed: bool) -> (&'static [u32], &'static [[u32; 4]]) {
    match indexed {
        false => (DRAWS.as_flattened(), &DRAWN),
        true => (bytemuck::cast_slice(&INDEXED_DRAWS), &INDEXED_DRAWN),
    }
}

fn indices(gpu: &Gpu) -> Result<Buffer> {
    gpu.create_buffer_with(BufferDesc::index(), &INDICES)
}

/// Draws up to `most` of the draws from byte 4 of `buffer`, as many as its first word says.
fn draw_counted(pass: &mut RenderPass<'_>, indices: Option<&Buffer>, buffer: &Buffer, most: u32) {
    match indices {
        None => pass.draw_indirect_count(buffer.slice(4..), buffer, most),
        Some(indices) => {
            pass.bind_index_buffer(indices.slice(2..), IndexFormat::Uint16);
            pass.draw_indexed_indirect_count(buffer.slice(4..), buffer, most);
        }
    }
}

/// Writes `words` to the start of `buffer`, each in a dispatch.
fn compute_words(list: &mut CommandList, store: &ComputePipeline, buffer: &Buffer, words: &[u32]) {
    list.bind_pipeline(store);
    list.bind(u(0), buffer);
    for (index, &word) in (0..).zip(words) {
        list.set_constants(b(0), &[index, word, 0, 0]);
        list.dispatch([1, 1, 1]);
    }
}

fn many_draws_come_from_any_offset_of_device_and_upload_memory(gpu: &Gpu) -> Check {
    let grid = Grid::new(gpu)?;
    expect::for_each([Memory::Device, Memory::Upload], |memory| {
        let desc = BufferDesc::new(BufferUsage::INDIRECT).memory(memory);
        let buffer = gpu.create_buffer_with(desc, &[&[9], example(false).0].concat())?;
        [(0, 0), (1, 2), (3, 4)].into_iter().try_for_each(|(count, points)| {
            grid.expect(
                gpu,
                |_| {},
                |pass| pass.draw_indirect(buffer.slice(4..), count),
                &DRAWN[..points],
            )
        })
    })
}

fn many_indexed_draws_come_from_one_buffer(gpu: &Gpu) -> Check {
    let (grid, indices, buffer) =
        (Grid::new(gpu)?, indices(gpu)?, arguments(gpu, example(true).0)?);
    expect::for_each([(0, 3, 0..4), (2, 1, 2..4)].iter(), |(first, count, points)| {
        let record = |pass: &mut RenderPass| {
            pass.bind_index_buffer(indices.slice(2..), IndexFormat::Uint16);
            pass.draw_indexed_indirect(buffer.slice(20 * first..), *count);
        };
        grid.expect(gpu, |_| {}, record, &INDEXED_DRAWN[points.clone()])
    })
}

fn bindings_outlast_an_indirect_draw(gpu: &Gpu) -> Check {
    let (indices, buffer) = (indices(gpu)?, arguments(gpu, example(false).0)?);
    let record = |pass: &mut RenderPass| {
        pass.bind_index_buffer(&indices, IndexFormat::Uint16);
        pass.draw(7..8);
        pass.draw_indirect(buffer.slice(32..), 1);
        pass.draw_indexed_instanced(3..4, 0, 3..4);
    };
    Grid::new(gpu)?.expect(gpu, |_| {}, record, &[[7, 0, 0, 0], DRAWN[2], DRAWN[3], [6, 3, 6, 0]])
}

/// Whether the device has counted draws. If not, they must be refused.
fn has_counted_draws(gpu: &Gpu, grid: &Grid) -> Check<bool> {
    let nothing = arguments(gpu, &[0; 5])?;
    let drawn = gpu.echo::<u32>(
        |_| {},
        |pass| {
            grid.bind(pass);
            draw_counted(pass, None, &nothing, 1);
        },
    );
    Ok(gpu.claimed(Capabilities::INDIRECT_COUNT, drawn)?.is_some())
}

fn count_in_a_buffer_limits_the_draws_or_is_refused(gpu: &Gpu) -> Check {
    let (grid, indices) = (Grid::new(gpu)?, indices(gpu)?);
    if !has_counted_draws(gpu, &grid)? {
        return Ok(());
    }
    let counts = [(0, 3, 0), (1, 3, 2), (3, 3, 4), (u32::MAX, 3, 4), (3, 2, 2)];
    expect::for_each([false, true], |indexed| {
        let (words, drawn) = example(indexed);
        expect::for_each(counts, |(count, most, points)| {
            let buffer = arguments(gpu, &[&[count], words].concat())?;
            let indices = indexed.then_some(&indices);
            grid.expect(
                gpu,
                |_| {},
                |pass| draw_counted(pass, indices, &buffer, most),
                &drawn[..points],
            )
        })
    })
}

fn compute_writes_arguments_and_count_earlier_in_the_list(gpu: &Gpu) -> Check {
    let (grid, indices, store) = (Grid::new(gpu)?, indices(gpu)?, gpu.kernel("order.cs_store")?);
    if !has_counted_draws(gpu, &grid)? {
        return Ok(());
    }
    expect::for_each([false, true], |indexed| {
        // A fourth draw is left over from before, and must not be made.
        let ((words, drawn), buffer) = (example(indexed), arguments(gpu, &[1; 21])?);
        let write =
            |list: &mut CommandList| compute_words(list, &store, &buffer, &[&[3], words].concat());
        grid.expect(
            gpu,
            write,
            |pass| draw_counted(pass, indexed.then_some(&indices), &buffer, 4),
            drawn,
        )
    })
}

fn one_buffer_of_arguments_is_rewritten_between_passes(gpu: &Gpu) -> Check {
    let (grid, store) = (Grid::new(gpu)?, gpu.kernel("order.cs_store")?);
    let is_counted = gpu.capabilities().contains(Capabilities::INDIRECT_COUNT);
    let create = || gpu.target(Format::R32G32B32A32Uint, [8, 4]);
    let (first, second, buffer) = (create()?, create()?, arguments(gpu, &[0; 5])?);
    gpu.run(|list| {
        list.render_pass(&[first.cleared([0u32; 4])], |_| {});
        for row in 0..4 {
            compute_words(list, &store, &buffer, &[1, 1, 1, 2 * row, row]);
            list.render_pass(&[first.kept(), second.discarded()], |pass| {
                grid.bind(pass);
                match is_counted && row % 2 == 1 {
                    true => draw_counted(pass, None, &buffer, 1),
                    false => pass.draw_indirect(buffer.slice(4..), 1),
                }
            });
        }
    })?;
    let pixels: Vec<[u32; 4]> = gpu.read_texture(&first)?;
    let drawn: Vec<_> = (0..32).filter(|&at| pixels[at][0] == 1).collect();
    expect::equal(&drawn, &[0, 10, 20, 30])
}

fn bundle_draws_what_its_arguments_say_at_each_replay(gpu: &Gpu) -> Check {
    let (grid, buffer) = (Grid::new(gpu)?, arguments(gpu, &[0; 4])?);
    let bundle = gpu.create_bundle(BundleDesc::new(&[Format::R32G32B32A32Uint; 2]), |pass| {
        grid.bind(pass);
        pass.draw_indirect(&buffer, 1);
    })?;
    expect::for_each([(DRAWS[0], &DRAWN[..2]), (DRAWS[2], &DRAWN[2..])], |(draw, drawn)| {
        grid.expect(
            gpu,
            |list| list.update_buffer(&buffer, &draw),
            |pass| pass.execute(&bundle),
            drawn,
        )
    })
}

/// What `buffers.cs_visit` leaves after one dispatch of `groups`.
fn visited(groups: [u32; 3]) -> Vec<u32> {
    (0..64)
        .map(|at| u32::from(at % 4 < groups[0] && at / 4 % 4 < groups[1] && at / 16 < groups[2]))
        .collect()
}

fn dispatch_reads_its_groups_from_any_offset(gpu: &Gpu) -> Check {
    let visit = gpu.kernel("buffers.cs_visit")?;
    expect::for_each([[3, 2, 4], [2, 0, 1]], |groups| {
        let (buffer, visits) =
            (arguments(gpu, &[&[1], &groups[..]].concat())?, gpu.storage(&[0u32; 64])?);
        gpu.run(|list| {
            list.bind_pipeline(&visit);
            list.bind(u(0), &visits);
            list.dispatch_indirect(buffer.slice(4..));
        })?;
        expect::equal(&gpu.read_buffer(&visits)?, &visited(groups))
    })
}

fn dispatch_runs_as_many_groups_as_the_one_before_wrote(gpu: &Gpu) -> Check {
    let (store, visit) = (gpu.kernel("order.cs_store")?, gpu.kernel("buffers.cs_visit")?);
    expect::for_each([Queue::Graphics, Queue::Compute], |queue| {
        let (buffer, visits) = (arguments(gpu, &[1; 3])?, gpu.storage(&[0u32; 64])?);
        let mut list = gpu.begin(queue)?;
        compute_words(&mut list, &store, &buffer, &[2, 4, 3]);
        list.bind_pipeline(&visit);
        list.bind(u(0), &visits);
        list.dispatch_indirect(&buffer);
        gpu.submit([list])?;
        expect::equal(&gpu.read_buffer(&visits)?, &visited([2, 4, 3]))
    })
}
