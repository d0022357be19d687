//! Occlusion and timestamp queries.

use std::time::Instant;

use ferrhi::*;

use crate::canvas::{COLOR, WHITE, column, cover, paint, shapes};
use crate::expect;
use crate::gpu::{Check, Gpu};

cases! {
    occlusion_counts_the_samples_that_pass_or_is_refused,
    binary_occlusion_tells_whether_any_sample_passed,
    passes_share_a_set_and_later_lists_reuse_it,
    results_are_resolved_to_any_offset_of_device_memory,
    timestamps_rise_within_the_time_that_passed_or_are_refused,
}

/// Four by two pixels of depth 0.5, which draws are tested against.
struct Occluder {
    pipeline: GraphicsPipeline,
    color: Texture,
    depth: Texture,
}

impl Occluder {
    fn new(gpu: &Gpu, samples: u32) -> Result<Self> {
        let desc =
            shapes().target(COLOR).depth(Format::D32Float, DepthStencil::test(Compare::Less));
        let create =
            |format| gpu.create_texture(TextureDesc::target(format, 4, 2).samples(samples));
        let pipeline = gpu.create_graphics_pipeline(desc.samples(samples))?;
        Ok(Self { pipeline, color: create(COLOR)?, depth: create(Format::D32Float)? })
    }

    fn pass(
        &self,
        list: &mut CommandList,
        (set, queries): (&QuerySet, std::ops::Range<u32>),
        record: impl FnOnce(&mut RenderPass<'_>),
    ) {
        let targets = [self.color.discarded()];
        let desc = RenderPassDesc::new(&targets).depth(DepthAttachment::cleared(&self.depth, 0.5));
        list.render_pass(desc.occlusion(set, queries), |pass| {
            pass.bind_pipeline(&self.pipeline);
            record(pass);
        });
    }

    /// The results for all pixels, for hidden ones, for no draw, for no query, and for two draws of
    /// two pixels.
    fn results(&self, gpu: &Gpu, set: &QuerySet) -> Result<Vec<u64>> {
        let results = gpu.create_buffer_with(BufferDesc::readback(), &[9u64; 5])?;
        gpu.run(|list| {
            self.pass(list, (set, 0..5), |pass| {
                pass.query(4, |pass| (0..2).for_each(|x| paint(pass, &column(4, x, 0.25), WHITE)));
                paint(pass, &cover(0.25), WHITE);
                pass.query(0, |pass| paint(pass, &cover(0.25), WHITE));
                pass.query(1, |pass| paint(pass, &cover(0.75), WHITE));
                pass.query(2, |_| {});
            });
            list.resolve_queries(set, 0..5, &results);
        })?;
        gpu.read_buffer(&results)
    }
}

fn any(results: &[u64]) -> Vec<bool> {
    results.iter().map(|&samples| samples != 0).collect()
}

fn occlusion_counts_the_samples_that_pass_or_is_refused(gpu: &Gpu) -> Check {
    let set = gpu.create_query_set(QuerySetDesc::new(QueryKind::Occlusion, 5).label("counts"));
    let Some(set) = gpu.claimed(Capabilities::COUNTING_OCCLUSION, set)? else { return Ok(()) };
    expect::for_each([1, 4], |samples| {
        let expected = [8, 0, 0, 0, 4].map(|pixels| pixels * u64::from(samples));
        expect::equal(&Occluder::new(gpu, samples)?.results(gpu, &set)?, &expected)
    })
}

fn binary_occlusion_tells_whether_any_sample_passed(gpu: &Gpu) -> Check {
    let set =
        gpu.create_query_set(QuerySetDesc::new(QueryKind::BinaryOcclusion, 5).label("flares"))?;
    expect::equal(
        &any(&Occluder::new(gpu, 1)?.results(gpu, &set)?),
        &[true, false, false, false, true],
    )
}

fn passes_share_a_set_and_later_lists_reuse_it(gpu: &Gpu) -> Check {
    let set = gpu.create_query_set(
        QuerySetDesc::new(QueryKind::BinaryOcclusion, Limits::QUERIES).label("flares"),
    )?;
    let (occluder, results) = (Occluder::new(gpu, 1)?, gpu.storage(&[9u64; 6])?);
    let first = Limits::QUERIES - 2;
    for round in 0..3 {
        gpu.run(|list| {
            for index in first..first + 2 {
                let depth = if index % 2 == round { 0.25 } else { 0.75 };
                occluder.pass(list, (&set, index..index + 1), |pass| {
                    pass.query(index, |pass| paint(pass, &cover(depth), WHITE));
                });
            }
            list.resolve_queries(&set, first..first + 2, results.slice(16 * u64::from(round)..));
        })?;
    }
    expect::equal(&any(&gpu.read_buffer(&results)?), &[true, false, false, true, false, false])
}

fn results_are_resolved_to_any_offset_of_device_memory(gpu: &Gpu) -> Check {
    let set =
        gpu.create_query_set(QuerySetDesc::new(QueryKind::BinaryOcclusion, 4).label("flares"))?;
    let (occluder, results) = (Occluder::new(gpu, 1)?, gpu.storage(&[u64::MAX; 4])?);
    gpu.run(|list| {
        occluder.pass(list, (&set, 1..4), |pass| {
            pass.query(3, |pass| paint(pass, &cover(0.25), WHITE))
        });
        list.resolve_queries(&set, 2..4, results.slice(8..));
        list.resolve_queries(&set, 1..1, &results);
    })?;
    let found: Vec<u64> = gpu.read_buffer(&results)?;
    expect::equal(&[found[0], found[1], found[3]], &[u64::MAX, 0, u64::MAX])?;
    expect::that((1..=8).contains(&found[2]), "the visible draw has a result of its own")
}

fn timestamps_rise_within_the_time_that_passed_or_are_refused(gpu: &Gpu) -> Check {
    let set = gpu.create_query_set(QuerySetDesc::new(QueryKind::Timestamp, 8).label("frame"));
    let Some(set) = gpu.claimed(Capabilities::TIMESTAMPS, set)? else { return Ok(()) };
    expect::error(gpu.timestamp_period(Queue::Copy), ErrorKind::WrongQueue, &["copy queue"])?;
    let (double, buffer) = (gpu.kernel("order.cs_double")?, gpu.storage(&[0u32; 4])?);
    let (target, results) = (gpu.target(COLOR, [4, 4])?, gpu.storage(&[0u64; 8])?);
    expect::for_each([Queue::Graphics, Queue::Compute], |queue| {
        let start = Instant::now();
        let mut list = gpu.begin(queue)?;
        list.bind_pipeline(&double);
        list.bind(u(0), &buffer);
        list.timed(&set, 0, |list| (0..4).for_each(|_| list.dispatch([1, 1, 1])));
        list.timed(&set, 2, |list| list.update_buffer(&buffer, &[1u32]));
        list.timed(&set, 4, |_| {});
        list.timed(&set, 6, |list| match queue {
            Queue::Graphics => list.render_pass(&[target.cleared(WHITE)], |_| {}),
            _ => list.dispatch([1, 1, 1]),
        });
        list.resolve_queries(&set, 0..8, &results);
        gpu.submit([list])?;
        let ticks: Vec<u64> = gpu.read_buffer(&results)?;
        // Work that shares nothing may overlap, so only each timing is in order.
        let is_ordered = ticks.chunks(2).all(|it| it[0] <= it[1]) && ticks[1] <= ticks[3];
        expect::that(is_ordered && ticks[0] < ticks[3], &format!("{ticks:?} rise"))?;
        let measured = (ticks[3] - ticks[0]) as f64 * gpu.timestamp_period(queue)?;
        let passed = start.elapsed().as_nanos() as f64;
        expect::that(
            0.0 < measured && measured <= passed,
            &format!("{measured} ns lie within {passed}"),
        )
    })
}
