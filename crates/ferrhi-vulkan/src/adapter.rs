//! What a physical device is and can do, in Ferrhi's terms.

use std::ffi::CStr;

use ash::{khr, vk};
use ferrhi_backend::{
    AdapterInfo, AdapterKind, Backend, Capabilities, Limits, Queue, Result, ensure, error,
};

use crate::{bindless, features::Features, queue::QueuePlan};

/// A physical device that meets the backend's requirements.
pub(crate) struct Adapter {
    pub(crate) raw: vk::PhysicalDevice,
    pub(crate) info: AdapterInfo,
    pub(crate) features: Features,
    pub(crate) properties: vk::PhysicalDeviceProperties,
    pub(crate) memory: vk::PhysicalDeviceMemoryProperties,
    pub(crate) queues: QueuePlan,
    /// How many descriptors a pushed set can hold: 0 without the extension.
    pub(crate) push_descriptors: u32,
    /// The largest buffer or heap.
    pub(crate) largest_allocation: u64,
    has_bindless: bool,
    wave_operations: vk::SubgroupFeatureFlags,
    wave_stages: vk::ShaderStageFlags,
}

impl Adapter {
    /// Looks at `raw`, an adapter of `instance`. An error says what it lacks.
    pub(crate) fn inspect(instance: &ash::Instance, raw: vk::PhysicalDevice) -> Result<Self> {
        // SAFETY: the adapter is the instance's.
        let properties = unsafe { instance.get_physical_device_properties(raw) };
        let name = text(properties.device_name_as_c_str());
        Self::describe(instance, raw, properties, &name).map_err(|lack| lack.about(name))
    }

    fn describe(
        instance: &ash::Instance,
        raw: vk::PhysicalDevice,
        properties: vk::PhysicalDeviceProperties,
        name: &str,
    ) -> Result<Self> {
        let version = properties.api_version;
        let [major, minor] = [vk::api_version_major(version), vk::api_version_minor(version)];
        ensure!(
            version >= vk::API_VERSION_1_3,
            Unavailable,
            "it has Vulkan {major}.{minor}, and 1.3 is needed"
        );
        let targets = properties.limits.max_color_attachments as usize;
        ensure!(
            targets >= Limits::COLOR_TARGETS,
            Unavailable,
            "it draws to {targets} targets at once, and {} are needed",
            Limits::COLOR_TARGETS
        );
        // SAFETY: the adapter is the instance's, and has Vulkan 1.3.
        let features = unsafe { Features::choose(instance, raw) }?;

        let mut v11 = vk::PhysicalDeviceVulkan11Properties::default();
        let mut v12 = vk::PhysicalDeviceVulkan12Properties::default();
        let mut v13 = vk::PhysicalDeviceVulkan13Properties::default();
        let mut push = vk::PhysicalDevicePushDescriptorPropertiesKHR::default();
        let mut chain = vk::PhysicalDeviceProperties2::default()
            .push_next(&mut v11)
            .push_next(&mut v12)
            .push_next(&mut v13);
        if features.has(khr::push_descriptor::NAME) {
            chain = chain.push_next(&mut push);
        }
        // SAFETY: as above, and the chain holds only structures that the adapter knows.
        let (memory, families) = unsafe {
            instance.get_physical_device_properties2(raw, &mut chain);
            (
                instance.get_physical_device_memory_properties(raw),
                instance.get_physical_device_queue_family_properties(raw),
            )
        };
        let queues = QueuePlan::new(&families)
            .ok_or_else(|| error!(Unavailable, "it has no queue that both draws and computes"))?;

        let mut info = AdapterInfo::new(Backend::Vulkan, name);
        info.kind = match properties.device_type {
            vk::PhysicalDeviceType::DISCRETE_GPU => AdapterKind::Discrete,
            vk::PhysicalDeviceType::INTEGRATED_GPU => AdapterKind::Integrated,
            vk::PhysicalDeviceType::CPU => AdapterKind::Software,
            _ => AdapterKind::Other,
        };
        (info.vendor_id, info.device_id) = (properties.vendor_id, properties.device_id);
        info.driver = format!(
            "{} {}, Vulkan {major}.{minor}",
            text(v12.driver_name_as_c_str()),
            text(v12.driver_info_as_c_str())
        );
        info.memory = (memory.memory_heaps_as_slice().iter())
            .filter(|heap| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL))
            .fold(0, |largest, heap| heap.size.max(largest));

        Ok(Self {
            raw,
            info,
            properties,
            memory,
            queues,
            push_descriptors: push.max_push_descriptors,
            largest_allocation: v11.max_memory_allocation_size.min(v13.max_buffer_size),
            has_bindless: bindless::is_supported(&features.v12, &v12),
            wave_operations: v11.subgroup_supported_operations,
            wave_stages: v11.subgroup_supported_stages,
            features,
        })
    }

    /// The wave operations that all of `stages` have.
    pub(crate) fn waves_in(&self, stages: vk::ShaderStageFlags) -> vk::SubgroupFeatureFlags {
        match self.wave_stages.contains(stages) {
            true => self.wave_operations,
            false => Default::default(),
        }
    }

    /// Whether it has all that HLSL's wave intrinsics become, in the stages where Direct3D has them.
    fn has_waves(&self) -> bool {
        type Wave = vk::SubgroupFeatureFlags;
        let across = Wave::VOTE | Wave::ARITHMETIC | Wave::BALLOT | Wave::SHUFFLE | Wave::QUAD;
        (self.waves_in(vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::FRAGMENT))
            .contains(Wave::BASIC | across)
    }

    /// Its optional features, but for `HEAPS`, which only an open device can tell.
    pub(crate) fn capabilities(&self) -> Capabilities {
        use Capabilities as C;
        let Features { v10, v11, v12, divisor, .. } = &self.features;
        let times = |queue| self.queues.of(queue).properties.timestamp_valid_bits > 0;
        let beside = |queue| !self.queues.of(queue).is(self.queues.of(Queue::Graphics));
        let sixteen_bits = v12.shader_float16 & v10.shader_int16 & v11.storage_buffer16_bit_access;
        [
            (C::BC_TEXTURES, v10.texture_compression_bc),
            (C::ETC2_TEXTURES, v10.texture_compression_etc2),
            (C::ASTC_TEXTURES, v10.texture_compression_astc_ldr),
            (
                C::BORDER_COLOR | C::SAMPLER_LOD_BIAS | C::TEXTURE_ATOMICS | C::PARTIAL_BLOCKS,
                vk::TRUE,
            ),
            (C::MIRROR_ONCE, v12.sampler_mirror_clamp_to_edge),
            (C::WIREFRAME, v10.fill_mode_non_solid),
            (C::DEPTH_CLAMP, v10.depth_clamp),
            (C::DUAL_SOURCE_BLEND, v10.dual_src_blend),
            (C::INSTANCE_STEP_RATE, divisor.vertex_attribute_instance_rate_divisor),
            (C::LAYERED_RENDERING, v12.shader_output_layer & v12.shader_output_viewport_index),
            (C::WAVE_OPERATIONS, self.has_waves().into()),
            (C::FLOAT64, v10.shader_float64),
            (C::INT64, v10.shader_int64),
            (C::NATIVE_16_BIT, sixteen_bits),
            (C::TESSELLATION, v10.tessellation_shader),
            (C::GEOMETRY_SHADERS, v10.geometry_shader),
            (C::INDIRECT_COUNT, v12.draw_indirect_count & v10.multi_draw_indirect),
            (C::BINDLESS, self.has_bindless.into()),
            (C::TIMESTAMPS, (times(Queue::Graphics) && times(Queue::Compute)).into()),
            (C::COUNTING_OCCLUSION, v10.occlusion_query_precise),
            (C::CONCURRENT_COMPUTE, beside(Queue::Compute).into()),
            (C::CONCURRENT_COPY, beside(Queue::Copy).into()),
            (C::VERTEX_STAGE_WRITES, v10.vertex_pipeline_stores_and_atomics),
        ]
        .into_iter()
        .filter_map(|(capability, has)| (has == vk::TRUE).then_some(capability))
        .collect()
    }

    pub(crate) fn limits(&self) -> Limits {
        let native = &self.properties.limits;
        let mut limits = Limits::default();
        // A dynamic offset has 32 bits, and a size is rounded up to as much as 256.
        limits.buffer_size = self.largest_allocation.min(1 << 32) & !255;
        limits.buffer_view_size = native.max_storage_buffer_range.into();
        limits.typed_buffer_elements = native.max_texel_buffer_elements;
        limits.constant_buffer_size = native.max_uniform_buffer_range.min(1 << 16);
        limits.buffer_view_alignment = (native.min_storage_buffer_offset_alignment)
            .max(native.min_texel_buffer_offset_alignment)
            .max(4) as u32;
        limits.texture_size = (native.max_image_dimension1_d)
            .min(native.max_image_dimension2_d)
            .min(native.max_image_dimension_cube)
            .min(native.max_framebuffer_width)
            .min(native.max_framebuffer_height);
        limits.texture_3d_size = native.max_image_dimension3_d;
        limits.texture_layers = native.max_image_array_layers.min(native.max_framebuffer_layers);
        limits.viewports = native.max_viewports.min(crate::draw::VIEWPORTS as u32);
        limits.vertex_attributes = native.max_vertex_input_attributes.min(32);
        limits.binding_sets = native.max_bound_descriptor_sets - crate::layout::OWN_SETS;
        limits.group_size = native.max_compute_work_group_size;
        limits.group_threads = native.max_compute_work_group_invocations;
        limits.group_memory = native.max_compute_shared_memory_size;
        limits.dispatch_groups =
            native.max_compute_work_group_count.into_iter().fold(u32::MAX, u32::min);
        if self.has_bindless {
            limits.binding_sets -= 1;
            [limits.bindless_textures, limits.bindless_buffers, limits.bindless_samplers] =
                bindless::TABLES.map(|(_, size)| size);
        }
        limits
    }
}

fn text<E>(name: Result<&CStr, E>) -> String {
    name.unwrap_or_default().to_string_lossy().into_owned()
}
