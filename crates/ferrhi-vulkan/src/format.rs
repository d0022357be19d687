//! Formats: their Vulkan names, and what an adapter can do with each.

use ash::vk;
use ferrhi_backend::{Compression, Format, FormatSupport, Scalar, match_format};

use crate::gpu::Gpu;

type Feature = vk::FormatFeatureFlags2;

/// What one adapter makes of each format.
pub(crate) struct Formats {
    /// In the order of [`Format::ALL`].
    table: Vec<(vk::Format, FormatSupport)>,
}

impl Formats {
    pub(crate) fn new(gpu: &Gpu) -> Self {
        let entry = |format| (native(format), support(gpu, format));
        let mut table: Vec<_> = Format::ALL.iter().copied().map(entry).collect();
        // AMD's GPUs have no 24-bit depth, and keep it as floats under Direct3D too.
        let needed = FormatSupport::TEXTURE | FormatSupport::DEPTH_STENCIL;
        if !table[Format::D24UnormS8Uint as usize].1.contains(needed) {
            table[Format::D24UnormS8Uint as usize] = table[Format::D32FloatS8Uint as usize];
        }
        Self { table }
    }

    /// The Vulkan format that stands for `format` on this adapter.
    pub(crate) fn native(&self, format: Format) -> vk::Format {
        self.table[format as usize].0
    }

    pub(crate) fn support(&self, format: Format) -> FormatSupport {
        self.table[format as usize].1
    }
}

fn support(gpu: &Gpu, format: Format) -> FormatSupport {
    use FormatSupport as S;
    let on = &gpu.adapter.features.v10;
    let family_is_on = match format.compression() {
        Compression::Bc => on.texture_compression_bc,
        Compression::Etc2 => on.texture_compression_etc2,
        Compression::Astc => on.texture_compression_astc_ldr,
        _ => vk::TRUE,
    };
    if family_is_on == vk::FALSE {
        return S::empty();
    }

    let mut features = vk::FormatProperties3::default();
    let mut chain = vk::FormatProperties2::default().push_next(&mut features);
    let (instance, physical) = (&gpu.instance.raw, gpu.adapter.raw);
    // SAFETY: the adapter is the instance's, and the format and structure are of Vulkan 1.3.
    unsafe {
        instance.get_physical_device_format_properties2(physical, native(format), &mut chain)
    };
    let (image, buffer) = (features.optimal_tiling_features, features.buffer_features);

    let texture = Feature::SAMPLED_IMAGE | Feature::TRANSFER_SRC | Feature::TRANSFER_DST;
    let target = texture | Feature::COLOR_ATTACHMENT;
    // Shaders declare no format for what they write.
    let storage = texture | Feature::STORAGE_IMAGE | Feature::STORAGE_WRITE_WITHOUT_FORMAT;
    // Older drivers name no format for typed buffers, and mean the feature to cover them all.
    let mut storage_texels = Feature::UNIFORM_TEXEL_BUFFER | Feature::STORAGE_TEXEL_BUFFER;
    if on.shader_storage_image_write_without_format == vk::FALSE {
        storage_texels |= Feature::STORAGE_WRITE_WITHOUT_FORMAT;
    }
    let mut support: S = [
        (S::TEXTURE, image, texture),
        (S::FILTER, image, texture | Feature::SAMPLED_IMAGE_FILTER_LINEAR),
        (S::RENDER_TARGET, image, target),
        (S::BLEND, image, target | Feature::COLOR_ATTACHMENT_BLEND),
        (S::DEPTH_STENCIL, image, texture | Feature::DEPTH_STENCIL_ATTACHMENT),
        (S::UNORDERED_ACCESS, image, storage),
        (S::UNORDERED_LOAD, image, storage | Feature::STORAGE_READ_WITHOUT_FORMAT),
        (S::VERTEX, buffer, Feature::VERTEX_BUFFER),
        (S::TYPED_BUFFER, buffer, Feature::UNIFORM_TEXEL_BUFFER),
        (S::RW_TYPED_BUFFER, buffer, storage_texels),
    ]
    .into_iter()
    .filter_map(|(flag, has, needed)| has.contains(needed).then_some(flag))
    .collect();

    // Some drivers claim these for any format that they can convert.
    if format.scalar() != Scalar::Float {
        support -= S::FILTER | S::BLEND;
    }
    if format.is_srgb() || format.has_depth() {
        support -= S::UNORDERED_ACCESS | S::UNORDERED_LOAD | S::VERTEX;
        support -= S::TYPED_BUFFER | S::RW_TYPED_BUFFER;
    }
    // Lavapipe claims it, and then fetches four bytes as if it were RGBA8.
    if format == Format::R9G9B9E5Float {
        support -= S::VERTEX;
    }
    if support.intersects(S::RENDER_TARGET | S::DEPTH_STENCIL) {
        support |= multisampling(gpu, format);
    }
    support
}

fn multisampling(gpu: &Gpu, format: Format) -> FormatSupport {
    let usage = vk::ImageUsageFlags::SAMPLED
        | match format.has_depth() {
            true => vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT,
            false => vk::ImageUsageFlags::COLOR_ATTACHMENT,
        };
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(native(format))
        .usage(usage);
    let counts = image_limits(gpu, &info).unwrap_or_default().sample_counts;
    let mut support: FormatSupport = [
        (FormatSupport::SAMPLES_2, vk::SampleCountFlags::TYPE_2),
        (FormatSupport::SAMPLES_4, vk::SampleCountFlags::TYPE_4),
        (FormatSupport::SAMPLES_8, vk::SampleCountFlags::TYPE_8),
    ]
    .into_iter()
    .filter_map(|(flag, count)| counts.contains(count).then_some(flag))
    .collect();
    // Integers cannot be averaged, and Direct3D does not resolve them.
    if !support.is_empty() && !format.has_depth() && format.scalar() == Scalar::Float {
        support |= FormatSupport::RESOLVE;
    }
    support
}

/// How large an image of the shape, format, usage and flags in `info` can be, if there is any.
pub(crate) fn image_limits(
    gpu: &Gpu,
    info: &vk::ImageCreateInfo<'_>,
) -> Option<vk::ImageFormatProperties> {
    // SAFETY: the adapter is the instance's, and the query takes any combination.
    unsafe {
        gpu.instance.raw.get_physical_device_image_format_properties(
            gpu.adapter.raw,
            info.format,
            info.image_type,
            vk::ImageTiling::OPTIMAL,
            info.usage,
            info.flags,
        )
    }
    .ok()
}

// Vulkan names a packed format from its highest bits down, DXGI from the lowest up.
fn native(format: Format) -> vk::Format {
    match_format!(format, {
        R8Unorm => vk::Format::R8_UNORM,
        R8Snorm => vk::Format::R8_SNORM,
        R8Uint => vk::Format::R8_UINT,
        R8Sint => vk::Format::R8_SINT,
        R8G8Unorm => vk::Format::R8G8_UNORM,
        R8G8Snorm => vk::Format::R8G8_SNORM,
        R8G8Uint => vk::Format::R8G8_UINT,
        R8G8Sint => vk::Format::R8G8_SINT,
        R8G8B8A8Unorm => vk::Format::R8G8B8A8_UNORM,
        R8G8B8A8UnormSrgb => vk::Format::R8G8B8A8_SRGB,
        R8G8B8A8Snorm => vk::Format::R8G8B8A8_SNORM,
        R8G8B8A8Uint => vk::Format::R8G8B8A8_UINT,
        R8G8B8A8Sint => vk::Format::R8G8B8A8_SINT,
        R16Unorm => vk::Format::R16_UNORM,
        R16Snorm => vk::Format::R16_SNORM,
        R16Uint => vk::Format::R16_UINT,
        R16Sint => vk::Format::R16_SINT,
        R16Float => vk::Format::R16_SFLOAT,
        R16G16Unorm => vk::Format::R16G16_UNORM,
        R16G16Snorm => vk::Format::R16G16_SNORM,
        R16G16Uint => vk::Format::R16G16_UINT,
        R16G16Sint => vk::Format::R16G16_SINT,
        R16G16Float => vk::Format::R16G16_SFLOAT,
        R16G16B16A16Unorm => vk::Format::R16G16B16A16_UNORM,
        R16G16B16A16Snorm => vk::Format::R16G16B16A16_SNORM,
        R16G16B16A16Uint => vk::Format::R16G16B16A16_UINT,
        R16G16B16A16Sint => vk::Format::R16G16B16A16_SINT,
        R16G16B16A16Float => vk::Format::R16G16B16A16_SFLOAT,
        R32Uint => vk::Format::R32_UINT,
        R32Sint => vk::Format::R32_SINT,
        R32Float => vk::Format::R32_SFLOAT,
        R32G32Uint => vk::Format::R32G32_UINT,
        R32G32Sint => vk::Format::R32G32_SINT,
        R32G32Float => vk::Format::R32G32_SFLOAT,
        R32G32B32Uint => vk::Format::R32G32B32_UINT,
        R32G32B32Sint => vk::Format::R32G32B32_SINT,
        R32G32B32Float => vk::Format::R32G32B32_SFLOAT,
        R32G32B32A32Uint => vk::Format::R32G32B32A32_UINT,
        R32G32B32A32Sint => vk::Format::R32G32B32A32_SINT,
        R32G32B32A32Float => vk::Format::R32G32B32A32_SFLOAT,
        B8G8R8A8Unorm => vk::Format::B8G8R8A8_UNORM,
        B8G8R8A8UnormSrgb => vk::Format::B8G8R8A8_SRGB,
        R10G10B10A2Unorm => vk::Format::A2B10G10R10_UNORM_PACK32,
        R10G10B10A2Uint => vk::Format::A2B10G10R10_UINT_PACK32,
        R11G11B10Float => vk::Format::B10G11R11_UFLOAT_PACK32,
        R9G9B9E5Float => vk::Format::E5B9G9R9_UFLOAT_PACK32,
        D16Unorm => vk::Format::D16_UNORM,
        D24UnormS8Uint => vk::Format::D24_UNORM_S8_UINT,
        D32Float => vk::Format::D32_SFLOAT,
        D32FloatS8Uint => vk::Format::D32_SFLOAT_S8_UINT,
        Bc1Unorm => vk::Format::BC1_RGBA_UNORM_BLOCK,
        Bc1UnormSrgb => vk::Format::BC1_RGBA_SRGB_BLOCK,
        Bc2Unorm => vk::Format::BC2_UNORM_BLOCK,
        Bc2UnormSrgb => vk::Format::BC2_SRGB_BLOCK,
        Bc3Unorm => vk::Format::BC3_UNORM_BLOCK,
        Bc3UnormSrgb => vk::Format::BC3_SRGB_BLOCK,
        Bc4Unorm => vk::Format::BC4_UNORM_BLOCK,
        Bc4Snorm => vk::Format::BC4_SNORM_BLOCK,
        Bc5Unorm => vk::Format::BC5_UNORM_BLOCK,
        Bc5Snorm => vk::Format::BC5_SNORM_BLOCK,
        Bc6hUfloat => vk::Format::BC6H_UFLOAT_BLOCK,
        Bc6hSfloat => vk::Format::BC6H_SFLOAT_BLOCK,
        Bc7Unorm => vk::Format::BC7_UNORM_BLOCK,
        Bc7UnormSrgb => vk::Format::BC7_SRGB_BLOCK,
        Etc2Rgb8Unorm => vk::Format::ETC2_R8G8B8_UNORM_BLOCK,
        Etc2Rgb8UnormSrgb => vk::Format::ETC2_R8G8B8_SRGB_BLOCK,
        Etc2Rgb8A1Unorm => vk::Format::ETC2_R8G8B8A1_UNORM_BLOCK,
        Etc2Rgb8A1UnormSrgb => vk::Format::ETC2_R8G8B8A1_SRGB_BLOCK,
        Etc2Rgba8Unorm => vk::Format::ETC2_R8G8B8A8_UNORM_BLOCK,
        Etc2Rgba8UnormSrgb => vk::Format::ETC2_R8G8B8A8_SRGB_BLOCK,
        EacR11Unorm => vk::Format::EAC_R11_UNORM_BLOCK,
        EacR11Snorm => vk::Format::EAC_R11_SNORM_BLOCK,
        EacRg11Unorm => vk::Format::EAC_R11G11_UNORM_BLOCK,
        EacRg11Snorm => vk::Format::EAC_R11G11_SNORM_BLOCK,
        Astc4x4Unorm => vk::Format::ASTC_4X4_UNORM_BLOCK,
        Astc4x4UnormSrgb => vk::Format::ASTC_4X4_SRGB_BLOCK,
        Astc5x4Unorm => vk::Format::ASTC_5X4_UNORM_BLOCK,
        Astc5x4UnormSrgb => vk::Format::ASTC_5X4_SRGB_BLOCK,
        Astc5x5Unorm => vk::Format::ASTC_5X5_UNORM_BLOCK,
        Astc5x5UnormSrgb => vk::Format::ASTC_5X5_SRGB_BLOCK,
        Astc6x5Unorm => vk::Format::ASTC_6X5_UNORM_BLOCK,
        Astc6x5UnormSrgb => vk::Format::ASTC_6X5_SRGB_BLOCK,
        Astc6x6Unorm => vk::Format::ASTC_6X6_UNORM_BLOCK,
        Astc6x6UnormSrgb => vk::Format::ASTC_6X6_SRGB_BLOCK,
        Astc8x5Unorm => vk::Format::ASTC_8X5_UNORM_BLOCK,
        Astc8x5UnormSrgb => vk::Format::ASTC_8X5_SRGB_BLOCK,
        Astc8x6Unorm => vk::Format::ASTC_8X6_UNORM_BLOCK,
        Astc8x6UnormSrgb => vk::Format::ASTC_8X6_SRGB_BLOCK,
        Astc8x8Unorm => vk::Format::ASTC_8X8_UNORM_BLOCK,
        Astc8x8UnormSrgb => vk::Format::ASTC_8X8_SRGB_BLOCK,
        Astc10x5Unorm => vk::Format::ASTC_10X5_UNORM_BLOCK,
        Astc10x5UnormSrgb => vk::Format::ASTC_10X5_SRGB_BLOCK,
        Astc10x6Unorm => vk::Format::ASTC_10X6_UNORM_BLOCK,
        Astc10x6UnormSrgb => vk::Format::ASTC_10X6_SRGB_BLOCK,
        Astc10x8Unorm => vk::Format::ASTC_10X8_UNORM_BLOCK,
        Astc10x8UnormSrgb => vk::Format::ASTC_10X8_SRGB_BLOCK,
        Astc10x10Unorm => vk::Format::ASTC_10X10_UNORM_BLOCK,
        Astc10x10UnormSrgb => vk::Format::ASTC_10X10_SRGB_BLOCK,
        Astc12x10Unorm => vk::Format::ASTC_12X10_UNORM_BLOCK,
        Astc12x10UnormSrgb => vk::Format::ASTC_12X10_SRGB_BLOCK,
        Astc12x12Unorm => vk::Format::ASTC_12X12_UNORM_BLOCK,
        Astc12x12UnormSrgb => vk::Format::ASTC_12X12_SRGB_BLOCK,
    })
}
