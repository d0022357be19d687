//! Sharing pipelines, making them on many threads, and keeping them on disk.

use std::path::PathBuf;

use ferrhi::*;

use crate::expect;
use crate::gpu::{Check, Gpu, Stop, pipeline, shader};

cases! {
    equal_descriptions_share_one_object,
    many_threads_create_pipelines_at_once,
    cache_is_written_and_serves_the_next_device,
    damaged_cache_is_ignored_and_replaced,
    cache_that_cannot_be_written_is_an_error,
}

fn masked(mask: u8) -> GraphicsPipelineDesc<'static> {
    let blend = Blend::OPAQUE.write_mask(WriteMask::from_bits_truncate(mask));
    pipeline("basics.vs_cover", "basics.ps_color").blended_target(Format::R8G8B8A8Unorm, blend)
}

/// `pipeline` writes the channels of `mask`, and no others.
fn expect_mask(gpu: &Gpu, pipeline: &GraphicsPipeline, mask: u8) -> Check {
    let found = gpu.draw([1, 1], |pass| {
        pass.bind_pipeline(pipeline);
        pass.push_constants(&[1.0f32; 4]);
        pass.draw(0..3);
    })?;
    expect::equal(&found, &[[0, 1, 2, 3].map(|channel| (mask >> channel & 1) * 255)])
}

fn equal_descriptions_share_one_object(gpu: &Gpu) -> Check {
    let graphics = |mask, label| gpu.create_graphics_pipeline(masked(mask).label(label));
    let (first, again, other) =
        (graphics(1, "first")?, graphics(1, "again")?, graphics(2, "other")?);
    expect::equal(&[first == again, first == other], &[true, false])?;

    let kernels = [
        gpu.kernel("order.cs_double")?,
        gpu.kernel("order.cs_double")?,
        gpu.kernel("order.cs_store")?,
    ];
    expect::equal(&[kernels[0] == kernels[1], kernels[0] == kernels[2]], &[true, false])?;

    let derived =
        gpu.create_pipeline_layout(PipelineLayoutDesc::new().shader(&shader("order.cs_double")))?;
    let stated =
        gpu.create_pipeline_layout(PipelineLayoutDesc::new().slot(u(0), BindingKind::RwBuffer))?;
    let sampler = || gpu.create_sampler(SamplerDesc::point());
    expect::equal(&[derived == stated, sampler()? == sampler()?], &[true, true])
}

fn many_threads_create_pipelines_at_once(gpu: &Gpu) -> Check {
    let all_masks = || {
        (0..16).map(|mask| gpu.create_graphics_pipeline(masked(mask))).collect::<Result<Vec<_>>>()
    };
    let made =
        std::thread::scope(|scope| [(); 4].map(|()| scope.spawn(all_masks)).map(|it| it.join()));
    let mut first = None;
    for pipelines in made {
        let pipelines = pipelines.map_err(|_| Stop::fail("a thread panicked"))??;
        expect::equal(&pipelines, first.get_or_insert_with(|| pipelines.clone()))?;
    }
    (0..).zip(first.iter().flatten()).try_for_each(|(mask, it)| expect_mask(gpu, it, mask))
}

/// A folder for one case, which is removed afterwards.
struct Folder(PathBuf);

impl Folder {
    fn new(case: &str) -> Self {
        Self(std::env::temp_dir().join(format!("ferrhi-selftest-{}-{case}", std::process::id())))
    }

    fn cache(&self) -> PathBuf {
        self.0.join("pipelines.cache")
    }

    fn read(&self) -> Check<Vec<u8>> {
        std::fs::read(self.cache()).map_err(Stop::fail)
    }

    /// Opens a device with the cache, and draws with a pipeline.
    fn start(&self, gpu: &Gpu) -> Check<Gpu> {
        let other = Gpu::new(gpu.desc().pipeline_cache(self.cache()))?;
        expect_mask(&other, &other.create_graphics_pipeline(masked(5))?, 5)?;
        expect::equal(&other.take_validation_errors(), &[])?;
        Ok(other)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = std::fs::remove_dir_all(&self.0);
    }
}

fn cache_is_written_and_serves_the_next_device(gpu: &Gpu) -> Check {
    let folder = Folder::new("written");
    folder.start(gpu)?.save_pipeline_cache()?;
    expect::that(folder.read()?.starts_with(b"FERRHIPC\x01\0\0\0"), "the file is of version 1")?;
    drop(folder.start(gpu)?);
    let files = std::fs::read_dir(&folder.0).map_err(Stop::fail)?.count();
    expect::equal(&[files], &[1])
}

fn damaged_cache_is_ignored_and_replaced(gpu: &Gpu) -> Check {
    let folder = Folder::new("damaged");
    drop(folder.start(gpu)?);
    let mut damaged = folder.read()?;
    damaged.iter_mut().skip(16).step_by(7).for_each(|byte| *byte ^= 0x55);
    std::fs::write(folder.cache(), &damaged).map_err(Stop::fail)?;
    drop(folder.start(gpu)?);
    expect::that(folder.read()? != damaged, "the file is written anew")
}

fn cache_that_cannot_be_written_is_an_error(gpu: &Gpu) -> Check {
    let folder = Folder::new("unwritable");
    std::fs::create_dir_all(folder.cache()).map_err(Stop::fail)?;
    expect::error(folder.start(gpu)?.save_pipeline_cache(), ErrorKind::Io, &["pipelines.cache"])?;
    expect::equal(&[std::fs::read_dir(&folder.0).map_err(Stop::fail)?.count()], &[1])?;
    expect::error(gpu.save_pipeline_cache(), ErrorKind::InvalidDescription, &["pipeline_cache"])
}
