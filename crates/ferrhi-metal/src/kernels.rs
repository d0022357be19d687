//! The backend's own kernels, compiled when one is first needed.

use std::{collections::HashMap, ptr::NonNull, sync::Mutex};

use ferrhi_backend::{ClearValue, Result, error};
use objc2::runtime::ProtocolObject;
use objc2_foundation::NSString;
use objc2_metal::{
    MTLBuffer, MTLComputeCommandEncoder, MTLComputePipelineState, MTLDevice, MTLLibrary,
    MTLTexture, MTLTextureType,
};

use crate::{
    convert,
    gpu::Gpu,
    library::Recipe,
    object::{Id, lock, reason},
};

/// A byte of a native buffer.
pub(crate) type Place<'a> = (&'a ProtocolObject<dyn MTLBuffer>, usize);

/// One run of a kernel of `kernels.metal` over buffers.
pub(crate) struct Job<'a> {
    pub(crate) kernel: &'static str,
    /// How many threads have work.
    pub(crate) count: u32,
    /// What the kernel calls `a`, `b` and `c`.
    pub(crate) parameters: [u32; 3],
    /// The destination and then the sources, each at a multiple of 4.
    pub(crate) buffers: &'a [Place<'a>],
}

#[derive(Default)]
struct Compiled {
    library: Option<Id<dyn MTLLibrary>>,
    pipelines: HashMap<String, Id<dyn MTLComputePipelineState>>,
}

#[derive(Default)]
pub(crate) struct Kernels(Mutex<Compiled>);

impl Kernels {
    /// # Safety
    ///
    /// All that the kernel reaches with these parameters lies within the buffers.
    pub(crate) unsafe fn run(
        &self,
        gpu: &Gpu,
        encoder: &ProtocolObject<dyn MTLComputeCommandEncoder>,
        job: &Job<'_>,
    ) -> Result<()> {
        const GROUP: u32 = 64;

        encoder.setComputePipelineState(&*self.pipeline(gpu, job.kernel)?);
        let [a, b, c] = job.parameters;
        set_words(encoder, [job.count, a, b, c], 0);
        for (index, &(buffer, offset)) in (1..).zip(job.buffers) {
            // SAFETY: the caller promises that the kernel stays within the buffer from here.
            unsafe { encoder.setBuffer_offset_atIndex(Some(buffer), offset, index) };
        }
        encoder.dispatchThreadgroups_threadsPerThreadgroup(
            convert::size([job.count.div_ceil(GROUP), 1, 1]),
            convert::size([GROUP, 1, 1]),
        );
        Ok(())
    }

    /// Fills the only mip of a writable texture with a value of its type.
    pub(crate) fn clear(
        &self,
        gpu: &Gpu,
        encoder: &ProtocolObject<dyn MTLComputeCommandEncoder>,
        texture: &ProtocolObject<dyn MTLTexture>,
        value: ClearValue,
    ) -> Result<()> {
        const SIDE: u32 = 8;

        let (scalar, words) = match value {
            ClearValue::Float(channels) => ("float", channels.map(f32::to_bits)),
            ClearValue::Uint(channels) => ("uint", channels),
            ClearValue::Sint(channels) => ("int", channels.map(i32::cast_unsigned)),
        };
        let (shape, slices) = match texture.textureType() {
            MTLTextureType::Type3D => ("3d", texture.depth()),
            MTLTextureType::Type2DArray => ("array", texture.arrayLength()),
            _ => ("2d", 1),
        };
        let (width, height) = (texture.width() as u32, texture.height() as u32);
        encoder.setComputePipelineState(&*self.pipeline(gpu, &format!("clear_{shape}_{scalar}"))?);
        set_words(encoder, [0, width, height, 0], 0);
        set_words(encoder, words, 1);
        // SAFETY: the kernel was chosen for this texture's type, and stays within its size.
        unsafe { encoder.setTexture_atIndex(Some(texture), 0) };
        encoder.dispatchThreadgroups_threadsPerThreadgroup(
            convert::size([width.div_ceil(SIDE), height.div_ceil(SIDE), slices as u32]),
            convert::size([SIDE, SIDE, 1]),
        );
        Ok(())
    }

    fn pipeline(&self, gpu: &Gpu, name: &str) -> Result<Id<dyn MTLComputePipelineState>> {
        let mut compiled = lock(&self.0);
        if let Some(pipeline) = compiled.pipelines.get(name) {
            return Ok(pipeline.clone());
        }
        let library = match &mut compiled.library {
            Some(library) => library,
            empty => empty.insert(Recipe::internal(include_str!("kernels.metal")).build(gpu)?),
        };
        let function = (library.newFunctionWithName(&NSString::from_str(name)))
            .ok_or_else(|| error!(Native, "Metal does not find Ferrhi's kernel {name}"))?;
        let pipeline = gpu.raw.newComputePipelineStateWithFunction_error(&function);
        let pipeline = pipeline.map_err(|error| {
            error!(Native, "Metal cannot compile Ferrhi's kernel {name}: {}", reason(&error))
        })?;
        compiled.pipelines.insert(name.to_owned(), pipeline.clone());
        Ok(pipeline)
    }
}

fn set_words(
    encoder: &ProtocolObject<dyn MTLComputeCommandEncoder>,
    words: [u32; 4],
    index: usize,
) {
    // SAFETY: Metal copies the bytes of the array before it returns.
    unsafe {
        encoder.setBytes_length_atIndex(NonNull::from(&words).cast(), size_of_val(&words), index);
    }
}
