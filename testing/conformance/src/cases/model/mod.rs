//! Random programs, right and wrong, against a model that keeps every byte on the CPU.
//!
//! The seeds are fixed, so every backend runs the same programs and must give the same bytes and
//! the same errors. `FERRHI_FUZZ` multiplies their number.

mod commands;
mod world;

use ferrhi::ErrorKind::*;
use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, Stop};
use commands::Recorder;
use world::{Shared, World};

cases! {
    random_programs_on_several_threads_end_as_modelled,
}

const THREADS: u64 = 3;
const PROGRAMS: u64 = 2;
const STEPS: usize = 60;

fn random_programs_on_several_threads_end_as_modelled(gpu: &Gpu) -> Check {
    let scale = std::env::var("FERRHI_FUZZ").ok().and_then(|scale| scale.parse().ok());
    let shared = Shared::new(gpu)?;
    let run = |thread| {
        let mut refusals = Vec::new();
        for seed in (0..PROGRAMS * scale.unwrap_or(1)).map(|program| program * THREADS + thread) {
            let mut world = World::new(gpu, &shared, seed)?;
            expect::for_each((0..STEPS).map(|step| (seed, step)), |_| world.step())?;
            world.compare_all()?;
            refusals.append(&mut world.refusals);
        }
        Ok::<_, Stop>(refusals)
    };
    let refusals = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS).map(|thread| scope.spawn(move || run(thread))).collect();
        let ended = threads.into_iter().map(|thread| thread.join());
        ended
            .map(|ended| ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect::<Check<Vec<_>>>()
    })?;
    let kinds = [Hazard, InvalidDescription, MissingPipeline, OutOfBounds, WrongDevice, WrongQueue];
    expect::for_each(kinds, |kind| {
        expect::that(refusals.concat().contains(&kind), "some program makes this mistake")
    })
}

impl World<'_> {
    fn step(&mut self) -> Check {
        match self.random.u8(..12) {
            0 => self.replace_buffer(),
            1 => self.replace_texture(),
            2 => self.create_wrongly(),
            3 => self.write(),
            4 => self.compare_all(),
            _ => self.run_lists(),
        }
    }

    fn create_wrongly(&mut self) -> Check {
        let flat = |side| TextureDesc::d2(Format::R8Unorm, side, side);
        let buffer = |desc| self.gpu.create_buffer(desc).map(drop);
        let texture = |desc| self.gpu.create_texture(desc).map(drop);
        let (result, kind) = match self.random.u8(..5) {
            0 => (buffer(BufferDesc::vertex()), InvalidDescription),
            1 => (buffer(BufferDesc::index().size(self.random.u64(1 << 60..))), LimitExceeded),
            2 => (texture(flat(self.random.u32(1 << 20..))), LimitExceeded),
            3 => (texture(flat(8).mips(self.random.u32(5..))), InvalidDescription),
            _ => (self.gpu.create_texture_with(flat(8), &[0u8; 63]).map(drop), OutOfBounds),
        };
        self.refused(result, kind)
    }

    /// Records up to three lists for one queue, and submits or drops them.
    fn run_lists(&mut self) -> Check {
        let queues = [Queue::Graphics, Queue::Graphics, Queue::Compute, Queue::Copy];
        let queue = queues[self.random.usize(..4)];
        let before = self.contents.clone();
        let (mut lists, mut readbacks, mut mistake) = (Vec::new(), Vec::new(), None);
        for _ in 0..self.random.usize(1..=3) {
            let mut list = self.gpu.begin(queue)?;
            self.last.into_iter().for_each(|point| list.wait_for(point));
            for _ in 0..self.random.usize(..8) {
                let mut recorder =
                    Recorder { world: self, list: &mut list, readbacks: &mut readbacks };
                mistake = mistake.or(recorder.command()?);
            }
            lists.push(list);
        }
        let is_dropped = self.random.u8(..10) == 0;
        if is_dropped || mistake.is_some() {
            self.contents = before;
        }
        // What the lists use must outlive its last handle.
        match self.random.u8(..6) {
            0 => self.replace_buffer()?,
            1 => self.replace_texture()?,
            _ => {}
        }
        if is_dropped {
            return Ok(());
        }
        let submitted = self.gpu.submit(lists);
        if let Some(kind) = mistake {
            return self.refused(submitted, kind);
        }
        self.last = Some(submitted?);
        readbacks.iter().try_for_each(|(readback, bytes)| expect::equal(&readback.wait()?, bytes))
    }
}
