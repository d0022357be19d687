//! Textures, their views, and samplers.

use ash::vk::{self, Handle};
use ferrhi_backend::{
    Aspect, Format, FormatSupport, NativeResource, Result, SamplerDesc, Subresources, TextureDesc,
    TextureDimension, TextureUsage,
    contract::{DescriptorHandle, Placement, TextureHandle, TextureViewInfo, ViewRole},
    ensure, error,
};
use gpu_allocator::vulkan::Allocation;

use crate::{
    convert,
    device::Device,
    error::Call,
    format::{self, Formats},
    gpu::{Gpu, lock},
    memory::{Resource, Source},
};

type Usage = vk::ImageUsageFlags;

/// The record of a texture. The handle's word is its `VkImage`.
pub(crate) struct Texture {
    pub(crate) format: Format,
    is_volume: bool,
    /// Whether the image is the backend's to destroy: not imported, and not a swap chain's.
    is_own: bool,
    allocation: Option<Allocation>,
}

/// The record of a texture view. The handle's word is its `VkImageView`.
pub(crate) struct TextureView {
    pub(crate) image: vk::Image,
    pub(crate) range: vk::ImageSubresourceRange,
}

pub(crate) fn raw(texture: TextureHandle) -> vk::Image {
    vk::Image::from_raw(texture.word)
}

impl Texture {
    /// A handle for an image that someone else destroys.
    pub(crate) fn borrow(image: vk::Image, desc: &TextureDesc) -> TextureHandle {
        TextureHandle::new(image.as_raw(), Self::new(desc, false, None))
    }

    fn new(desc: &TextureDesc, is_own: bool, allocation: Option<Allocation>) -> Self {
        Self {
            format: desc.format,
            is_volume: desc.dimension == TextureDimension::D3,
            is_own,
            allocation,
        }
    }

    /// What a barrier on `part` covers.
    pub(crate) fn barrier_range(&self, part: Subresources) -> vk::ImageSubresourceRange {
        let range = range(convert::all_aspects(self.format), part);
        match self.is_volume {
            // Later versions of Vulkan can count a volume's slices as layers.
            true => range.layer_count(vk::REMAINING_ARRAY_LAYERS),
            false => range,
        }
    }
}

fn range(aspect_mask: vk::ImageAspectFlags, part: Subresources) -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange {
        aspect_mask,
        base_mip_level: part.first_mip,
        level_count: part.mip_count,
        base_array_layer: part.first_layer,
        layer_count: part.layer_count,
    }
}

impl Device {
    /// Calls `then` with the description of the image for `desc`, if the adapter can make it.
    fn with_image_info<T>(
        &self,
        desc: &TextureDesc,
        then: impl FnOnce(&vk::ImageCreateInfo<'_>) -> Result<T>,
    ) -> Result<T> {
        type Flags = vk::ImageCreateFlags;
        let usage = [
            (TextureUsage::SHADER_RESOURCE, Usage::SAMPLED),
            (TextureUsage::UNORDERED_ACCESS, Usage::STORAGE),
            (TextureUsage::RENDER_TARGET, Usage::COLOR_ATTACHMENT),
            (TextureUsage::DEPTH_STENCIL, Usage::DEPTH_STENCIL_ATTACHMENT),
        ]
        .into_iter()
        .filter(|&(ours, _)| desc.usage.contains(ours))
        .fold(Usage::TRANSFER_SRC | Usage::TRANSFER_DST, |all, (_, it)| all | it);
        let (image_type, flags) = match desc.dimension {
            TextureDimension::D1 => (vk::ImageType::TYPE_1D, Flags::empty()),
            TextureDimension::D2 => (vk::ImageType::TYPE_2D, Flags::empty()),
            TextureDimension::Cube => (vk::ImageType::TYPE_2D, Flags::CUBE_COMPATIBLE),
            TextureDimension::D3 if usage.contains(Usage::COLOR_ATTACHMENT) => {
                (vk::ImageType::TYPE_3D, Flags::TYPE_2D_ARRAY_COMPATIBLE)
            }
            TextureDimension::D3 => (vk::ImageType::TYPE_3D, Flags::empty()),
        };
        let (sharing, families) = self.gpu.sharing(desc.is_for_any_queue());
        let mut info = vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(image_type)
            .format(self.formats.native(desc.format))
            .extent(convert::extent(desc.extent))
            .mip_levels(desc.mips)
            .array_layers(desc.layers)
            .samples(convert::samples(desc.samples))
            .usage(usage)
            .sharing_mode(sharing)
            .queue_family_indices(families);

        // Naming the only other format lets a driver keep the image compressed.
        let twin = (desc.format.srgb_twin())
            .filter(|&twin| self.formats.support(twin).contains(FormatSupport::TEXTURE));
        let view_formats = [info.format, self.formats.native(twin.unwrap_or(desc.format))];
        let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&view_formats);
        if twin.is_some() {
            info = info.flags(flags | Flags::MUTABLE_FORMAT).push_next(&mut list);
        }

        // A format that can be sampled at all has every 2D size within the device's limits.
        let is_plain = desc.dimension == TextureDimension::D2
            && desc.samples == 1
            && desc.usage == TextureUsage::SHADER_RESOURCE;
        let fits = is_plain
            || format::image_limits(&self.gpu, &info).is_some_and(|most| {
                let vk::Extent3D { width, height, depth } = most.max_extent;
                desc.extent.iter().zip([width, height, depth]).all(|(&side, most)| side <= most)
                    && desc.mips <= most.max_mip_levels
                    && desc.layers <= most.max_array_layers
                    && most.sample_counts.contains(info.samples)
            });
        ensure!(
            fits,
            Unsupported,
            "this device has no {:?} texture of {} with this size, usage and sample count; \
             choose another format",
            desc.dimension,
            desc.format
        );
        then(&info)
    }

    pub(crate) unsafe fn texture_requirements(
        &self,
        desc: &TextureDesc,
    ) -> Result<vk::MemoryRequirements> {
        self.with_image_info(desc, |info| {
            let info = vk::DeviceImageMemoryRequirements::default().create_info(info);
            let mut requirements = vk::MemoryRequirements2::default();
            // SAFETY: by the contract and the adapter's answer, the image could be created.
            unsafe { self.gpu.raw.get_device_image_memory_requirements(&info, &mut requirements) };
            Ok(requirements.memory_requirements)
        })
    }

    pub(crate) unsafe fn new_texture(
        &self,
        desc: &TextureDesc,
        placement: Option<Placement>,
    ) -> Result<TextureHandle> {
        let device = &self.gpu.raw;
        let raw = self.with_image_info(desc, |info| {
            // SAFETY: by the contract and the adapter's answer, the description is valid.
            unsafe { device.create_image(info, None) }.of("vkCreateImage")
        })?;
        let source = placement.map_or(Source::Device, Source::Placed);
        // SAFETY: the image is ours alone until it is returned, and is destroyed only if it never
        // will be.
        let allocation = unsafe {
            self.gpu.name(raw, &desc.label);
            (self.memory.bind(Resource::Image(raw), source))
                .inspect_err(|_| device.destroy_image(raw, None))?
        };
        Ok(TextureHandle::new(raw.as_raw(), Texture::new(desc, true, allocation)))
    }

    pub(crate) unsafe fn destroy_texture(&self, handle: TextureHandle) {
        // SAFETY: by the contract the texture is live, and nothing uses it any more.
        unsafe {
            let texture: Texture = handle.into_record();
            if texture.is_own {
                self.gpu.raw.destroy_image(raw(handle), None);
            }
            self.memory.free(texture.allocation);
        }
    }
}

pub(crate) fn import(native: NativeResource, desc: &TextureDesc) -> Result<TextureHandle> {
    match native {
        NativeResource::Vulkan(image) if image != 0 => {
            Ok(Texture::borrow(vk::Image::from_raw(image), desc))
        }
        _ => Err(error!(
            InvalidDescription,
            "{native:?} is no VkImage; a Vulkan device imports `NativeResource::Vulkan`"
        )),
    }
}

impl Gpu {
    pub(crate) unsafe fn new_texture_view(
        &self,
        formats: &Formats,
        info: &TextureViewInfo,
    ) -> Result<DescriptorHandle> {
        let all_aspects = convert::all_aspects(info.format);
        let (usage, aspects) = match info.role {
            ViewRole::Sampled => (Usage::SAMPLED, convert::aspect(info.aspect)),
            ViewRole::Unordered => (Usage::STORAGE, all_aspects),
            ViewRole::Attachment if info.format.has_depth() => {
                (Usage::DEPTH_STENCIL_ATTACHMENT, all_aspects)
            }
            ViewRole::Attachment => (Usage::COLOR_ATTACHMENT, all_aspects),
        };
        let components = match (info.role, info.aspect) {
            (ViewRole::Sampled, Aspect::Stencil) => vk::ComponentMapping {
                r: vk::ComponentSwizzle::ZERO,
                g: vk::ComponentSwizzle::R,
                b: vk::ComponentSwizzle::ZERO,
                a: vk::ComponentSwizzle::ONE,
            },
            _ => vk::ComponentMapping::default(),
        };
        let view =
            TextureView { image: raw(info.texture), range: range(aspects, info.subresources) };
        // An sRGB view would otherwise inherit a storage usage that its format cannot have.
        let mut usage = vk::ImageViewUsageCreateInfo::default().usage(usage);
        let create = vk::ImageViewCreateInfo::default()
            .image(view.image)
            .view_type(convert::view_type(info.dimension))
            .format(formats.native(info.format))
            .components(components)
            .subresource_range(view.range)
            .push_next(&mut usage);
        // SAFETY: by the contract the texture is live, and has this usage, format and range.
        let raw = unsafe { self.raw.create_image_view(&create, None) }.of("vkCreateImageView")?;
        Ok(DescriptorHandle::new(raw.as_raw(), view))
    }

    pub(crate) unsafe fn destroy_texture_view(&self, view: DescriptorHandle) {
        // SAFETY: by the contract this is a live texture view that nothing uses any more.
        unsafe {
            self.raw.destroy_image_view(vk::ImageView::from_raw(view.word), None);
            view.into_record::<TextureView>();
        }
    }

    /// A sampler has no record. The handle's word is its `VkSampler`.
    pub(crate) unsafe fn new_sampler(&self, desc: &SamplerDesc) -> Result<DescriptorHandle> {
        let anisotropy = match self.adapter.features.v10.sampler_anisotropy {
            vk::FALSE => 1.0,
            _ => self.limits().max_sampler_anisotropy,
        };
        let info = convert::sampler(desc, anisotropy, self.limits().max_sampler_lod_bias);
        let (mut live, most) = (lock(&self.samplers), self.limits().max_sampler_allocation_count);
        ensure!(
            *live < most,
            LimitExceeded,
            "this device holds at most {most} different samplers at once; drop some"
        );
        // SAFETY: there is room for it, and by the contract the description needs only capabilities
        // that the device has.
        let raw = unsafe { self.raw.create_sampler(&info, None) }.of("vkCreateSampler")?;
        *live += 1;
        Ok(DescriptorHandle::new(raw.as_raw(), ()))
    }

    pub(crate) unsafe fn destroy_sampler(&self, sampler: DescriptorHandle) {
        // SAFETY: by the contract this is a live sampler that nothing uses any more.
        unsafe {
            self.raw.destroy_sampler(vk::Sampler::from_raw(sampler.word), None);
            sampler.into_record::<()>();
        }
        *lock(&self.samplers) -= 1;
    }
}
