//! Objects may be dropped at any time, and are released as soon as the GPU is done with them.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline, shader};

cases! {
    objects_dropped_while_their_list_is_open_stay_valid,
    buffer_dropped_while_in_flight_stays_readable,
    dropped_buffer_is_released_when_the_last_list_that_could_see_it_ends,
    binding_set_keeps_its_members_alive,
    constants_are_not_recycled_before_the_gpu_has_read_them,
    constants_outgrow_any_one_chunk,
    device_may_be_dropped_before_its_objects,
    list_dropped_in_mid_pass_leaks_nothing,
    list_that_saw_a_panic_in_a_pass_is_refused,
    two_hundred_lists_record_on_several_threads_and_run_in_order,
}

/// Makes and frees buffers, so that memory that was released too early is overwritten.
fn churn(gpu: &Gpu) -> Check {
    for _ in 0..8 {
        gpu.storage(&[0xdead_beef_u32; 64])?;
    }
    Ok(gpu.wait_idle()?)
}

fn objects_dropped_while_their_list_is_open_stay_valid(gpu: &Gpu) -> Check {
    let target = gpu.target(Format::R8G8B8A8Unorm, [1, 1])?;
    let mut list = gpu.begin(Queue::Graphics)?;
    {
        let desc = pipeline("basics.vs_cover", "order.ps_brighten").target(target.format());
        let brighten = gpu.create_graphics_pipeline(desc)?;
        let picture =
            gpu.create_texture_with(TextureDesc::d2(target.format(), 1, 1), &[1u8, 2, 3, 4])?;
        let indices = gpu.create_buffer_with(BufferDesc::index(), &[0u16, 1, 2])?;
        list.render_pass(&[target.discarded()], move |pass| {
            pass.bind_pipeline(&brighten);
            pass.bind(t(1), &picture);
            pass.bind_index_buffer(&indices, IndexFormat::Uint16);
            drop((brighten, picture, indices));
            pass.draw_indexed(0..3, 0);
        });
    }
    churn(gpu)?;
    gpu.submit([list])?;
    expect::equal(&gpu.read_texture(&target)?, &[11u8, 12, 13, 14])
}

fn buffer_dropped_while_in_flight_stays_readable(gpu: &Gpu) -> Check {
    let add_one = gpu.kernel("order.cs_add_one")?;
    let mut readbacks = Vec::new();
    for round in 0..32u32 {
        let (source, output) = (gpu.storage(&[round; 4])?, gpu.storage(&[0u32; 4])?);
        gpu.run(|list| {
            list.bind_pipeline(&add_one);
            list.bind(t(0), &source);
            list.bind(u(0), &output);
            list.dispatch([1, 1, 1]);
            readbacks.push(list.read_buffer(&output));
        })?;
    }
    (1u32..).zip(readbacks).try_for_each(|(value, it)| expect::equal(&it.wait()?, &[value; 4]))
}

fn dropped_buffer_is_released_when_the_last_list_that_could_see_it_ends(gpu: &Gpu) -> Check {
    let allocated = || gpu.memory_use().allocated;
    let before = allocated();
    let buffer = gpu.create_buffer(BufferDesc::vertex().size(4 << 20))?;
    let earlier = gpu.begin(Queue::Graphics)?;
    drop(buffer);
    let later = gpu.begin(Queue::Graphics)?;
    expect::that(allocated() >= before + (4 << 20), "the earlier list holds the buffer")?;
    gpu.wait(gpu.submit([earlier])?)?;
    expect::equal(&[allocated()], &[before])?;
    drop(later);
    Ok(())
}

fn binding_set_keeps_its_members_alive(gpu: &Gpu) -> Check {
    let add_one = shader("order.cs_add_one");
    let layout = BindingSetLayoutDesc::new(0).shader(&add_one).without(u(0));
    let layout = gpu.create_binding_set_layout(layout)?;
    let set =
        gpu.create_binding_set(BindingSetDesc::new(&layout).bind(t(0), &gpu.storage(&[5u32; 4])?))?;
    let kernel = gpu.create_compute_pipeline(ComputePipelineDesc::new(&add_one).set(&layout))?;
    drop(layout);
    churn(gpu)?;
    let output = gpu.storage(&[0u32; 4])?;
    gpu.run(|list| {
        list.bind_pipeline(&kernel);
        list.bind_set(&set);
        list.bind(u(0), &output);
        list.dispatch([1, 1, 1]);
    })?;
    expect::equal(&gpu.read_buffer(&output)?, &[6u32; 4])
}

/// A list that stores the square of each of `indices` at that index.
fn store_squares(gpu: &Gpu, output: &Buffer, indices: std::ops::Range<u32>) -> Result<CommandList> {
    let mut list = gpu.begin(Queue::Graphics)?;
    list.bind_pipeline(&gpu.kernel("order.cs_store")?);
    list.bind(u(0), output);
    for index in indices {
        list.set_constants(b(0), &[index, index * index, 0, 0]);
        list.dispatch([1, 1, 1]);
    }
    Ok(list)
}

fn expect_squares(gpu: &Gpu, output: &Buffer) -> Check {
    let expected: Vec<u32> = (0..output.size() as u32 / 4).map(|index| index * index).collect();
    expect::equal(&gpu.read_buffer(output)?, &expected)
}

fn constants_are_not_recycled_before_the_gpu_has_read_them(gpu: &Gpu) -> Check {
    let (_kernel, output) = (gpu.kernel("order.cs_store")?, gpu.storage(&[1u32; 130])?);
    // One list waits unsubmitted while many others fill the ring, finish, and fill it again.
    let late = store_squares(gpu, &output, 0..2)?;
    for first in (2..130).step_by(2) {
        let done = gpu.submit([store_squares(gpu, &output, first..first + 2)?])?;
        if first % 32 == 0 {
            gpu.wait(done)?;
        }
    }
    gpu.submit([late])?;
    expect_squares(gpu, &output)
}

fn constants_outgrow_any_one_chunk(gpu: &Gpu) -> Check {
    let (store, output) = (gpu.kernel("order.cs_store")?, gpu.storage(&[1u32; 400])?);
    let mut constants = vec![0u32; 4096];
    gpu.run(|list| {
        list.bind_pipeline(&store);
        list.bind(u(0), &output);
        for index in 0..400 {
            constants[..2].copy_from_slice(&[index, index * index]);
            list.set_constants(b(0), constants.as_slice());
            list.dispatch([1, 1, 1]);
        }
    })?;
    expect_squares(gpu, &output)
}

fn device_may_be_dropped_before_its_objects(gpu: &Gpu) -> Check {
    let other = Gpu::new(gpu.desc())?;
    let buffer = other.storage(&[1u32, 2, 3, 4])?;
    let texture = other.target(Format::R8G8B8A8Unorm, [4, 4])?;
    let (kernel, sampler) =
        (other.kernel("order.cs_double")?, other.create_sampler(SamplerDesc::point())?);
    let mut list = other.begin(Queue::Graphics)?;
    list.bind_pipeline(&kernel);
    list.bind(u(0), &buffer);
    list.dispatch([1, 1, 1]);
    let readback = list.read_buffer(&buffer);
    other.submit([list])?;
    let mut open = other.begin(Queue::Graphics)?;
    open.render_pass(&[texture.cleared([0.0; 4])], |_| {});
    expect::equal(&other.take_validation_errors(), &[])?;

    drop(other);
    drop((open, kernel, sampler, texture, buffer));
    expect::equal(&readback.wait()?, &[3u32, 5, 7, 9])
}

/// Unwinds out of a pass that has drawn, inside a group.
fn panic_in_pass(list: &mut CommandList, target: &Texture, fill: &GraphicsPipeline) -> bool {
    let record = |pass: &mut RenderPass| {
        pass.bind_pipeline(fill);
        pass.set_constants(b(0), &[255u32; 4]);
        pass.draw(0..3);
        pass.group("never closed", |_| resume_unwind(Box::new(())));
    };
    catch_unwind(AssertUnwindSafe(|| list.render_pass(&[target.kept()], record))).is_err()
}

fn list_dropped_in_mid_pass_leaks_nothing(gpu: &Gpu) -> Check {
    let format = Format::R8G8B8A8Unorm;
    let fill =
        gpu.create_graphics_pipeline(pipeline("basics.vs_cover", "order.ps_value").target(format))?;
    let mut allocated = Vec::new();
    for _ in 0..8 {
        let mut list = gpu.begin(Queue::Graphics)?;
        let target = gpu.target(format, [512, 512])?;
        expect::that(panic_in_pass(&mut list, &target, &fill), "the pass unwinds")?;
        drop((target, list));
        gpu.wait_idle()?;
        allocated.push(gpu.memory_use().allocated);
    }
    expect::equal(&allocated[1..], &[allocated[0]; 7])?;
    // The abandoned native list is the one that records next.
    let found = gpu.draw([1, 1], |pass| {
        pass.bind_pipeline(&fill);
        pass.set_constants(b(0), &[1u32, 2, 3, 4]);
        pass.draw(0..3);
    })?;
    expect::equal(&found, &[[1, 2, 3, 4]])
}

fn list_that_saw_a_panic_in_a_pass_is_refused(gpu: &Gpu) -> Check {
    let target = gpu.target(Format::R8G8B8A8Unorm, [1, 1])?;
    let fill = pipeline("basics.vs_cover", "order.ps_value").target(target.format());
    let mut list = gpu.begin(Queue::Graphics)?;
    panic_in_pass(&mut list, &target, &gpu.create_graphics_pipeline(fill)?);
    list.update_texture(&target, &[0u32], 0);
    expect::error(gpu.submit([list]), ErrorKind::InvalidDescription, &["panicked"])
}

fn two_hundred_lists_record_on_several_threads_and_run_in_order(gpu: &Gpu) -> Check {
    let (store, output) = (gpu.kernel("order.cs_store")?, gpu.storage(&[0u32; 201])?);
    // Each list stores into its own element and the next, so only the order leaves the squares.
    let record = |index: u32| {
        let mut list = store_squares(gpu, &output, index..index + 1)?;
        list.bind_pipeline(&store);
        list.set_constants(b(0), &[index + 1, 200 * 200, 0, 0]);
        list.dispatch([1, 1, 1]);
        Ok(list)
    };
    let lists: Result<Vec<_>> = std::thread::scope(|scope| {
        let threads = [0, 50, 100, 150]
            .map(|first| scope.spawn(move || (first..first + 50).map(record).collect::<Vec<_>>()));
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap_or_else(|it| resume_unwind(it)))
            .collect()
    });
    gpu.submit(lists?)?;
    expect_squares(gpu, &output)
}
