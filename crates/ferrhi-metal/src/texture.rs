//! Textures and their views.

use std::ptr;

use ferrhi_backend::{
    Aspect, Format, NativeResource, Result, TextureDesc, TextureDimension, TextureUsage,
    contract::{AllocationInfo, Placement, TextureViewInfo, ViewRole},
    ensure, error,
};
use objc2::{Message, rc::Retained, runtime::ProtocolObject};
use objc2_metal::{
    MTLDevice, MTLHazardTrackingMode, MTLHeap, MTLPixelFormat, MTLRenderPassAttachmentDescriptor,
    MTLResource, MTLTexture, MTLTextureDescriptor, MTLTextureSwizzle, MTLTextureSwizzleChannels,
    MTLTextureType, MTLTextureUsage,
};

use crate::{
    convert,
    features::Features,
    gpu::Gpu,
    heap::{self, Heap, PRIVATE},
    object::{Id, Resource, label_of, out_of_memory},
};

pub(crate) struct Texture {
    pub(crate) raw: Resource<dyn MTLTexture>,
    pub(crate) format: Format,
    /// Its own memory, which is none if it is placed in a heap or was made elsewhere.
    pub(crate) bytes: u64,
    pub(crate) placed: bool,
}

impl Texture {
    /// # Safety
    ///
    /// The description is within the device's limits. A placement is in a live heap, and fits the
    /// texture's allocation info.
    pub(crate) unsafe fn new(
        gpu: &Gpu,
        desc: &TextureDesc,
        placement: Option<Placement>,
    ) -> Result<Self> {
        // SAFETY: the caller promises that the description is within the limits.
        let descriptor = unsafe { descriptor(&gpu.features, desc) };
        let raw = match placement {
            None => gpu.raw.newTextureWithDescriptor(&descriptor),
            // SAFETY: the caller promises that the heap is live and has room at this offset.
            Some(place) => unsafe {
                let heap = &place.heap.record::<Heap>().raw;
                heap.newTextureWithDescriptor_offset(&descriptor, place.offset as usize)
            },
        };
        let [width, height, depth] = desc.extent;
        let raw =
            raw.ok_or_else(|| out_of_memory(format_args!("a {width}x{height}x{depth} texture")))?;
        if let Some(label) = label_of(&desc.label) {
            raw.setLabel(Some(&label));
        }
        Ok(Self {
            bytes: placement.map_or_else(|| raw.allocatedSize() as u64, |_| 0),
            placed: placement.is_some(),
            ..Self::foreign(raw, desc.format)
        })
    }

    /// A texture that someone else made.
    pub(crate) fn foreign(raw: Id<dyn MTLTexture>, format: Format) -> Self {
        Self { raw: Resource(raw), format, bytes: 0, placed: false }
    }

    /// Wraps a native texture, unless Metal would abort on what `desc` allows.
    ///
    /// # Safety
    ///
    /// A Metal resource is null or a live `id<MTLTexture>`.
    pub(crate) unsafe fn import(
        gpu: &Gpu,
        native: NativeResource,
        desc: &TextureDesc,
    ) -> Result<Self> {
        let raw = match native {
            // SAFETY: the caller promises that a pointer is a live texture.
            NativeResource::Metal(raw) => unsafe {
                raw.cast::<ProtocolObject<dyn MTLTexture>>().as_ref()
            },
            _ => None,
        };
        let raw = raw.ok_or_else(|| {
            error!(
                InvalidDescription,
                "{native:?} is no id<MTLTexture>; a Metal device imports `NativeResource::Metal`"
            )
        })?;
        ensure!(
            ptr::eq(&*raw.device(), &*gpu.raw),
            WrongDevice,
            "the MTLTexture is of another MTLDevice; create it on this device's native one"
        );
        let (texture_type, array_length) = shape(desc);
        let [width, height, depth] = desc.extent;
        let found = [
            ("textureType", raw.textureType().0, texture_type.0),
            ("pixelFormat", raw.pixelFormat().0, gpu.features.pixel_format(desc.format).0),
            ("width", raw.width(), width as usize),
            ("height", raw.height(), height as usize),
            ("depth", raw.depth(), depth as usize),
            ("arrayLength", raw.arrayLength(), array_length),
            ("mipmapLevelCount", raw.mipmapLevelCount(), desc.mips as usize),
            ("sampleCount", raw.sampleCount(), desc.samples as usize),
        ];
        for (property, actual, described) in found {
            ensure!(
                actual == described,
                InvalidDescription,
                "the MTLTexture's {property} is {actual}, but the description means {described}; \
                 describe the texture as it is"
            );
        }
        let needed = usage(&gpu.features, desc) - MTLTextureUsage::ShaderAtomic;
        ensure!(
            raw.usage() == MTLTextureUsage::Unknown || raw.usage().contains(needed),
            MissingUsage,
            "the MTLTexture has {:?}, but the description needs {needed:?}; create it with that",
            raw.usage()
        );
        ensure!(
            !raw.isFramebufferOnly()
                && raw.hazardTrackingMode() != MTLHazardTrackingMode::Untracked,
            InvalidDescription,
            "the MTLTexture is framebuffer-only or untracked; import one that can be copied and \
             whose hazards Metal tracks"
        );
        Ok(Self::foreign(raw.retain(), desc.format))
    }

    /// The whole texture in its own format or its sRGB twin.
    pub(crate) fn in_format(&self, gpu: &Gpu, format: Format) -> Result<Id<dyn MTLTexture>> {
        if format == self.format {
            return Ok(self.raw.0.clone());
        }
        (self.raw.newTextureViewWithPixelFormat(gpu.features.pixel_format(format)))
            .ok_or_else(|| out_of_memory("a view of a texture"))
    }

    fn shader_view(&self, gpu: &Gpu, info: &TextureViewInfo) -> Result<Id<dyn MTLTexture>> {
        let raw = &self.raw;
        let format = gpu.features.pixel_format(info.format);
        let texture_type = convert::texture_type(info.dimension);
        let part = info.subresources;
        let levels = convert::range(part.first_mip, part.mip_count);
        let slices = convert::range(part.first_layer, part.layer_count);

        let view = if info.aspect == Aspect::Stencil {
            let format = match format {
                MTLPixelFormat::Depth24Unorm_Stencil8 => MTLPixelFormat::X24_Stencil8,
                _ => MTLPixelFormat::X32_Stencil8,
            };
            // Metal reads stencil in red, and Direct3D in green.
            let swizzle = MTLTextureSwizzleChannels {
                red: MTLTextureSwizzle::Zero,
                green: MTLTextureSwizzle::Red,
                blue: MTLTextureSwizzle::Zero,
                alpha: MTLTextureSwizzle::One,
            };
            // SAFETY: by the contract, the mips and layers are the texture's.
            unsafe {
                raw.newTextureViewWithPixelFormat_textureType_levels_slices_swizzle(
                    format,
                    texture_type,
                    levels,
                    slices,
                    swizzle,
                )
            }
        } else {
            let faces = match texture_type {
                MTLTextureType::TypeCube | MTLTextureType::TypeCubeArray => 6,
                _ => 1,
            };
            if info.format == self.format
                && texture_type == raw.textureType()
                && levels.length == raw.mipmapLevelCount()
                && slices.length == raw.arrayLength() * faces
            {
                return Ok(raw.0.clone());
            }
            // SAFETY: by the contract, the mips and layers are the texture's.
            unsafe {
                raw.newTextureViewWithPixelFormat_textureType_levels_slices(
                    format,
                    texture_type,
                    levels,
                    slices,
                )
            }
        };
        let view = view.ok_or_else(|| out_of_memory("a view of a texture"))?;
        if let Some(label) = raw.label() {
            view.setLabel(Some(&label));
        }
        Ok(view)
    }
}

/// # Safety
///
/// The description is within the device's limits.
pub(crate) unsafe fn allocation_info(gpu: &Gpu, desc: &TextureDesc) -> AllocationInfo {
    // SAFETY: the caller makes the same promise.
    let descriptor = unsafe { descriptor(&gpu.features, desc) };
    let room = gpu.raw.heapTextureSizeAndAlignWithDescriptor(&descriptor);
    heap::allocation_info(room)
}

/// The usage of a texture or typed buffer that shaders write.
pub(crate) fn unordered_usage(features: &Features, format: Format) -> MTLTextureUsage {
    let mut usage = MTLTextureUsage::ShaderRead | MTLTextureUsage::ShaderWrite;
    if features.texture_atomics() && matches!(format, Format::R32Uint | Format::R32Sint) {
        usage |= MTLTextureUsage::ShaderAtomic;
    }
    usage
}

fn usage(features: &Features, desc: &TextureDesc) -> MTLTextureUsage {
    let mut usage = MTLTextureUsage::empty();
    if desc.usage.contains(TextureUsage::SHADER_RESOURCE) {
        usage |= MTLTextureUsage::ShaderRead;
        // Stencil is read through a view of another layout. An sRGB twin needs no such flag,
        // which would cost the texture its lossless compression.
        if desc.format.has_stencil() {
            usage |= MTLTextureUsage::PixelFormatView;
        }
    }
    if desc.usage.contains(TextureUsage::UNORDERED_ACCESS) {
        usage |= unordered_usage(features, desc.format);
    }
    if (desc.usage).intersects(TextureUsage::RENDER_TARGET | TextureUsage::DEPTH_STENCIL) {
        usage |= MTLTextureUsage::RenderTarget;
    }
    usage
}

/// The type and the `arrayLength`, which counts cubes and not their faces.
fn shape(desc: &TextureDesc) -> (MTLTextureType, usize) {
    let layers = desc.layers as usize;
    match (desc.dimension, layers, desc.samples) {
        (TextureDimension::D3, ..) => (MTLTextureType::Type3D, 1),
        (TextureDimension::Cube, 6, _) => (MTLTextureType::TypeCube, 1),
        (TextureDimension::Cube, ..) => (MTLTextureType::TypeCubeArray, layers / 6),
        (_, 1, 1) => (MTLTextureType::Type2D, 1),
        (_, _, 1) => (MTLTextureType::Type2DArray, layers),
        (_, 1, _) => (MTLTextureType::Type2DMultisample, 1),
        _ => (MTLTextureType::Type2DMultisampleArray, layers),
    }
}

/// # Safety
///
/// The description is within the device's limits.
unsafe fn descriptor(features: &Features, desc: &TextureDesc) -> Retained<MTLTextureDescriptor> {
    let (texture_type, array_length) = shape(desc);
    let size = convert::size(desc.extent);
    let descriptor = MTLTextureDescriptor::new();
    descriptor.setTextureType(texture_type);
    descriptor.setPixelFormat(features.pixel_format(desc.format));
    descriptor.setResourceOptions(PRIVATE);
    descriptor.setUsage(usage(features, desc));
    // SAFETY: the caller promises that each of these is within the device's limits.
    unsafe {
        descriptor.setWidth(size.width);
        descriptor.setHeight(size.height);
        descriptor.setDepth(size.depth);
        descriptor.setArrayLength(array_length);
        descriptor.setMipmapLevelCount(desc.mips as usize);
        descriptor.setSampleCount(desc.samples as usize);
    }
    descriptor
}

#[derive(Clone)]
pub(crate) struct TextureView {
    /// What is bound or attached.
    pub(crate) raw: Resource<dyn MTLTexture>,
    /// The texture that owns the memory.
    pub(crate) parent: Resource<dyn MTLTexture>,
    pub(crate) format: Format,
    /// The mip, slice and depth plane of `raw` that a pass draws into.
    pub(crate) place: [usize; 3],
}

impl TextureView {
    /// # Safety
    ///
    /// The texture is live, and the view fits it.
    pub(crate) unsafe fn new(gpu: &Gpu, info: &TextureViewInfo) -> Result<Self> {
        // SAFETY: the caller promises that the texture is live.
        let texture = unsafe { info.texture.record::<Texture>() };
        let mut view = Self::whole(&texture.raw, info.format);
        if info.role != ViewRole::Attachment {
            view.raw = Resource(texture.shader_view(gpu, info)?);
            return Ok(view);
        }
        // A pass names its subresource itself, which also reaches the slices of a 3D texture.
        view.raw = Resource(texture.in_format(gpu, info.format)?);
        view.place[0] = info.subresources.first_mip as usize;
        Ok(view.skip_layers(info.subresources.first_layer))
    }

    /// The attachment that starts `count` layers or depth planes later.
    pub(crate) fn skip_layers(&self, count: u32) -> Self {
        let mut view = self.clone();
        let axis = if self.raw.textureType() == MTLTextureType::Type3D { 2 } else { 1 };
        view.place[axis] += count as usize;
        view
    }

    pub(crate) fn whole(texture: &Resource<dyn MTLTexture>, format: Format) -> Self {
        Self { raw: texture.clone(), parent: texture.clone(), format, place: [0; 3] }
    }

    /// Makes it what `attachment` draws into.
    pub(crate) fn attach_to(&self, attachment: &MTLRenderPassAttachmentDescriptor) {
        let [level, slice, plane] = self.place;
        attachment.setTexture(Some(&self.raw));
        attachment.setLevel(level);
        attachment.setSlice(slice);
        attachment.setDepthPlane(plane);
    }

    /// Makes it what `attachment` is resolved to.
    pub(crate) fn resolve_from(&self, attachment: &MTLRenderPassAttachmentDescriptor) {
        attachment.setResolveTexture(Some(&self.raw));
        attachment.setResolveLevel(self.place[0]);
        attachment.setResolveSlice(self.place[1]);
    }
}
