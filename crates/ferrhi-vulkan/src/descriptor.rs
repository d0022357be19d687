//! Descriptors as update templates read them, and the shape of a descriptor set.

use ash::vk::{self, Handle};
use ferrhi_backend::{
    BindingKind, Result,
    contract::{BufferRange, DescriptorHandle, LayoutEntry},
    error,
};

use crate::{barrier, buffer, buffer::BufferView, error::Call, gpu::Gpu};

type Type = vk::DescriptorType;

/// One element of a descriptor set. A template reads an array of them.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) union Descriptor {
    pub(crate) image: vk::DescriptorImageInfo,
    pub(crate) buffer: vk::DescriptorBufferInfo,
    texels: vk::BufferView,
}

impl Descriptor {
    pub(crate) const NULL: Self = Self {
        buffer: vk::DescriptorBufferInfo {
            buffer: vk::Buffer::null(),
            offset: 0,
            range: vk::WHOLE_SIZE,
        },
    };

    fn image(image_view: vk::ImageView, image_layout: vk::ImageLayout) -> Self {
        Self {
            image: vk::DescriptorImageInfo {
                sampler: vk::Sampler::null(),
                image_view,
                image_layout,
            },
        }
    }

    pub(crate) fn sampled(view: vk::ImageView) -> Self {
        Self::image(view, barrier::READ_LAYOUT)
    }

    /// The descriptor of `handle`, a live view or sampler that suits `ty`.
    #[inline]
    pub(crate) unsafe fn new(ty: Type, handle: DescriptorHandle) -> Self {
        let view = vk::ImageView::from_raw(handle.word);
        // Textures come first and alone, since a jump table would cost each of them a branch.
        if ty == Type::SAMPLED_IMAGE {
            return Self::sampled(view);
        }
        match ty {
            Type::STORAGE_IMAGE => Self::image(view, vk::ImageLayout::GENERAL),
            Type::SAMPLER => Self {
                image: vk::DescriptorImageInfo::default()
                    .sampler(vk::Sampler::from_raw(handle.word)),
            },
            Type::STORAGE_BUFFER => Self {
                // SAFETY: the caller promises a live view that suits a storage buffer.
                buffer: unsafe { handle.record::<BufferView>() }.range,
            },
            _ => Self { texels: vk::BufferView::from_raw(handle.word) },
        }
    }

    pub(crate) fn constants(range: &BufferRange) -> Self {
        Self {
            buffer: vk::DescriptorBufferInfo {
                buffer: buffer::raw(range.buffer),
                offset: range.offset,
                range: range.size,
            },
        }
    }
}

/// The bindings of a descriptor set, numbered from 0: the type and length of each.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub(crate) bindings: Vec<(Type, u32)>,
}

impl Shape {
    /// One binding for each entry.
    pub(crate) fn new(entries: &[LayoutEntry]) -> Result<Self> {
        let binding = |entry: &LayoutEntry| {
            let ty = match entry.kind {
                BindingKind::ConstantBuffer(_) => Type::UNIFORM_BUFFER,
                BindingKind::RawBuffer
                | BindingKind::RwRawBuffer
                | BindingKind::StructuredBuffer(_)
                | BindingKind::RwStructuredBuffer(_) => Type::STORAGE_BUFFER,
                BindingKind::TypedBuffer(_) => Type::UNIFORM_TEXEL_BUFFER,
                BindingKind::RwTypedBuffer(_) => Type::STORAGE_TEXEL_BUFFER,
                BindingKind::Texture(..) | BindingKind::DepthTexture(_) => Type::SAMPLED_IMAGE,
                BindingKind::RwTexture(..) => Type::STORAGE_IMAGE,
                BindingKind::Sampler | BindingKind::ComparisonSampler => Type::SAMPLER,
                kind => {
                    let register = entry.register;
                    return Err(error!(Unsupported, "Vulkan cannot bind the {kind} in {register}"));
                }
            };
            Ok((ty, entry.count))
        };
        let bindings = entries.iter().map(binding).collect::<Result<_>>()?;
        Ok(Self { bindings })
    }

    /// The type of each element.
    pub(crate) fn elements(&self) -> impl Iterator<Item = Type> {
        (self.bindings.iter()).flat_map(|&(ty, count)| std::iter::repeat_n(ty, count as usize))
    }

    /// How many elements are of one of `types`.
    pub(crate) fn count(&self, types: &[Type]) -> u32 {
        let of_type = self.bindings.iter().filter(|(ty, _)| types.contains(ty));
        of_type.fold(0, |sum, &(_, count)| sum.saturating_add(count))
    }

    pub(crate) fn len(&self) -> u32 {
        self.bindings.iter().map(|&(_, count)| count).sum()
    }

    /// Creates its layout, with one more binding behind its own for each of `samplers`.
    pub(crate) unsafe fn create_layout(
        &self,
        gpu: &Gpu,
        flags: vk::DescriptorSetLayoutCreateFlags,
        samplers: &[vk::Sampler],
    ) -> Result<vk::DescriptorSetLayout> {
        let binding = |ty, count| {
            vk::DescriptorSetLayoutBinding::default()
                .descriptor_type(ty)
                .descriptor_count(count)
                .stage_flags(vk::ShaderStageFlags::ALL)
        };
        let fixed = samplers.chunks(1).map(|it| binding(Type::SAMPLER, 1).immutable_samplers(it));
        let bindings: Vec<_> = (self.bindings.iter())
            .map(|&(ty, count)| binding(ty, count))
            .chain(fixed)
            .zip(0..)
            .map(|(binding, number)| binding.binding(number))
            .collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings);
        // SAFETY: the caller passes live samplers, and flags that the device and shape allow.
        unsafe { gpu.raw.create_descriptor_set_layout(&info, None) }
            .of("vkCreateDescriptorSetLayout")
    }

    /// Creates the template that fills a set from one [`Descriptor`] for each element. `target`
    /// names a live layout of this shape, which is not empty.
    pub(crate) unsafe fn create_template(
        &self,
        gpu: &Gpu,
        target: vk::DescriptorUpdateTemplateCreateInfo<'_>,
    ) -> Result<vk::DescriptorUpdateTemplate> {
        let stride = size_of::<Descriptor>();
        let mut first = 0;
        let entries: Vec<_> = (self.bindings.iter().zip(0..))
            .map(|(&(descriptor_type, descriptor_count), dst_binding)| {
                let offset = first * stride;
                first += descriptor_count as usize;
                vk::DescriptorUpdateTemplateEntry {
                    dst_binding,
                    dst_array_element: 0,
                    descriptor_count,
                    descriptor_type,
                    offset,
                    stride,
                }
            })
            .collect();
        let info = target.descriptor_update_entries(&entries);
        // SAFETY: the entries are the bindings of the layout that the caller names.
        unsafe { gpu.raw.create_descriptor_update_template(&info, None) }
            .of("vkCreateDescriptorUpdateTemplate")
    }
}

/// The target of a template that writes allocated sets of `layout`.
pub(crate) fn sets_of(
    layout: vk::DescriptorSetLayout,
) -> vk::DescriptorUpdateTemplateCreateInfo<'static> {
    vk::DescriptorUpdateTemplateCreateInfo::default()
        .template_type(vk::DescriptorUpdateTemplateType::DESCRIPTOR_SET)
        .descriptor_set_layout(layout)
}
