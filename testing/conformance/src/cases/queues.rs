//! The three queues, and the waits between them.

use std::time::Duration;

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, pipeline};

cases! {
    points_of_each_queue_rise_and_are_reached,
    timeout_of_zero_agrees_with_polling,
    polling_alone_reaches_a_point,
    queues_take_turns_through_waits,
    one_submission_waits_for_two_queues,
    wait_in_a_later_list_holds_for_its_submission,
    wait_holds_for_later_submissions_too,
    point_covers_all_earlier_work_of_its_queue,
    wait_for_a_point_of_the_same_queue_or_long_past_does_no_harm,
    textures_stream_in_on_the_copy_queue_while_frames_are_drawn,
    compute_queue_works_on_what_was_drawn_and_hands_it_back,
    threads_submit_to_their_own_queues_and_wait,
}

fn on(gpu: &Gpu, queue: Queue, record: impl FnOnce(&mut CommandList)) -> Result<SyncPoint> {
    let mut list = gpu.begin(queue)?;
    record(&mut list);
    gpu.submit([list])
}

fn append(list: &mut CommandList, kernel: &ComputePipeline, number: &Buffer, digit: u32) {
    list.bind_pipeline(kernel);
    list.bind(u(0), number);
    list.push_constants(&digit);
    list.dispatch([1, 1, 1]);
}

/// Reads a buffer on the graphics queue, once `point` is reached.
fn read_after(gpu: &Gpu, point: SyncPoint, buffer: &Buffer) -> Result<Vec<u32>> {
    let mut list = gpu.begin(Queue::Graphics)?;
    list.wait_for(point);
    let found = list.read_buffer(buffer);
    gpu.submit([list])?;
    found.wait()
}

fn showing(gpu: &Gpu) -> Result<GraphicsPipeline> {
    let desc = pipeline("basics.vs_cover", "queues.ps_show");
    gpu.create_graphics_pipeline(desc.target(Format::R8Unorm))
}

fn show(list: &mut CommandList, pipeline: &GraphicsPipeline, picture: &Texture, target: &Texture) {
    list.render_pass(&[target.discarded()], |pass| {
        pass.bind_pipeline(pipeline);
        pass.bind(t(0), picture);
        pass.draw(0..3);
    });
}

fn points_of_each_queue_rise_and_are_reached(gpu: &Gpu) -> Check {
    for &queue in Queue::ALL {
        let (first, second) = (on(gpu, queue, |_| {})?, on(gpu, queue, |_| {})?);
        expect::equal(&[first.queue(), second.queue()], &[queue; 2])?;
        expect::that(first.value() < second.value(), "a later point has a higher value")?;
        expect::that(gpu.wait_timeout(second, Duration::MAX)?, "the longest timeout waits")?;
        expect::that(gpu.is_reached(first)?, "a point is reached before a later one")?;
    }
    Ok(())
}

fn timeout_of_zero_agrees_with_polling(gpu: &Gpu) -> Check {
    let (kernel, number) = (gpu.kernel("queues.cs_append")?, gpu.storage(&[0u32])?);
    let point = on(gpu, Queue::Compute, |list| append(list, &kernel, &number, 1))?;
    // Either answer is right while the work runs, but a yes is final.
    if gpu.wait_timeout(point, Duration::ZERO)? {
        expect::that(gpu.is_reached(point)?, "a point that was waited for is reached")?;
    }
    while !gpu.wait_timeout(point, Duration::from_micros(100))? {}
    expect::that(gpu.wait_timeout(point, Duration::ZERO)?, "a reached point needs no time")?;
    expect::equal(&read_after(gpu, point, &number)?, &[1])
}

fn polling_alone_reaches_a_point(gpu: &Gpu) -> Check {
    let buffer = gpu.storage(&[0u32])?;
    let written = on(gpu, Queue::Copy, |list| list.update_buffer(&buffer, &[5u32]))?;
    let mut list = gpu.begin(Queue::Compute)?;
    list.wait_for(written);
    let found = list.read_buffer(&buffer);
    let point = gpu.submit([list])?;
    while !gpu.is_reached(point)? {
        std::thread::sleep(Duration::from_millis(1));
    }
    expect::that(found.is_ready()?, "a readback is ready when its list has finished")?;
    expect::equal(&found.wait()?, &[5u32])
}

fn queues_take_turns_through_waits(gpu: &Gpu) -> Check {
    let (kernel, number) = (gpu.kernel("queues.cs_append")?, gpu.storage(&[0u32])?);
    let mut point = on(gpu, Queue::Copy, |list| list.update_buffer(&number, &[1u32]))?;
    for digit in 2..=7 {
        point = on(gpu, Queue::ALL[digit as usize % 2], |list| {
            list.wait_for(point);
            append(list, &kernel, &number, digit);
        })?;
    }
    let mut last = gpu.begin(Queue::Copy)?;
    last.wait_for(point);
    let found = last.read_buffer(&number);
    gpu.submit([last])?;
    expect::equal(&found.wait()?, &[1_234_567u32])
}

fn one_submission_waits_for_two_queues(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("queues.cs_append")?;
    let (copied, computed) = (gpu.storage(&[0u32])?, gpu.storage(&[4u32])?);
    let copy = on(gpu, Queue::Copy, |list| list.update_buffer(&copied, &[3u32]))?;
    let compute = on(gpu, Queue::Compute, |list| append(list, &kernel, &computed, 5))?;
    gpu.run(|list| {
        list.wait_for(copy);
        list.wait_for(compute);
        append(list, &kernel, &copied, 9);
        append(list, &kernel, &computed, 9);
    })?;
    expect::equal(&gpu.read_buffer(&copied)?, &[39u32])?;
    expect::equal(&gpu.read_buffer(&computed)?, &[459u32])
}

fn wait_in_a_later_list_holds_for_its_submission(gpu: &Gpu) -> Check {
    let (kernel, number) = (gpu.kernel("queues.cs_append")?, gpu.storage(&[0u32])?);
    let (mut first, mut second) = (gpu.begin(Queue::Graphics)?, gpu.begin(Queue::Graphics)?);
    append(&mut first, &kernel, &number, 2);
    append(&mut second, &kernel, &number, 3);
    second.wait_for(on(gpu, Queue::Compute, |list| append(list, &kernel, &number, 1))?);
    gpu.submit([first, second])?;
    expect::equal(&gpu.read_buffer(&number)?, &[123u32])
}

fn wait_holds_for_later_submissions_too(gpu: &Gpu) -> Check {
    let (kernel, number) = (gpu.kernel("queues.cs_append")?, gpu.storage(&[0u32])?);
    let computed = on(gpu, Queue::Compute, |list| append(list, &kernel, &number, 1))?;
    gpu.run(|list| list.wait_for(computed))?;
    gpu.run(|list| append(list, &kernel, &number, 2))?;
    expect::equal(&gpu.read_buffer(&number)?, &[12u32])
}

fn point_covers_all_earlier_work_of_its_queue(gpu: &Gpu) -> Check {
    let kernel = gpu.kernel("queues.cs_append")?;
    let (earlier, unrelated) = (gpu.storage(&[1u32])?, gpu.storage(&[0u32])?);
    on(gpu, Queue::Compute, |list| append(list, &kernel, &earlier, 2))?;
    let point = on(gpu, Queue::Compute, |list| append(list, &kernel, &unrelated, 3))?;
    expect::equal(&read_after(gpu, point, &earlier)?, &[12])
}

fn wait_for_a_point_of_the_same_queue_or_long_past_does_no_harm(gpu: &Gpu) -> Check {
    let (kernel, number) = (gpu.kernel("queues.cs_append")?, gpu.storage(&[0u32])?);
    let past = gpu.run(|list| append(list, &kernel, &number, 1))?;
    gpu.wait(past)?;
    let mut point = past;
    for digit in [2, 3] {
        point = on(gpu, Queue::Compute, |list| {
            list.wait_for(past);
            list.wait_for(point);
            append(list, &kernel, &number, digit);
        })?;
    }
    expect::equal(&read_after(gpu, point, &number)?, &[123])
}

fn textures_stream_in_on_the_copy_queue_while_frames_are_drawn(gpu: &Gpu) -> Check {
    let (pipeline, target) = (showing(gpu)?, gpu.target(Format::R8Unorm, [2, 1])?);
    let stream = |frame: u32| {
        let texture = gpu.create_texture(TextureDesc::d2(Format::R32Uint, 2, 1))?;
        let texels = [frame, 100 + frame];
        let point = on(gpu, Queue::Copy, |list| list.update_texture(&texture, &texels, 8))?;
        Ok::<_, Error>((texture, point))
    };
    let (mut next, mut frames) = (stream(0)?, Vec::new());
    for frame in 0..4 {
        // The next upload is under way, and this frame does not wait for it.
        let (texture, uploaded) = std::mem::replace(&mut next, stream(frame + 1)?);
        let mut list = gpu.begin(Queue::Graphics)?;
        list.wait_for(uploaded);
        show(&mut list, &pipeline, &texture, &target);
        frames.push((list.read_texture(&target), [frame as u8, 100 + frame as u8]));
        gpu.submit([list])?;
    }
    frames.iter().try_for_each(|(found, expected)| expect::equal(&found.wait()?, expected))
}

fn compute_queue_works_on_what_was_drawn_and_hands_it_back(gpu: &Gpu) -> Check {
    let (pipeline, kernel) = (showing(gpu)?, gpu.kernel("queues.cs_paint")?);
    let drawn = TextureDesc::target(Format::R32Uint, 2, 1).add_usage(TextureUsage::ANY_QUEUE);
    let painted = TextureDesc::d2(Format::R32Uint, 2, 1).add_usage(TextureUsage::UNORDERED_ACCESS);
    let (drawn, painted) = (gpu.create_texture(drawn)?, gpu.create_texture(painted)?);
    let target = gpu.target(Format::R8Unorm, [2, 1])?;
    for value in [10u32, 20] {
        let first = gpu.run(|list| list.render_pass(&[drawn.cleared([value; 4])], |_| {}))?;
        let second = on(gpu, Queue::Compute, |list| {
            list.wait_for(first);
            list.bind_pipeline(&kernel);
            list.bind(t(0), &drawn);
            list.bind(u(1), &painted);
            list.push_constants(&7u32);
            list.dispatch([1, 1, 1]);
        })?;
        gpu.run(|list| {
            list.wait_for(second);
            show(list, &pipeline, &painted, &target);
        })?;
        expect::equal(&gpu.read_texture(&target)?, &[value as u8 + 7; 2])?;
    }
    Ok(())
}

fn threads_submit_to_their_own_queues_and_wait(gpu: &Gpu) -> Check {
    let count_on = |queue| {
        let buffer = gpu.storage(&[0u32])?;
        let values = (0..8u32).map(|value| {
            let mut list = gpu.begin(queue)?;
            list.update_buffer(&buffer, &[value]);
            let found = list.read_buffer(&buffer);
            gpu.submit([list])?;
            Ok(found.wait::<u32>()?[0])
        });
        values.collect::<Result<Vec<_>>>()
    };
    let results = std::thread::scope(|scope| {
        Queue::ARRAY.map(|queue| scope.spawn(move || count_on(queue))).map(|thread| thread.join())
    });
    for result in results {
        let found = result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        expect::equal(&found, &[0, 1, 2, 3, 4, 5, 6, 7])?;
    }
    Ok(())
}
