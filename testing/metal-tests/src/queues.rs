//! Command buffers that fail, wait, or are too many.

use std::time::Duration;

use ferrhi::*;
use metal_sim_control::{Failure, count_messages, fail, with_gpu_paused};

use crate::profiles::{assert_error, on_each_profile, open};
use crate::scene::{self, run};

#[test]
fn failed_command_buffer_loses_the_device_even_for_a_queue_that_waits_for_it() {
    on_each_profile(|_| {
        let device = open()?;
        let number = scene::number(&device, 0)?;
        device.wait_idle()?;
        fail(Failure::CommandBuffer, 1);
        let waiting = with_gpu_paused(|| {
            let failing = run(&device, Queue::Copy, |list| list.update_buffer(&number, &[1u32]))?;
            run(&device, Queue::Compute, |list| {
                list.wait_for(failing);
                list.clear_buffer(&number, 0);
            })
        })?;
        let (lost, words) = (ErrorKind::DeviceLost, ["copy queue", "new device"]);
        assert_error(device.wait(waiting), lost, &words);
        assert_error(device.is_reached(waiting), lost, &words);
        assert_error(device.submit([]), lost, &words);

        let device = open()?;
        assert_eq!(device.read_buffer::<u32>(&scene::number(&device, 7)?)?, [7]);
        Ok(())
    });
}

#[test]
fn far_more_than_metals_usual_64_command_buffers_may_be_unfinished() {
    on_each_profile(|_| {
        let device = open()?;
        let number = scene::number(&device, 0)?;
        let write =
            |value: u32| run(&device, Queue::Copy, |it| it.update_buffer(&number, &[value]));
        let last = with_gpu_paused(|| {
            (1..300).try_for_each(|value| write(value).map(drop))?;
            let last = write(300)?;
            assert!(!device.wait_timeout(last, Duration::from_millis(2))?);
            Ok::<_, Error>(last)
        })?;
        device.wait(last)?;
        assert_eq!(device.read_buffer::<u32>(&number)?, [300]);
        Ok(())
    });
}

#[test]
fn open_lists_beyond_the_queues_limit_are_an_error_and_no_hang() {
    on_each_profile(|_| {
        let device = open()?;
        let number = scene::number(&device, 0)?;
        device.wait_idle()?;
        let list = |value| {
            let mut list = device.begin(Queue::Compute)?;
            list.clear_buffer(&number, value);
            Ok(list)
        };
        let lists = (0..4000).map(|_| list(0)).collect::<Result<Vec<_>>>()?;
        assert_error(device.submit([list(0)?]), ErrorKind::LimitExceeded, &["4000", "submit"]);

        // With these in flight, the next 200 are more than the queue holds, and wait their turn.
        device.submit(lists)?;
        for value in 1..=200 {
            device.submit([list(value * 0x0101_0101)?])?;
        }
        assert_eq!(device.read_buffer::<u8>(&number)?, [200; 4]);
        Ok(())
    });
}

#[test]
fn submission_with_nothing_to_wait_for_takes_no_command_buffer_of_its_own() {
    on_each_profile(|_| {
        let device = open()?;
        let number = scene::number(&device, 0)?;
        let commits = |wait: Option<SyncPoint>| {
            let mut list = device.begin(Queue::Graphics)?;
            wait.into_iter().for_each(|point| list.wait_for(point));
            list.clear_buffer(&number, 0);
            Ok::<_, Error>(count_messages(|| _ = device.submit([list]).unwrap()).sent["commit"])
        };
        device.wait_idle()?;
        let copied = with_gpu_paused(|| {
            assert_eq!(commits(None)?, 1);
            let copied = run(&device, Queue::Copy, |_| {})?;
            // The wait holds for the submission after it too.
            assert_eq!([commits(Some(copied))?, commits(None)?], [2, 2]);
            Ok::<_, Error>(copied)
        })?;
        device.wait_idle()?;
        assert_eq!(commits(Some(copied))?, 1);
        Ok(())
    });
}

/// All is committed before anything starts, and the simulator then prefers what came last.
#[test]
fn waits_order_the_three_queues_when_the_gpu_runs_them_in_the_worst_order() {
    on_each_profile(|_| {
        let device = open()?;
        let kernel = scene::kernel(&device, &scene::function(scene::append())?)?;
        let number = scene::number(&device, 0)?;
        let append = |queue, wait: Option<SyncPoint>, digit| {
            run(&device, queue, |list| {
                wait.into_iter().for_each(|point| list.wait_for(point));
                scene::dispatch(list, &kernel, &number, digit);
            })
        };
        device.wait_idle()?;
        let last = with_gpu_paused(|| {
            let copied = run(&device, Queue::Copy, |list| list.update_buffer(&number, &[1u32]))?;
            append(Queue::Compute, Some(copied), 2)?;
            let computed = append(Queue::Compute, None, 3)?;
            // A list with no commands passes its wait on to the next.
            run(&device, Queue::Graphics, |list| list.wait_for(computed))?;
            let drawn = append(Queue::Graphics, None, 4)?;
            append(Queue::Compute, Some(drawn), 5)
        })?;
        device.wait(last)?;
        assert_eq!(device.read_buffer::<u32>(&number)?, [12345]);
        Ok(())
    });
}
