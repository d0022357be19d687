//! Input layouts, and vertices that are pulled from buffers.

use ferrhi::*;

use crate::echo::{Echoes, points};
use crate::expect;
use crate::gpu::{Check, Gpu, shader};

cases! {
    interleaved_elements_are_appended_past_those_that_are_not_read,
    stated_offsets_and_strides_place_elements,
    separate_streams_come_from_any_slot_and_offset,
    elements_are_found_by_semantic_in_any_case_or_by_location,
    small_elements_lie_side_by_side,
    instance_streams_step_at_any_rate_or_are_refused,
    constant_stream_gives_every_vertex_its_first_element,
    matrix_takes_four_attributes,
    buffers_outlast_a_change_of_layout,
    vertices_are_pulled_from_buffers,
}

const FIRST: InputElement = InputElement::new("FIRST", Format::R32Float);
const SECOND: InputElement = InputElement::new("SECOND1", Format::R32Float);

fn echoing(gpu: &Gpu, layout: &[InputElement]) -> Result<GraphicsPipeline> {
    gpu.create_graphics_pipeline(points("input.vs_floats").input(layout))
}

/// The floats from 1 to 32.
fn counting(gpu: &Gpu) -> Result<Buffer> {
    gpu.vertices(&(1..=32u8).map(f32::from).collect::<Vec<_>>())
}

/// The x of both inputs for each vertex of each instance that `record` draws. Its streams are
/// [`counting`], in every slot.
fn fetched(
    gpu: &Gpu,
    pipeline: &GraphicsPipeline,
    record: impl FnOnce(&mut RenderPass<'_>),
) -> Result<Vec<[u8; 2]>> {
    let numbers = counting(gpu)?;
    let echoes: Echoes<f32> = gpu.echo(
        |_| {},
        |pass| {
            pass.bind_pipeline(pipeline);
            pass.bind_vertex_buffers(0, &[numbers.slice(..); Limits::VERTEX_STREAMS]);
            record(pass);
        },
    )?;
    Ok(echoes.iter().map(|(_, inputs)| inputs.map(|input| input[0] as u8)).collect())
}

fn interleaved_elements_are_appended_past_those_that_are_not_read(gpu: &Gpu) -> Check {
    let unread = |semantic| InputElement::new(semantic, Format::R32G32Float);
    let pipeline = echoing(gpu, &[SECOND, unread("NORMAL"), FIRST, unread("SECOND0")])?;
    expect::equal(&fetched(gpu, &pipeline, |pass| pass.draw(0..3))?, &[[4, 1], [10, 7], [16, 13]])
}

fn stated_offsets_and_strides_place_elements(gpu: &Gpu) -> Check {
    let layout = [FIRST.offset(8), SECOND];
    let padded =
        gpu.create_graphics_pipeline(points("input.vs_floats").input(&layout).stride(0, 40))?;
    // The last vertex needs none of its padding.
    expect::equal(&fetched(gpu, &padded, |pass| pass.draw(1..3))?, &[[13, 14], [23, 24]])?;
    let overlapping = echoing(gpu, &[FIRST.offset(4), SECOND.offset(4)])?;
    expect::equal(&fetched(gpu, &overlapping, |pass| pass.draw(0..2))?, &[[2, 2], [4, 4]])
}

fn separate_streams_come_from_any_slot_and_offset(gpu: &Gpu) -> Check {
    let (pipeline, other) = (echoing(gpu, &[FIRST.slot(15), SECOND.slot(3)])?, counting(gpu)?);
    let found = fetched(gpu, &pipeline, |pass| {
        pass.bind_vertex_buffers(3, &[other.slice(40..48)]);
        pass.draw(0..2);
    })?;
    expect::equal(&found, &[[1, 11], [2, 12]])
}

fn elements_are_found_by_semantic_in_any_case_or_by_location(gpu: &Gpu) -> Check {
    let package = shader("input.vs_floats");
    let located = |semantic: &str| {
        let input = package.reflection().inputs.iter().find(|it| it.semantic == semantic);
        InputElement::location(input.map_or(u32::MAX, |it| it.location), Format::R32Float)
    };
    let named = |semantic| InputElement::new(semantic, Format::R32Float);
    let layouts = [[named("second1"), named("First0")], [located("SECOND"), located("FIRST")]];
    expect::for_each(layouts, |layout| {
        expect::equal(&fetched(gpu, &echoing(gpu, &layout)?, |pass| pass.draw(0..1))?, &[[2, 1]])
    })
}

fn small_elements_lie_side_by_side(gpu: &Gpu) -> Check {
    const LAYOUT: &[InputElement] = &[
        InputElement::new("FIRST", Format::R8G8Uint),
        InputElement::new("SECOND1", Format::R16Sint),
    ];
    let pipeline = gpu.create_graphics_pipeline(points("input.vs_integers").input(LAYOUT))?;
    let vertices = gpu.vertices(&[1u8, 2, 3, 0, 4, 5, 0xfe, 0xff])?;
    let found: Echoes<i32> = gpu.echo(
        |_| {},
        |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind_vertex_buffers(0, &[vertices.slice(..)]);
            pass.draw(0..2);
        },
    )?;
    let expected =
        [([0, 0], [[1, 2, 0, 1], [3, 0, 0, 1]]), ([1, 0], [[4, 5, 0, 1], [-2, 0, 0, 1]])];
    expect::equal(&found, &expected)
}

fn instance_streams_step_at_any_rate_or_are_refused(gpu: &Gpu) -> Check {
    expect::for_each([1, 2, 3], |rate| {
        let needed =
            if rate > 1 { Capabilities::INSTANCE_STEP_RATE } else { Capabilities::empty() };
        let pipeline = echoing(gpu, &[FIRST, SECOND.slot(1).per_instance(rate.into())]);
        let Some(pipeline) = gpu.claimed(needed, pipeline)? else { return Ok(()) };
        [0, 5].into_iter().try_for_each(|first: u8| {
            let instances = first.into()..u32::from(first) + 4;
            let found = fetched(gpu, &pipeline, |pass| pass.draw_instanced(6..8, instances))?;
            // The rate divides the instance's number, but not the start.
            let expected: Vec<_> =
                (0..8).map(|at| [7 + at % 2, 1 + first + at / 2 / rate]).collect();
            expect::equal(&found, &expected)
        })
    })
}

fn constant_stream_gives_every_vertex_its_first_element(gpu: &Gpu) -> Check {
    let one = gpu.vertices(&[50.0f32, 77.0])?;
    let second = SECOND.slot(1).offset(4);
    let ways = [(Step::Constant, 8), (Step::Instance(0), 8), (Step::Vertex, 0)];
    expect::for_each(ways, |(step, stride)| {
        let layout = [FIRST, second.step(step)];
        let desc = points("input.vs_floats").input(&layout).stride(1, stride);
        let found = fetched(gpu, &gpu.create_graphics_pipeline(desc)?, |pass| {
            pass.bind_vertex_buffers(1, &[one.slice(..)]);
            pass.draw_instanced(3..5, 2..4);
        })?;
        expect::equal(&found, &[[4, 77], [5, 77], [4, 77], [5, 77]])
    })
}

fn matrix_takes_four_attributes(gpu: &Gpu) -> Check {
    let vector = |semantic| InputElement::new(semantic, Format::R32G32B32A32Float);
    let rows = ["TRANSFORM0", "TRANSFORM1", "TRANSFORM2", "TRANSFORM3"];
    let layout =
        [&[vector("POINT")][..], &rows.map(|it| vector(it).slot(1).per_instance(1))].concat();
    let pipeline = gpu.create_graphics_pipeline(points("input.vs_matrix").input(&layout))?;
    let (point, matrices) = (gpu.vertices(&[1.0f32, 0.0, 0.0, 100.0])?, counting(gpu)?);
    let found: Echoes<f32> = gpu.echo(
        |_| {},
        |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind_vertex_buffers(0, &[point.slice(..), matrices.slice(..)]);
            pass.draw_instanced(0..1, 0..2);
        },
    )?;
    // The first row, plus 100 times the last.
    let product = |first: f32| [0.0, 1.0, 2.0, 3.0].map(|x| first + x + 100.0 * (first + 12.0 + x));
    expect::equal(
        &found,
        &[([0, 0], [product(1.0), [0.0; 4]]), ([0, 1], [product(17.0), [0.0; 4]])],
    )
}

fn buffers_outlast_a_change_of_layout(gpu: &Gpu) -> Check {
    let (interleaved, separate) =
        (echoing(gpu, &[FIRST, SECOND])?, echoing(gpu, &[FIRST, SECOND.slot(7)])?);
    let indices = gpu.create_buffer_with(BufferDesc::index(), &[1u16, 2, 3])?;
    let found = fetched(gpu, &interleaved, |pass| {
        pass.bind_index_buffer(&indices, IndexFormat::Uint16);
        for (at, pipeline) in (0..).zip([&interleaved, &separate, &interleaved]) {
            pass.bind_pipeline(pipeline);
            pass.draw_indexed(at..at + 1, 0);
        }
    })?;
    expect::equal(&found, &[[3, 4], [3, 3], [7, 8]])
}

fn vertices_are_pulled_from_buffers(gpu: &Gpu) -> Check {
    let pipeline = gpu.create_graphics_pipeline(points("input.vs_pulled"))?;
    let vertices = gpu.storage(&(1..=18u8).map(f32::from).collect::<Vec<_>>())?;
    let instances = gpu.storage(&[50.0f32, 51.0, 60.0, 61.0])?;
    let indices = gpu.create_buffer_with(BufferDesc::index(), &[2u32])?;
    let found: Echoes<f32> = gpu.echo(
        |_| {},
        |pass| {
            pass.bind_pipeline(&pipeline);
            pass.bind(t(0), &vertices);
            pass.bind(t(1), &instances);
            pass.bind_index_buffer(&indices, IndexFormat::Uint32);
            pass.draw_indexed_instanced(0..1, 7, 3..5);
        },
    )?;
    let pulled = |first| [[13.0, 14.0, 15.0, 16.0], [17.0, 18.0, first, first + 1.0]];
    expect::equal(&found, &[([2, 0], pulled(50.0)), ([2, 1], pulled(60.0))])
}
