//! The pipeline cache, which is a binary archive.

use std::{
    fs, io,
    path::Path,
    sync::{Mutex, PoisonError, RwLock},
};

use ferrhi_backend::{Error, Result, error};
use objc2::rc::Retained;
use objc2_foundation::{NSArray, NSError, NSString, NSURL};
use objc2_metal::{
    MTLBinaryArchive, MTLBinaryArchiveDescriptor, MTLComputePipelineDescriptor, MTLDevice,
    MTLRenderPipelineDescriptor,
};
use tempfile::TempDir;

use crate::{
    gpu::Gpu,
    object::{Id, lock, reason},
};

/// What a pipeline is made from.
pub(crate) enum Descriptor {
    Render(Retained<MTLRenderPipelineDescriptor>),
    Compute(Retained<MTLComputePipelineDescriptor>),
}

struct Opened {
    raw: Id<dyn MTLBinaryArchive>,
    /// The pipelines made since the archive was last written. Adding one compiles it once more,
    /// so that waits until someone wants the bytes.
    pending: Mutex<Vec<Descriptor>>,
    /// The archive as it was last read or written.
    bytes: Vec<u8>,
    /// Metal reads and writes archives only as files, and maps the one that it opened.
    folder: TempDir,
}

// SAFETY: descriptors and archives belong to no thread. The descriptors are behind a mutex, and
// the archive changes only under the write lock; looking pipelines up in it is safe on any thread.
unsafe impl Send for Opened {}
// SAFETY: as for `Send`.
unsafe impl Sync for Opened {}

impl Opened {
    fn new(gpu: &Gpu, bytes: &[u8]) -> Result<Self> {
        let folder = TempDir::with_prefix("ferrhi-").map_err(file_error)?;
        let descriptor = MTLBinaryArchiveDescriptor::new();
        if !bytes.is_empty() {
            let path = folder.path().join("opened.metallib");
            fs::write(&path, bytes).map_err(file_error)?;
            descriptor.setUrl(Some(&url(&path)));
        }
        let raw = (gpu.raw.newBinaryArchiveWithDescriptor_error(&descriptor))
            .map_err(|error| archive_error("open", &error))?;
        Ok(Self { raw, pending: Mutex::default(), bytes: bytes.to_vec(), folder })
    }
}

#[derive(Default)]
pub(crate) struct Archive(RwLock<Option<Opened>>);

impl Archive {
    pub(crate) fn open(&self, gpu: &Gpu, bytes: &[u8]) -> Result<()> {
        // The driver of a virtual machine aborts when it loads an archive. Pipelines are then
        // remembered only by the cache that Metal keeps for each program.
        if gpu.features.paravirtual {
            return Ok(());
        }
        let mut opened = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let outcome = Opened::new(gpu, bytes).map(|new| *opened = Some(new));
        if outcome.is_err() {
            *opened = Opened::new(gpu, &[]).ok();
        }
        outcome
    }

    /// Lets `create` find the pipeline of `descriptor` in the archive, and notes it for later.
    pub(crate) fn compile<T, E>(
        &self,
        descriptor: Descriptor,
        create: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let opened = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let Some(opened) = opened.as_ref() else {
            return create();
        };
        let look_in = |archives: Option<&NSArray<_>>| match &descriptor {
            Descriptor::Render(it) => it.setBinaryArchives(archives),
            Descriptor::Compute(it) => it.setBinaryArchives(archives),
        };
        look_in(Some(&NSArray::from_slice(&[&*opened.raw])));
        let pipeline = create()?;
        // An archive may keep the descriptors that it is given, which must not keep it in turn.
        look_in(None);
        lock(&opened.pending).push(descriptor);
        Ok(pipeline)
    }

    pub(crate) fn bytes(&self) -> Result<Vec<u8>> {
        let mut opened = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let Some(opened) = opened.as_mut() else {
            return Ok(Vec::new());
        };
        let mut grown = false;
        for descriptor in lock(&opened.pending).drain(..) {
            let raw = &opened.raw;
            let added = match &descriptor {
                Descriptor::Render(it) => raw.addRenderPipelineFunctionsWithDescriptor_error(it),
                Descriptor::Compute(it) => raw.addComputePipelineFunctionsWithDescriptor_error(it),
            };
            match added {
                Ok(()) => grown = true,
                Err(error) => log::warn!("a pipeline stays out of the cache: {}", reason(&error)),
            }
        }
        // Metal refuses to write an archive that is empty.
        if grown {
            let path = opened.folder.path().join("saved.metallib");
            (opened.raw.serializeToURL_error(&url(&path)))
                .map_err(|error| archive_error("write", &error))?;
            opened.bytes = fs::read(&path).map_err(file_error)?;
            fs::remove_file(&path).map_err(file_error)?;
        }
        Ok(opened.bytes.clone())
    }
}

fn url(path: &Path) -> Retained<NSURL> {
    NSURL::fileURLWithPath(&NSString::from_str(&path.to_string_lossy()))
}

fn archive_error(verb: &str, error: &NSError) -> Error {
    error!(Native, "Metal cannot {verb} the binary archive: {}", reason(error))
}

fn file_error(error: io::Error) -> Error {
    error!(
        Io,
        "the binary archive cannot pass through the temporary folder: {error}; \
         point TMPDIR at a folder with room"
    )
}
