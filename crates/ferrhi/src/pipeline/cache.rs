//! The file that compiled pipelines are kept in between runs.
//!
//! All numbers are little-endian:
//!
//! | Bytes | Holds |
//! | --- | --- |
//! | 8 | `FERRHIPC` |
//! | 4 | the version of this format, 1 |
//! | 4 | the CRC-32 of all that follows |
//! | 4 | the length of the identity |
//! | | the identity: text that names the release, the backend, the adapter and the driver |
//! | | the backend's own data |

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::{fs, io};

use ferrhi_backend::error;

use crate::device::Core;
use crate::{AdapterInfo, Device, Result};

const MAGIC: &[u8; 8] = b"FERRHIPC";
const VERSION: u32 = 1;

/// Far above any real cache, and low enough that a wrong path is refused at once.
const MAX_BYTES: u64 = 2 << 30;

pub(super) struct CacheFile {
    core: Arc<Core>,
    path: PathBuf,
}

impl CacheFile {
    pub(super) fn open(core: &Arc<Core>, path: PathBuf) -> Self {
        let ignore = |reason: &dyn std::fmt::Display| {
            log::warn!("the pipeline cache {} is ignored: {reason}", path.display());
        };
        let file = read(&path).inspect_err(|error| ignore(error)).unwrap_or_default();
        let data = file.as_deref().and_then(|file| {
            unwrap(file, &identity(&core.properties.adapter)).inspect_err(|why| ignore(why)).ok()
        });
        // SAFETY: no pipeline exists yet, and the data is what this adapter and driver gave.
        if let Err(error) = unsafe { core.raw.open_pipeline_cache(data.unwrap_or_default()) } {
            ignore(&error);
        }
        Self { core: core.clone(), path }
    }

    fn save(&self) -> Result<()> {
        // SAFETY: the cache was opened.
        let data = unsafe { self.core.raw.pipeline_cache()? };
        replace(&self.path, &wrap(&data, &identity(&self.core.properties.adapter))).map_err(
            |cause| {
                error!(
                    Io,
                    "the pipeline cache {} cannot be written: {cause}; choose a path that can",
                    self.path.display()
                )
            },
        )
    }
}

impl Drop for CacheFile {
    fn drop(&mut self) {
        if let Err(error) = self.save() {
            log::warn!("{error}");
        }
    }
}

impl Device {
    /// Writes the [pipeline cache](crate::DeviceDesc::pipeline_cache) now. The old file is replaced
    /// only once the new one is whole.
    pub fn save_pipeline_cache(&self) -> Result<()> {
        let cache = self.shared.pipelines.cache.as_ref().ok_or_else(|| {
            error!(
                InvalidDescription,
                "{self:?} has no pipeline cache; set DeviceDesc::pipeline_cache"
            )
        })?;
        cache.save()
    }
}

fn identity(adapter: &AdapterInfo) -> String {
    let AdapterInfo { backend, name, vendor_id, device_id, driver, .. } = adapter;
    let release = env!("CARGO_PKG_VERSION");
    format!("Ferrhi {release}, {backend}, {name} ({vendor_id:04x}:{device_id:04x}), {driver}")
}

fn read(path: &Path) -> io::Result<Option<Vec<u8>>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
        Ok(file) if !file.is_file() || file.len() > MAX_BYTES => {
            Err(io::Error::other("it is no plain file of at most 2 GiB"))
        }
        Ok(_) => fs::read(path).map(Some),
    }
}

fn wrap(data: &[u8], identity: &str) -> Vec<u8> {
    let body = [&(identity.len() as u32).to_le_bytes(), identity.as_bytes(), data].concat();
    [MAGIC, &VERSION.to_le_bytes()[..], &crc32fast::hash(&body).to_le_bytes(), &body].concat()
}

/// The backend's data in `file`, or why it is of no use.
fn unwrap<'a>(file: &'a [u8], identity: &str) -> Result<&'a [u8], String> {
    const DAMAGED: &str = "it is damaged";
    let number = |bytes: &'a [u8]| {
        let (number, rest) = bytes.split_first_chunk().ok_or(DAMAGED)?;
        Ok::<_, String>((u32::from_le_bytes(*number), rest))
    };
    let (version, rest) = number(file.strip_prefix(MAGIC).ok_or("it is no pipeline cache")?)?;
    if version != VERSION {
        return Err(format!("it has format version {version}, and this release reads {VERSION}"));
    }
    let (checksum, body) = number(rest)?;
    if checksum != crc32fast::hash(body) {
        return Err(DAMAGED.into());
    }
    let (length, rest) = number(body)?;
    let (made_by, data) = rest.split_at_checked(length as usize).ok_or(DAMAGED)?;
    if made_by != identity.as_bytes() {
        return Err(format!(
            "it was made by {}, not by {identity}",
            String::from_utf8_lossy(made_by)
        ));
    }
    Ok(data)
}

/// Writes `bytes` beside `path`, and then moves them over it.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    static WRITES: AtomicU32 = AtomicU32::new(0);
    let unique = format!("{}-{}.part", std::process::id(), WRITES.fetch_add(1, Ordering::Relaxed));
    let partial = path.with_added_extension(unique);
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let written = fs::File::create(&partial).and_then(|mut file| {
        file.write_all(bytes)?;
        file.sync_all()
    });
    written.and_then(|()| fs::rename(&partial, path)).inspect_err(|_| _ = fs::remove_file(&partial))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_gives_its_data_back_only_to_its_maker() {
        let file = wrap(b"pipelines", "driver 1");
        assert_eq!(unwrap(&file, "driver 1"), Ok(&b"pipelines"[..]));
        assert!(unwrap(&file, "driver 2").unwrap_err().contains("made by driver 1"));
    }

    /// `FERRHI_FUZZ` multiplies the number of rounds.
    #[test]
    fn mangled_file_with_a_true_checksum_gives_data_only_behind_the_right_identity() {
        let scale = std::env::var("FERRHI_FUZZ").map_or(1, |scale| scale.parse().unwrap());
        let (whole, mut accepted) = (wrap(b"pipelines", "driver"), 0);
        for seed in 0..5000 * scale {
            let (mut random, mut file) = (fastrand::Rng::with_seed(seed), whole.clone());
            for _ in 0..random.u8(1..4) {
                let start = random.usize(..=file.len());
                let end = file.len().min(start + random.usize(..5));
                let noise: Vec<_> = (0..random.u8(..5)).map(|_| random.u8(..)).collect();
                file.splice(start..end, noise);
            }
            if let Some((header, body)) = file.split_at_mut_checked(16) {
                header[12..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
            }
            let data = file.get(16..).and_then(|body| body.strip_prefix(b"\x06\0\0\0driver"));
            let expected = data.filter(|_| file.starts_with(b"FERRHIPC\x01\0\0\0"));
            assert_eq!(unwrap(&file, "driver").ok(), expected, "seed {seed}");
            accepted += u64::from(expected.is_some());
        }
        assert!((1..5000 * scale).contains(&accepted));
    }

    #[test]
    fn every_cut_and_every_flipped_bit_is_noticed() {
        let file = wrap(b"pipelines", "driver");
        for length in 0..file.len() {
            assert!(unwrap(&file[..length], "driver").is_err(), "cut at {length}");
        }
        for bit in 0..file.len() * 8 {
            let mut damaged = file.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(unwrap(&damaged, "driver").is_err(), "bit {bit}");
        }
    }
}
