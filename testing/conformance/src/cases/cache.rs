//! Keeping pipelines on disk.

use std::fs;
use std::path::PathBuf;

use ferrhi::*;

use super::pipelines::{expect_mask, masked};
use crate::expect::{self, About};
use crate::gpu::{Check, Gpu, Stop};

cases! {
    cache_is_written_and_serves_the_next_device,
    stale_foreign_and_damaged_caches_are_ignored_and_replaced,
    cache_that_cannot_be_written_is_an_error,
}

/// The start of a file of version 1. Its checksum follows, and then the length of its maker's name.
const START: &[u8] = b"FERRHIPC\x01\0\0\0";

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
        fs::read(self.cache()).map_err(Stop::fail)
    }

    /// The file is whole, of version 1, and names the adapter.
    fn expect_own_file(&self, gpu: &Gpu) -> Check {
        let file = self.read()?;
        let (checksum, body) = (file.strip_prefix(START).and_then(<[u8]>::split_first_chunk::<4>))
            .ok_or_else(|| Stop::fail("the file is not of version 1"))?;
        expect::equal(checksum, &crc32fast::hash(body).to_le_bytes())?;
        let is_named = String::from_utf8_lossy(body).contains(&gpu.adapter().name);
        expect::that(is_named, "the file names the adapter")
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
        _ = fs::remove_dir_all(&self.0);
    }
}

fn cache_is_written_and_serves_the_next_device(gpu: &Gpu) -> Check {
    let folder = Folder::new("written");
    folder.start(gpu)?.save_pipeline_cache()?;
    folder.expect_own_file(gpu)?;
    drop(folder.start(gpu)?);
    let files = fs::read_dir(&folder.0).map_err(Stop::fail)?.count();
    expect::equal(&[files], &[1])
}

fn stale_foreign_and_damaged_caches_are_ignored_and_replaced(gpu: &Gpu) -> Check {
    let folder = Folder::new("ignored");
    drop(folder.start(gpu)?);
    let whole = folder.read()?;
    let stale = [b"FERRHIPC\0\0\0\0", &whole[START.len()..]].concat();
    let body = [&8u32.to_le_bytes()[..], b"Voodoo 2", &[0xcd; 999]].concat();
    let foreign = [START, &crc32fast::hash(&body).to_le_bytes(), &body].concat();
    let cut = whole[..whole.len() - 1].to_vec();
    for (name, file) in [("stale", stale), ("foreign", foreign), ("cut short", cut)] {
        fs::write(folder.cache(), &file).map_err(Stop::fail)?;
        drop(folder.start(gpu).about(name)?);
        folder.expect_own_file(gpu).about(name)?;
    }
    Ok(())
}

fn cache_that_cannot_be_written_is_an_error(gpu: &Gpu) -> Check {
    let folder = Folder::new("unwritable");
    fs::create_dir_all(folder.cache()).map_err(Stop::fail)?;
    expect::error(folder.start(gpu)?.save_pipeline_cache(), ErrorKind::Io, &["pipelines.cache"])?;
    expect::equal(&[fs::read_dir(&folder.0).map_err(Stop::fail)?.count()], &[1])?;
    expect::error(gpu.save_pipeline_cache(), ErrorKind::InvalidDescription, &["pipeline_cache"])
}
