//! Names, groups and markers for graphics debuggers, which change no result.

use ferrhi::*;

use crate::canvas::{COLOR, GREEN, RED, column, paint, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    any_text_names_an_object_and_comes_back_in_errors,
    groups_and_markers_nest_around_and_inside_passes,
    groups_and_markers_span_dispatches_and_copies_on_every_queue,
}

fn awkward() -> [String; 4] {
    [String::new(), "그림자 %s %n ☀".into(), "before\0after".into(), "long ".repeat(1000)]
}

fn any_text_names_an_object_and_comes_back_in_errors(gpu: &Gpu) -> Check {
    for label in awkward() {
        let buffer = gpu.create_buffer_with(BufferDesc::vertex().label(&label), &[7u32])?;
        let texture = gpu.create_texture(TextureDesc::target(COLOR, 1, 1).label(&label))?;
        let view = gpu.create_texture_view(&texture, TextureViewDesc::new().label(&label))?;
        let pipeline = gpu.create_graphics_pipeline(shapes().target(COLOR).label(&label))?;
        let set =
            gpu.create_query_set(QuerySetDesc::new(QueryKind::BinaryOcclusion, 1).label(&label))?;
        gpu.run(|list| {
            let targets = [view.cleared(RED)];
            list.render_pass(
                RenderPassDesc::new(&targets).label(&label).occlusion(&set, 0..1),
                |pass| {
                    pass.bind_pipeline(&pipeline);
                    pass.group(&label, |pass| paint(pass, &column(1, 0, 0.0), GREEN));
                    pass.marker(&label);
                },
            );
        })?;
        expect::picture(&gpu.read_texture(&texture)?, &["g"])?;
        let name = if label.is_empty() { "unnamed buffer" } else { &label };
        expect::error(gpu.read_buffer::<u8>(buffer.slice(..5)), ErrorKind::OutOfBounds, &[name])?;
    }
    Ok(())
}

fn groups_and_markers_nest_around_and_inside_passes(gpu: &Gpu) -> Check {
    let (pipeline, target) =
        (gpu.create_graphics_pipeline(shapes().target(COLOR))?, gpu.target(COLOR, [3, 1])?);
    gpu.run(|list| {
        list.group("frame", |list| {
            list.group("nothing", |_| {});
            list.render_pass(&[target.cleared([0.0; 4])], |pass| {
                pass.group("outer", |pass| {
                    pass.bind_pipeline(&pipeline);
                    pass.group("inner", |pass| paint(pass, &column(3, 0, 0.0), RED));
                });
                pass.marker("between");
                paint(pass, &column(3, 2, 0.0), GREEN);
            });
            list.marker("after the pass");
        });
    })?;
    expect::picture(&gpu.read_texture(&target)?, &["r.g"])
}

fn groups_and_markers_span_dispatches_and_copies_on_every_queue(gpu: &Gpu) -> Check {
    let double = gpu.kernel("order.cs_double")?;
    expect::for_each(Queue::ALL, |&queue| {
        let buffer = gpu.storage(&[0u32; 4])?;
        let mut list = gpu.begin(queue)?;
        let dispatch = |list: &mut CommandList| {
            if queue != Queue::Copy {
                list.bind_pipeline(&double);
                list.bind(u(0), &buffer);
                list.dispatch([1, 1, 1]);
            }
        };
        list.marker("first");
        dispatch(&mut list);
        list.group("outer", |list| {
            list.group("copy", |list| list.update_buffer(&buffer, &[10u32]));
            dispatch(list);
            list.marker("between");
        });
        dispatch(&mut list);
        gpu.submit([list])?;
        let expected = if queue == Queue::Copy { [10u32, 0] } else { [43, 7] };
        expect::equal(&gpu.read_buffer(buffer.slice(..8))?, &expected)
    })
}
