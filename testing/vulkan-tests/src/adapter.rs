//! The extensions, features, limits and formats of each disguise.

use std::ffi::c_char;

use ash::{khr, vk};

use crate::hook::{Hook, chained, list, listed};
use crate::{Disguise, disguise};

type Adapter = vk::PhysicalDevice;

pub(crate) fn hooks() -> Vec<Hook> {
    vec![
        hook!(vkEnumerateDeviceExtensionProperties(
            real, adapter: Adapter, layer: *const c_char, count: *mut u32,
            room: *mut vk::ExtensionProperties
        ) -> vk::Result {
            let mut all = listed(|count, room| real(adapter, layer, count, room)).unwrap();
            if disguise() == Disguise::Spare {
                all.retain(|it| it.extension_name_as_c_str() == Ok(khr::swapchain::NAME));
            }
            list(&all, count, room)
        }),
        hook!(vkGetPhysicalDeviceProperties(
            real, adapter: Adapter, properties: *mut vk::PhysicalDeviceProperties
        ) -> () {
            real(adapter, properties);
            change_properties(&mut *properties);
        }),
        hook!(vkGetPhysicalDeviceProperties2(
            real, adapter: Adapter, chain: *mut vk::PhysicalDeviceProperties2<'static>
        ) -> () {
            real(adapter, chain);
            change_properties(&mut (*chain).properties);
            let v11 = chained::<vk::PhysicalDeviceVulkan11Properties>(chain);
            if let (Disguise::Spare, Some(v11)) = (disguise(), v11) {
                v11.subgroup_supported_operations = vk::SubgroupFeatureFlags::BASIC;
                v11.subgroup_supported_stages = vk::ShaderStageFlags::COMPUTE;
            }
        }),
        hook!(vkGetPhysicalDeviceFeatures2(
            real, adapter: Adapter, chain: *mut vk::PhysicalDeviceFeatures2<'static>
        ) -> () {
            real(adapter, chain);
            if disguise() == Disguise::Spare {
                let v12 = chained(chain);
                strip_features(&mut (*chain).features, v12.unwrap_or(&mut Default::default()));
            }
        }),
        hook!(vkGetPhysicalDeviceFormatProperties2(
            real, adapter: Adapter, format: vk::Format, chain: *mut vk::FormatProperties2<'static>
        ) -> () {
            let lacks = matches!(disguise(), Disguise::Discrete(_))
                && format == vk::Format::D24_UNORM_S8_UINT;
            real(adapter, if lacks { vk::Format::UNDEFINED } else { format }, chain)
        }),
    ]
}

fn change_properties(properties: &mut vk::PhysicalDeviceProperties) {
    let limits = &mut properties.limits;
    match disguise() {
        Disguise::None => return,
        Disguise::Discrete(_) => {
            properties.device_type = vk::PhysicalDeviceType::DISCRETE_GPU;
            limits.buffer_image_granularity = 1024;
        }
        Disguise::Spare => {
            properties.device_type = vk::PhysicalDeviceType::INTEGRATED_GPU;
            limits.max_bound_descriptor_sets = 4;
            limits.max_draw_indirect_count = 1;
            limits.max_viewports = 1;
            limits.max_uniform_buffer_range = 1 << 14;
            limits.max_vertex_input_attributes = 16;
            limits.max_vertex_input_bindings = 16;
        }
    }
    // The worst that Vulkan 1.3 allows.
    limits.min_uniform_buffer_offset_alignment = 256;
    limits.min_storage_buffer_offset_alignment = 256;
    limits.min_texel_buffer_offset_alignment = 256;
    limits.max_descriptor_set_uniform_buffers_dynamic = 8;
    limits.max_push_constants_size = 128;
    limits.max_sampler_allocation_count = 4000;
    limits.max_memory_allocation_count = 4096;
    properties.api_version = vk::API_VERSION_1_3;
}

fn strip_features(
    v10: &mut vk::PhysicalDeviceFeatures,
    v12: &mut vk::PhysicalDeviceVulkan12Features,
) {
    for feature in [
        &mut v10.geometry_shader,
        &mut v10.tessellation_shader,
        &mut v10.dual_src_blend,
        &mut v10.multi_draw_indirect,
        &mut v10.depth_clamp,
        &mut v10.fill_mode_non_solid,
        &mut v10.multi_viewport,
        &mut v10.texture_compression_bc,
        &mut v10.occlusion_query_precise,
        &mut v10.vertex_pipeline_stores_and_atomics,
        &mut v10.shader_float64,
        &mut v10.shader_int64,
        &mut v10.shader_int16,
        &mut v12.sampler_mirror_clamp_to_edge,
        &mut v12.draw_indirect_count,
        &mut v12.shader_float16,
        &mut v12.shader_output_layer,
        &mut v12.shader_output_viewport_index,
        &mut v12.runtime_descriptor_array,
    ] {
        *feature = vk::FALSE;
    }
}
