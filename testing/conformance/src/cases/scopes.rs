//! The closures that record: what they return, and what one leaves to the next.

use ferrhi::*;

use crate::canvas::{COLOR, RED, cover, paint, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    error_of_a_closure_is_that_of_its_list,
    closure_that_returns_ok_draws_and_an_earlier_error_wins,
    pass_starts_without_the_buffers_of_the_last,
}

fn error_of_a_closure_is_that_of_its_list(gpu: &Gpu) -> Check {
    let (target, targets) = (gpu.target(COLOR, [1, 1])?, BundleDesc::new(&[COLOR]));
    let queries = gpu.create_query_set(QuerySetDesc::new(QueryKind::BinaryOcclusion, 1))?;
    let fail = || gpu.create_buffer(BufferDesc::vertex().label("hollow")).map(drop);
    let refused = |result: Result<()>, scope| {
        expect::error(result, ErrorKind::InvalidDescription, &[scope, "\"hollow\""])
    };
    let in_list =
        |scope, record: &dyn Fn(&mut CommandList)| refused(gpu.run(record).map(drop), scope);
    let colors = [target.kept()];
    let pass = || RenderPassDesc::new(&colors).label("scene").occlusion(&queries, 0..1);

    in_list("group", &|list| list.group("frame", |_| fail()))?;
    in_list("explicit_barriers", &|list| list.explicit_barriers(|_| fail()))?;
    in_list("\"scene\"", &|list| list.render_pass(pass(), |_| fail()))?;
    in_list("group", &|list| list.render_pass(pass(), |pass| pass.group("sky", |_| fail())))?;
    in_list("query", &|list| list.render_pass(pass(), |pass| pass.query(0, |_| fail())))?;
    if gpu.capabilities().contains(Capabilities::TIMESTAMPS) {
        let stamps = gpu.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 2))?;
        in_list("timed", &|list| list.timed(&stamps, 0, |_| fail()))?;
    }
    refused(gpu.create_bundle(targets, |_| fail()).map(drop), "bundle")
}

fn closure_that_returns_ok_draws_and_an_earlier_error_wins(gpu: &Gpu) -> Check {
    let target = gpu.target(COLOR, [1, 1])?;
    gpu.run(|list| {
        list.render_pass(&[target.cleared([0.0; 4])], |pass| {
            pass.bind_pipeline(&gpu.create_graphics_pipeline(shapes().target(COLOR))?);
            paint(pass, &cover(0.0), RED);
            Ok(())
        });
    })?;
    expect::picture(&gpu.read_texture(&target)?, &["r"])?;
    let twice = gpu.run(|list| {
        list.render_pass(&[target.kept()], |pass| {
            pass.draw(0..3);
            gpu.create_buffer(BufferDesc::vertex()).map(drop)
        });
    });
    expect::error(twice, ErrorKind::MissingPipeline, &["bind_pipeline"])
}

fn pass_starts_without_the_buffers_of_the_last(gpu: &Gpu) -> Check {
    const LAYOUT: &[InputElement] = &[InputElement::new("POSITION", Format::R32G32Float)];
    let mesh = crate::gpu::pipeline("basics.vs_position", "basics.ps_color");
    let mesh = gpu.create_graphics_pipeline(mesh.input(LAYOUT).target(COLOR))?;
    let usage = BufferUsage::VERTEX | BufferUsage::INDEX;
    let buffer = gpu.create_buffer_with(BufferDesc::vertex().usage(usage), &[0u32; 6])?;
    let target = gpu.target(COLOR, [1, 1])?;
    expect::for_each(["bind_vertex_buffers", "bind_index_buffer"], |missing| {
        let run = gpu.run(|list| {
            for left_out in ["", missing] {
                list.render_pass(&[target.kept()], |pass| {
                    pass.bind_pipeline(&mesh);
                    if left_out != "bind_vertex_buffers" {
                        pass.bind_vertex_buffers(0, &[buffer.slice(..)]);
                    }
                    if left_out != "bind_index_buffer" {
                        pass.bind_index_buffer(&buffer, IndexFormat::Uint16);
                    }
                    pass.draw_indexed(0..3, 0);
                });
            }
        });
        expect::error(run, ErrorKind::MissingBinding, &[missing])
    })
}
