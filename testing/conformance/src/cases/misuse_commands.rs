//! Each wrong command fails its list, with an error that names the object and the cause.

use ferrhi::ErrorKind::*;
use ferrhi::*;

use crate::expect::{self, error};
use crate::gpu::{Check, Gpu, pipeline, shader};

cases! {
    list_keeps_its_first_error_and_nothing_of_the_submission_runs,
    objects_of_another_device_are_refused,
    queues_refuse_what_they_cannot_do,
    wrong_attachments_are_refused,
    pipeline_for_other_targets_is_refused,
    draws_stay_within_their_buffers,
    wrong_bindings_are_refused,
    missing_or_foreign_binding_set_is_refused,
    reading_what_is_being_written_is_refused,
    undeclared_write_in_a_pass_is_refused,
    wrong_viewports_are_refused,
    wrong_copies_are_refused,
    wrong_clears_and_dispatches_are_refused,
    wrong_queries_are_refused,
    readback_of_an_unsubmitted_list_is_an_error_not_a_hang,
}

const COLOR: Format = Format::R8G8B8A8Unorm;

fn cover(gpu: &Gpu, pixel_shader: &str) -> Result<GraphicsPipeline> {
    gpu.create_graphics_pipeline(pipeline("basics.vs_cover", pixel_shader).target(COLOR))
}

fn list_keeps_its_first_error_and_nothing_of_the_submission_runs(gpu: &Gpu) -> Check {
    let buffer = gpu.storage(&[1u32])?;
    let (mut good, mut bad) = (gpu.begin(Queue::Graphics)?, gpu.begin(Queue::Graphics)?);
    good.clear_buffer(&buffer, 2);
    bad.clear_buffer(&buffer, 3);
    bad.update_buffer(&buffer, &[0u32; 2]);
    bad.dispatch([1, 1, 1]);
    expect::equal(&[bad.error().map(Error::kind)], &[Some(OutOfBounds)])?;
    error(gpu.submit([good, bad]), OutOfBounds, &["update_buffer", "\"storage\""])?;
    expect::equal(&gpu.read_buffer(&buffer)?, &[1u32])
}

fn objects_of_another_device_are_refused(gpu: &Gpu) -> Check {
    let other = Gpu::new(gpu.desc())?;
    let (buffer, texture) = (other.storage(&[0u32])?, other.target(COLOR, [1, 1])?);
    let (kernel, graphics) = (other.kernel("order.cs_double")?, cover(&other, "basics.ps_color")?);
    let point = other.submit([])?;
    let commands: [&dyn Fn(&mut CommandList); 6] = [
        &|list| list.bind(u(0), &buffer),
        &|list| list.bind_pipeline(&kernel),
        &|list| list.clear_buffer(&buffer, 0),
        &|list| list.update_texture(&texture, &[0u32], 0),
        &|list| list.render_pass(&[texture.kept()], |_| {}),
        &|list| list.wait_for(point),
    ];
    for command in commands {
        error(gpu.run(command), WrongDevice, &["another device"])?;
    }
    error(gpu.draw([1, 1], |pass| pass.bind_pipeline(&graphics)), WrongDevice, &["ps_color"])?;
    error(gpu.create_texture_view(&texture, TextureViewDesc::new()), WrongDevice, &["\"target\""])?;
    error(gpu.submit([other.begin(Queue::Graphics)?]), WrongDevice, &["command list"])?;
    error(gpu.wait(point), WrongDevice, &["sync point"])
}

fn queues_refuse_what_they_cannot_do(gpu: &Gpu) -> Check {
    let on = |queue, record: &dyn Fn(&mut CommandList)| {
        let mut list = gpu.begin(queue)?;
        record(&mut list);
        gpu.submit([list])
    };
    let (target, buffer) = (gpu.target(COLOR, [1, 1])?, gpu.storage(&[0u32])?);
    error(
        on(Queue::Compute, &|list| list.render_pass(&[target.kept()], |_| {})),
        WrongQueue,
        &["graphics"],
    )?;
    error(on(Queue::Copy, &|list| list.dispatch([1, 1, 1])), WrongQueue, &["compute"])?;
    error(on(Queue::Copy, &|list| list.clear_buffer(&buffer, 0)), WrongQueue, &["compute"])?;
    let written = on(Queue::Copy, &|list| list.update_texture(&target, &[0u32], 0));
    error(written, WrongQueue, &["\"target\"", "ANY_QUEUE"])?;
    let mixed = [gpu.begin(Queue::Graphics)?, gpu.begin(Queue::Copy)?];
    error(gpu.submit(mixed), WrongQueue, &["one submission"])
}

fn wrong_attachments_are_refused(gpu: &Gpu) -> Check {
    let (color, large) = (gpu.target(COLOR, [1, 1])?, gpu.target(COLOR, [2, 1])?);
    let (depth, integer) =
        (gpu.target(Format::D32Float, [1, 1])?, gpu.target(Format::R32Uint, [1, 1])?);
    let picture = gpu.create_texture(TextureDesc::d2(COLOR, 1, 1))?;
    let cleared_read_only = DepthAttachment::read_only(&depth).depth(Load::Clear(0.0), Store::Keep);
    let cases: [(&[ColorAttachment], _, _, _); 11] = [
        (&[], None, InvalidAttachment, "no targets"),
        (&[color.kept(), large.kept()], None, InvalidAttachment, "2x1"),
        (&[depth.kept()], None, InvalidAttachment, "as a colour target"),
        (&[], Some(DepthAttachment::kept(&color)), InvalidAttachment, "as the depth target"),
        (&[], Some(DepthAttachment::cleared(&depth, 2.0)), InvalidAttachment, "depth 2"),
        (&[], Some(cleared_read_only), InvalidAttachment, "read-only"),
        (&[color.kept().resolve(&large)], None, InvalidAttachment, "resolved"),
        (&[integer.cleared([0x0100_0001_u32; 4])], None, InvalidAttachment, "round"),
        (&[picture.kept()], None, MissingUsage, "RENDER_TARGET"),
        (&[color.kept(), color.kept()], None, Hazard, "twice"),
        (&[color.kept(); 9], None, LimitExceeded, "9 colour targets"),
    ];
    for (colors, depth, kind, cause) in cases {
        let desc = depth.into_iter().fold(RenderPassDesc::new(colors), RenderPassDesc::depth);
        let run = gpu.run(|list| list.render_pass(desc.label("gbuffer"), |_| {}));
        error(run, kind, &["pass \"gbuffer\"", cause])?;
    }
    Ok(())
}

fn pipeline_for_other_targets_is_refused(gpu: &Gpu) -> Check {
    let desc = GraphicsPipelineDesc::new(&shader("basics.vs_cover")).label("shadow");
    let shadow = gpu.create_graphics_pipeline(
        desc.depth(Format::D32Float, DepthStencil::write(Compare::Less)),
    )?;
    let (narrow, right) =
        (gpu.target(Format::D16Unorm, [1, 1])?, gpu.target(Format::D32Float, [1, 1])?);
    for (depth, cause) in [
        (DepthAttachment::kept(&narrow), "D16Unorm"),
        (DepthAttachment::read_only(&right), "read-only"),
    ] {
        let desc = RenderPassDesc::depth_only(depth).label("gbuffer");
        let run = gpu.run(|list| list.render_pass(desc, |pass| pass.bind_pipeline(&shadow)));
        error(run, TargetMismatch, &["pipeline \"shadow\"", "pass \"gbuffer\"", cause])?;
    }
    Ok(())
}

fn draws_stay_within_their_buffers(gpu: &Gpu) -> Check {
    let position = InputElement::new("POSITION", Format::R32G32Float);
    let create = |element| {
        gpu.create_graphics_pipeline(
            pipeline("basics.vs_position", "basics.ps_color").input(&[element]).target(COLOR),
        )
    };
    let (mesh, instanced) = (create(position)?, create(position.per_instance(1))?);
    let usage = BufferUsage::VERTEX | BufferUsage::INDEX | BufferUsage::INDIRECT;
    let (bytes, storage) =
        (gpu.create_buffer_with(BufferDesc::new(usage), &[0u8; 24])?, gpu.storage(&[0u32])?);
    let bound = |pass: &mut RenderPass| {
        pass.bind_pipeline(&mesh);
        pass.bind_vertex_buffers(0, &[bytes.slice(..)]);
    };
    let refused = |kind, cause, record: &dyn Fn(&mut RenderPass)| {
        let drawn = gpu.draw([1, 1], |pass| {
            bound(pass);
            record(pass);
        });
        error(drawn, kind, &[cause])
    };
    refused(OutOfBounds, "32 bytes", &|pass| pass.draw(1..4))?;
    refused(OutOfBounds, "slot 0", &|pass| pass.draw(0..u32::MAX))?;
    refused(OutOfBounds, "4 elements", &|pass| {
        pass.bind_pipeline(&instanced);
        pass.draw_instanced(0..100, 2..4);
    })?;
    refused(MissingBinding, "bind_index_buffer", &|pass| pass.draw_indexed(0..3, 0))?;
    refused(OutOfBounds, "6 are bound", &|pass| {
        pass.bind_index_buffer(&bytes, IndexFormat::Uint32);
        pass.draw_indexed(4..7, 0);
    })?;
    refused(Misaligned, "multiple of 4", &|pass| {
        pass.bind_index_buffer(bytes.slice(2..), IndexFormat::Uint32)
    })?;
    refused(MissingUsage, "VERTEX", &|pass| pass.bind_vertex_buffers(0, &[storage.slice(..)]))?;
    refused(LimitExceeded, "slot 16", &|pass| pass.bind_vertex_buffers(15, &[bytes.slice(..); 2]))?;
    refused(OutOfBounds, "32 bytes", &|pass| pass.draw_indirect(&bytes, 2))?;
    refused(MissingUsage, "INDIRECT", &|pass| pass.draw_indirect(&storage, 0))?;
    let unbound = gpu.draw([1, 1], |pass| {
        pass.bind_pipeline(&mesh);
        pass.draw(0..3);
    });
    error(unbound, MissingBinding, &["vertex slot 0", "ps_color"])
}

fn wrong_bindings_are_refused(gpu: &Gpu) -> Check {
    let (buffer, sampler) = (gpu.storage(&[0u32; 4])?, gpu.create_sampler(SamplerDesc::point())?);
    let integers = gpu.create_texture(TextureDesc::d2(Format::R32Uint, 1, 1).label("ids"))?;
    let (brighten, value) = (cover(gpu, "order.ps_brighten")?, cover(gpu, "order.ps_value")?);
    let refused = |pipeline, kind, words: &[&str], record: &dyn Fn(&mut RenderPass)| {
        let drawn = gpu.draw([1, 1], |pass| {
            pass.bind_pipeline(pipeline);
            record(pass);
            pass.draw(0..3);
        });
        error(drawn, kind, words)
    };
    refused(&brighten, BindingMismatch, &["\"ids\"", "<uint>", "<float>"], &|pass| {
        pass.bind(t(1), &integers)
    })?;
    refused(&brighten, BindingMismatch, &["\"storage\"", "t1"], &|pass| pass.bind(t(1), &buffer))?;
    refused(&brighten, BindingMismatch, &["sampler", "t1"], &|pass| pass.bind(t(1), &sampler))?;
    refused(&brighten, BindingMismatch, &["\"ids\"", "s0"], &|pass| pass.bind(s(0), &integers))?;
    refused(&brighten, BindingMismatch, &["\"ids\"", "b0"], &|pass| pass.bind(b(0), &integers))?;
    refused(&brighten, BindingMismatch, &["create_buffer_view"], &|pass| {
        pass.bind(t(0), buffer.slice(..4))
    })?;
    refused(&brighten, MissingUsage, &["UNORDERED_ACCESS"], &|pass| pass.bind(u(0), &integers))?;
    refused(&value, BindingMismatch, &["b0", "16 bytes"], &|pass| {
        pass.set_constants(b(0), &[0u32; 0])
    })?;
    refused(&value, BindingMismatch, &["t0"], &|pass| pass.set_constants(t(0), &0u32))?;
    refused(&value, LimitExceeded, &["132 bytes"], &|pass| pass.push_constants(&[0u32; 33]))
}

fn missing_or_foreign_binding_set_is_refused(gpu: &Gpu) -> Check {
    let layout = |register| {
        gpu.create_binding_set_layout(
            BindingSetLayoutDesc::new(0).entry(register, BindingKind::RawBuffer),
        )
    };
    let desc = pipeline("basics.vs_cover", "order.ps_source").target(COLOR).set(&layout(t(0))?);
    let pipeline = gpu.create_graphics_pipeline(desc)?;
    let foreign = gpu.create_binding_set(BindingSetDesc::new(&layout(t(1))?).label("foreign"))?;
    let draw = |set: Option<&BindingSet>| {
        gpu.draw([1, 1], |pass| {
            pass.bind_pipeline(&pipeline);
            set.into_iter().for_each(|set| pass.bind_set(set));
            pass.draw(0..3);
        })
    };
    error(draw(None), MissingBinding, &["space 0"])?;
    error(draw(Some(&foreign)), LayoutMismatch, &["\"foreign\""])
}

fn reading_what_is_being_written_is_refused(gpu: &Gpu) -> Check {
    let (target, buffer) = (gpu.target(COLOR, [2, 2])?, gpu.storage(&[0u32; 4])?);
    let add_one = gpu.kernel("order.cs_add_one")?;
    let feedback =
        gpu.run(|list| list.render_pass(&[target.kept()], |pass| pass.bind(t(1), &target)));
    error(feedback, Hazard, &["\"target\"", "RenderTarget"])?;
    let both = gpu.run(|list| {
        list.bind_pipeline(&add_one);
        list.bind(t(0), &buffer);
        list.bind(u(0), &buffer);
        list.dispatch([1, 1, 1]);
    });
    error(both, Hazard, &["\"storage\""])?;
    let declared = gpu.run(|list| {
        list.render_pass(RenderPassDesc::new(&[target.kept()]).writes(&buffer), |pass| {
            pass.bind(t(0), &buffer)
        });
    });
    error(declared, Hazard, &["\"storage\"", "UnorderedAccess"])?;
    let corner = target.region().extent([1, 1, 1]);
    error(
        gpu.run(|list| list.copy_texture_region(corner.origin([1, 1, 0]), corner)),
        Hazard,
        &["\"target\""],
    )
}

fn undeclared_write_in_a_pass_is_refused(gpu: &Gpu) -> Check {
    let (count, buffer) = (cover(gpu, "order.ps_count")?, gpu.storage(&[0u32])?);
    error(
        gpu.draw([1, 1], |pass| pass.bind(u(0), &buffer)),
        UndeclaredWrite,
        &["\"storage\"", "writes"],
    )?;
    let unbound = gpu.draw([1, 1], |pass| {
        pass.bind_pipeline(&count);
        pass.draw(0..3);
    });
    error(unbound, MissingBinding, &["u0"])
}

fn wrong_viewports_are_refused(gpu: &Gpu) -> Check {
    let whole = Viewport::new(0.0, 0.0, 1.0, 1.0);
    for viewport in [
        Viewport { height: -1.0, ..whole },
        Viewport { x: f32::NAN, ..whole },
        Viewport { width: 1e9, ..whole },
        Viewport { max_depth: 2.0, ..whole },
    ] {
        error(gpu.draw([1, 1], |pass| pass.set_viewport(viewport)), OutOfBounds, &["Viewport"])?;
    }
    error(
        gpu.draw([1, 1], |pass| pass.set_viewports(&[whole; 17])),
        LimitExceeded,
        &["17 viewports"],
    )?;
    error(gpu.draw([1, 1], |pass| pass.set_scissors(&[])), LimitExceeded, &["0 scissors"])
}

fn wrong_copies_are_refused(gpu: &Gpu) -> Check {
    let (buffer, color) = (gpu.storage(&[0u8; 64])?, gpu.target(COLOR, [4, 4])?);
    let upload = gpu.create_buffer(BufferDesc::upload().size(64))?;
    let readback = gpu.create_buffer(BufferDesc::readback().size(64))?;
    let depth = gpu.target(Format::D24UnormS8Uint, [4, 4])?;
    let floats = gpu.target(Format::R32Float, [4, 4])?;
    let multisampled = gpu.create_texture(TextureDesc::target(COLOR, 4, 4).samples(4))?;
    let refused =
        |kind, cause, record: &dyn Fn(&mut CommandList)| error(gpu.run(record), kind, &[cause]);
    refused(OutOfBounds, "64 bytes", &|list| list.copy_buffer(buffer.slice(1..), &upload))?;
    refused(OutOfBounds, "0..65", &|list| list.copy_buffer(&buffer, upload.slice(..65)))?;
    refused(MissingUsage, "upload memory", &|list| list.copy_buffer(&upload, &buffer))?;
    refused(MissingUsage, "readback memory", &|list| list.copy_buffer(&buffer, &readback))?;
    refused(OutOfBounds, "mip 1", &|list| list.update_texture(color.region().mip(1), &[0u32], 0))?;
    refused(OutOfBounds, "[9, 0, 0]", &|list| {
        list.update_texture(color.region().origin([9, 0, 0]), &[0u32], 0)
    })?;
    refused(OutOfBounds, "64 bytes", &|list| list.update_texture(&color, &[0u32; 15], 0))?;
    refused(OutOfBounds, "112 bytes", &|list| list.copy_buffer_to_texture(&color, &buffer, 32))?;
    refused(InvalidCopy, "row pitch of 8", &|list| {
        list.copy_texture_to_buffer(&buffer, 8, &color)
    })?;
    refused(InvalidCopy, "Depth", &|list| list.copy_texture_to_buffer(&buffer, 0, &depth))?;
    refused(InvalidCopy, "all of it", &|list| {
        list.copy_texture_to_buffer(
            &buffer,
            0,
            depth.region().aspect(Aspect::Stencil).extent([1, 1, 1]),
        );
    })?;
    refused(InvalidCopy, "resolve", &|list| {
        list.copy_texture_to_buffer(&buffer, 0, &multisampled)
    })?;
    let square = || TextureDesc::d2(COLOR, 4, 4);
    for desc in [TextureDesc::d2(COLOR, 8, 4), square().mips(2), square().layers(2)] {
        let other = gpu.create_texture(desc)?;
        refused(InvalidCopy, "use copy_texture_region", &|list| list.copy_texture(&other, &color))?;
    }
    refused(Hazard, "copy_texture", &|list| list.copy_texture(&color, &color))?;
    refused(InvalidCopy, "R32Float", &|list| list.copy_texture_region(&floats, &color))?;
    refused(InvalidCopy, "R32Float", &|list| list.copy_texture(&floats, &color))?;
    refused(InvalidCopy, "4 samples", &|list| list.copy_texture(&color, &multisampled))
}

fn wrong_clears_and_dispatches_are_refused(gpu: &Gpu) -> Check {
    let (buffer, target) = (gpu.storage(&[0u8; 8])?, gpu.target(Format::R32Uint, [2, 2])?);
    let picture = gpu.create_texture(TextureDesc::d2(COLOR, 2, 2).all_mips())?;
    let refused =
        |kind, cause, record: &dyn Fn(&mut CommandList)| error(gpu.run(record), kind, &[cause]);
    refused(Misaligned, "6 bytes", &|list| list.clear_buffer(buffer.slice(..6), 0))?;
    refused(MissingUsage, "UNORDERED_ACCESS", &|list| list.clear_texture(&target, [0; 4]))?;
    refused(MissingUsage, "RENDER_TARGET", &|list| list.generate_mips(&picture))?;
    refused(InvalidDescription, "R32Uint", &|list| list.generate_mips(&target))?;
    refused(MissingPipeline, "bind_pipeline", &|list| list.dispatch([1, 1, 1]))?;
    refused(LimitExceeded, "groups", &|list| list.dispatch([1, u32::MAX, 1]))
}

fn wrong_queries_are_refused(gpu: &Gpu) -> Check {
    error(
        gpu.create_query_set(QuerySetDesc::new(QueryKind::BinaryOcclusion, 5000)),
        LimitExceeded,
        &["5000"],
    )?;
    let set =
        gpu.create_query_set(QuerySetDesc::new(QueryKind::BinaryOcclusion, 4).label("flares"))?;
    let (buffer, target) = (gpu.storage(&[0u64; 4])?, gpu.target(COLOR, [1, 1])?);
    let pass = |list: &mut CommandList, queries, record: &dyn Fn(&mut RenderPass)| {
        list.render_pass(RenderPassDesc::new(&[target.kept()]).occlusion(&set, queries), record);
    };
    let refused =
        |kind, cause, record: &dyn Fn(&mut CommandList)| error(gpu.run(record), kind, &[cause]);
    refused(OutOfBounds, "\"flares\"", &|list| pass(list, 2..5, &|_| {}))?;
    refused(OutOfBounds, "not 2", &|list| pass(list, 0..2, &|pass| pass.query(2, |_| {})))?;
    refused(InvalidQuery, "nest", &|list| {
        pass(list, 0..2, &|pass| pass.query(0, |pass| pass.query(1, |_| {})))
    })?;
    refused(InvalidQuery, "twice", &|list| {
        pass(list, 0..2, &|pass| (0..2).for_each(|_| pass.query(0, |_| {})))
    })?;
    refused(InvalidQuery, "already", &|list| (0..2).for_each(|_| pass(list, 0..2, &|_| {})))?;
    refused(InvalidQuery, "not all written", &|list| list.resolve_queries(&set, 0..1, &buffer))?;
    refused(InvalidQuery, "BinaryOcclusion", &|list| list.timed(&set, 0, |_| {}))?;
    error(gpu.draw([1, 1], |pass| pass.query(0, |_| {})), InvalidQuery, &["no queries"])
}

fn readback_of_an_unsubmitted_list_is_an_error_not_a_hang(gpu: &Gpu) -> Check {
    let mut list = gpu.begin(Queue::Graphics)?;
    let readback = list.read_buffer(&gpu.storage(&[7u32])?);
    error(readback.wait::<u32>(), NotSubmitted, &["submit it first"])?;
    drop(list);
    error(readback.is_ready(), NotSubmitted, &["submit it first"])
}
