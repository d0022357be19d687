//! Topologies, indices, instances, and the ids that shaders see.

use ferrhi::*;

use crate::canvas::{COLOR, Corner, WHITE, at, place, shapes};
use crate::echo::{Grid, points};
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    points_are_one_pixel_each,
    line_list_joins_pairs_and_line_strip_joins_all,
    triangle_list_takes_threes_and_ignores_what_is_left,
    triangle_strip_keeps_its_winding,
    highest_index_restarts_a_strip,
    ids_count_from_zero_wherever_a_draw_starts,
    indices_of_both_sizes_are_read_from_any_offset,
    base_vertex_moves_streams_but_not_the_id,
    indices_above_16_bits_reach_their_vertices,
    empty_draws_and_dispatches_do_nothing,
    vertex_shader_writes_a_buffer_or_is_refused,
}

const EXTENT: [u32; 2] = [4, 4];

fn corners(points: &[[f32; 2]]) -> Vec<Corner> {
    points.iter().map(|&point| at(EXTENT, point, 0.0)).collect()
}

fn drawn(gpu: &Gpu, topology: Topology, points: &[[f32; 2]]) -> Result<Vec<[u8; 4]>> {
    let desc = shapes().topology(topology).rasterizer(Rasterizer::new().cull(Cull::Back));
    gpu.silhouette(desc, EXTENT, &corners(points))
}

fn points_are_one_pixel_each(gpu: &Gpu) -> Check {
    let found = drawn(gpu, Topology::PointList, &[[0.5, 0.5], [3.25, 1.75], [1.75, 3.25]])?;
    expect::picture(&found, &["#...", "...#", "....", ".#.."])
}

fn line_list_joins_pairs_and_line_strip_joins_all(gpu: &Gpu) -> Check {
    // A line that ends before the centre of a pixel leaves that pixel out.
    let list =
        drawn(gpu, Topology::LineList, &[[0.25, 0.5], [3.25, 0.5], [1.5, 2.25], [1.5, 4.25]])?;
    expect::picture(&list, &["###.", "....", ".#..", ".#.."])?;
    let strip = drawn(gpu, Topology::LineStrip, &[[0.25, 0.5], [3.5, 0.5], [3.5, 3.25]])?;
    expect::picture(&strip, &["###?", "...#", "...#", "...."])
}

fn triangle_list_takes_threes_and_ignores_what_is_left(gpu: &Gpu) -> Check {
    let (first, second) =
        ([[0.0, 0.0], [2.5, 0.0], [0.0, 2.5]], [[4.0, 4.0], [1.5, 4.0], [4.0, 1.5]]);
    let found = drawn(
        gpu,
        Topology::TriangleList,
        &[&first[..], &second, &[[0.0, 4.0], [4.0, 0.0]]].concat(),
    )?;
    expect::picture(&found, &["##..", "#...", "...#", "..##"])
}

/// As a strip, the top row; then, after a gap, the third row.
const BARS: [[f32; 2]; 8] = [
    [0.0, 0.0],
    [4.0, 0.0],
    [0.0, 1.0],
    [4.0, 1.0],
    [0.0, 2.0],
    [4.0, 2.0],
    [0.0, 3.0],
    [4.0, 3.0],
];

fn triangle_strip_keeps_its_winding(gpu: &Gpu) -> Check {
    expect::picture(&drawn(gpu, Topology::TriangleStrip, &BARS)?, &["####", "####", "####", "...."])
}

fn highest_index_restarts_a_strip(gpu: &Gpu) -> Check {
    let lines = [[0.25, 0.5], [4.25, 0.5], [0.25, 2.5], [4.25, 2.5]];
    let strips: [(_, &[_], &[u32]); 2] = [
        (Topology::TriangleStrip, &BARS, &[0, 1, 2, 3, u32::MAX, 4, 5, 6, 7]),
        (Topology::LineStrip, &lines, &[0, 1, u32::MAX, 2, 3]),
    ];
    expect::for_each(strips, |(topology, points, indices)| {
        let desc = shapes().topology(topology).rasterizer(Rasterizer::new().cull(Cull::Back));
        let pipeline = gpu.create_graphics_pipeline(desc.target(COLOR))?;
        expect::for_each([IndexFormat::Uint16, IndexFormat::Uint32], |format| {
            let buffer = index_buffer(gpu, format, indices)?;
            let found = gpu.draw(EXTENT, |pass| {
                pass.bind_pipeline(&pipeline);
                place(pass, &corners(points));
                pass.push_constants(&WHITE);
                pass.bind_index_buffer(&buffer, format);
                pass.draw_indexed(0..indices.len() as u32, 0);
            })?;
            expect::picture(&found, &["####", "....", "####", "...."])
        })
    })
}

fn index_buffer(gpu: &Gpu, format: IndexFormat, indices: &[u32]) -> Result<Buffer> {
    let bytes =
        indices.iter().flat_map(|it| it.to_le_bytes().into_iter().take(format.bytes() as usize));
    gpu.create_buffer_with(BufferDesc::index(), &bytes.collect::<Vec<_>>())
}

fn ids_count_from_zero_wherever_a_draw_starts(gpu: &Gpu) -> Check {
    let record = |pass: &mut RenderPass| {
        pass.draw(6..8);
        pass.draw_instanced(2..4, 1..3);
    };
    let expected =
        [[6, 0, 0, 0], [7, 0, 1, 0], [2, 1, 0, 0], [3, 1, 1, 0], [2, 2, 0, 1], [3, 2, 1, 1]];
    Grid::new(gpu)?.expect(gpu, |_| {}, record, &expected)
}

fn indices_of_both_sizes_are_read_from_any_offset(gpu: &Gpu) -> Check {
    let grid = Grid::new(gpu)?;
    expect::for_each([IndexFormat::Uint16, IndexFormat::Uint32], |format| {
        let indices = index_buffer(gpu, format, &[0, 1, 7, 3, 5])?;
        let record = |pass: &mut RenderPass| {
            pass.bind_index_buffer(indices.slice(u64::from(format.bytes())..), format);
            pass.draw_indexed(1..3, 0);
            pass.draw_indexed_instanced(0..1, 0, 1..2);
        };
        grid.expect(gpu, |_| {}, record, &[[3, 0, 3, 0], [7, 0, 7, 0], [1, 1, 1, 0]])
    })
}

fn base_vertex_moves_streams_but_not_the_id(gpu: &Gpu) -> Check {
    let indices = index_buffer(gpu, IndexFormat::Uint16, &[2, 3])?;
    let record = |pass: &mut RenderPass| {
        pass.bind_index_buffer(&indices, IndexFormat::Uint16);
        pass.draw_indexed(0..2, 4);
        pass.draw_indexed_instanced(1..2, -2, 2..4);
        pass.draw_instanced(5..6, 3..4);
    };
    let expected = [[6, 0, 2, 0], [7, 0, 3, 0], [1, 2, 3, 0], [1, 3, 3, 1], [5, 3, 0, 0]];
    Grid::new(gpu)?.expect(gpu, |_| {}, record, &expected)
}

fn indices_above_16_bits_reach_their_vertices(gpu: &Gpu) -> Check {
    let mut columns = vec![0u32; 70_001];
    (columns[0xffff], columns[70_000]) = (2, 5);
    let columns = gpu.vertices(&columns)?;
    let indices = index_buffer(gpu, IndexFormat::Uint32, &[70_000, 0xffff])?;
    let record = |pass: &mut RenderPass| {
        pass.bind_vertex_buffers(0, &[columns.slice(..)]);
        pass.bind_index_buffer(&indices, IndexFormat::Uint32);
        pass.draw_indexed(0..2, 0);
    };
    Grid::new(gpu)?.expect(gpu, |_| {}, record, &[[2, 0, 0xffff, 0], [5, 0, 70_000, 0]])
}

fn empty_draws_and_dispatches_do_nothing(gpu: &Gpu) -> Check {
    let indices = index_buffer(gpu, IndexFormat::Uint16, &[0, 1])?;
    let (double, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[5u32; 4])?);
    let dispatch = |list: &mut CommandList| {
        list.bind_pipeline(&double);
        list.bind(u(0), &buffer);
        [[0, 1, 1], [1, 0, 1], [1, 1, 0]].into_iter().for_each(|groups| list.dispatch(groups));
    };
    let record = |pass: &mut RenderPass| {
        pass.bind_index_buffer(&indices, IndexFormat::Uint16);
        pass.draw(2..2);
        pass.draw_instanced(0..4, 1..1);
        pass.draw_indexed(1..1, 0);
        pass.draw_indexed_instanced(0..2, 0, 0..0);
        pass.draw(7..8);
    };
    Grid::new(gpu)?.expect(gpu, dispatch, record, &[[7, 0, 0, 0]])?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[5u32; 4])
}

fn vertex_shader_writes_a_buffer_or_is_refused(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(points("input.vs_writing"));
    let Some(pipeline) = gpu.claimed(Capabilities::VERTEX_STAGE_WRITES, pipeline)? else {
        return Ok(());
    };
    let create = || gpu.target(Format::R32G32B32A32Uint, [8, 4]);
    let (first, second, seen) = (create()?, create()?, gpu.storage(&[0u32; 4])?);
    gpu.run(|list| {
        let targets = [first.discarded(), second.discarded()];
        list.render_pass(RenderPassDesc::new(&targets).writes(&seen), |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(u(2), &seen);
            pass.draw(0..3);
        });
    })?;
    expect::equal(&gpu.read_buffer(&seen)?, &[10u32, 11, 12, 0])
}
