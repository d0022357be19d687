//! The Vulkan features and device extensions that the backend needs, and those it can use.

use std::{ffi::CStr, ptr};

use ash::{ext, khr, vk};
use ferrhi_backend::{Result, ensure};

use crate::error::Call;

const EXTENSIONS: [&CStr; 9] = [
    khr::swapchain::NAME,
    khr::maintenance6::NAME,
    khr::push_descriptor::NAME,
    ext::depth_clip_enable::NAME,
    ext::memory_budget::NAME,
    ext::robustness2::NAME,
    ext::shader_viewport_index_layer::NAME,
    ext::vertex_attribute_divisor::NAME,
    khr::fragment_shader_barycentric::NAME,
];

/// What a device is created with: everything that the adapter has and the backend can use.
#[derive(Clone, Default)]
pub(crate) struct Features {
    pub(crate) extensions: Vec<&'static CStr>,
    pub(crate) v10: vk::PhysicalDeviceFeatures,
    pub(crate) v11: vk::PhysicalDeviceVulkan11Features<'static>,
    pub(crate) v12: vk::PhysicalDeviceVulkan12Features<'static>,
    pub(crate) v13: vk::PhysicalDeviceVulkan13Features<'static>,
    pub(crate) maintenance6: vk::PhysicalDeviceMaintenance6FeaturesKHR<'static>,
    pub(crate) depth_clip: vk::PhysicalDeviceDepthClipEnableFeaturesEXT<'static>,
    pub(crate) robustness: vk::PhysicalDeviceRobustness2FeaturesEXT<'static>,
    pub(crate) divisor: vk::PhysicalDeviceVertexAttributeDivisorFeaturesEXT<'static>,
    pub(crate) barycentrics: vk::PhysicalDeviceFragmentShaderBarycentricFeaturesKHR<'static>,
}

/// Copies the named features from `$from` to `$to`, and returns an error if a needed one is off.
macro_rules! choose {
    ($from:ident -> $to:ident, $($part:ident { needs [$($need:ident)*] uses [$($use:ident)*] })*) => {$(
        $(
            ensure!(
                $from.$part.$need == vk::TRUE,
                Unavailable,
                "it lacks the Vulkan feature {}",
                stringify!($need)
            );
            $to.$part.$need = vk::TRUE;
        )*
        $($to.$part.$use = $from.$part.$use;)*
    )*};
}

impl Features {
    /// The features for `physical`, an adapter of `instance` that has Vulkan 1.3.
    pub(crate) unsafe fn choose(
        instance: &ash::Instance,
        physical: vk::PhysicalDevice,
    ) -> Result<Self> {
        // SAFETY: the adapter is the instance's.
        let listed = unsafe { instance.enumerate_device_extension_properties(physical) }
            .of("vkEnumerateDeviceExtensionProperties")?;
        let extensions = (EXTENSIONS.into_iter())
            .filter(|&name| listed.iter().any(|it| it.extension_name_as_c_str() == Ok(name)))
            .collect();
        let mut chosen = Self { extensions, ..Self::default() };

        let mut offered = chosen.clone();
        let mut chain = offered.chain();
        // SAFETY: the chain holds structures of Vulkan 1.3 and of extensions that the adapter has.
        unsafe { instance.get_physical_device_features2(physical, &mut chain) };
        offered.v10 = chain.features;

        // Features that no shader can ask for stay off, since some slow a driver down.
        choose! { offered -> chosen,
            v10 {
                needs [
                    robust_buffer_access image_cube_array independent_blend sample_rate_shading
                    draw_indirect_first_instance fragment_stores_and_atomics
                ]
                uses [
                    full_draw_index_uint32 geometry_shader tessellation_shader dual_src_blend
                    multi_draw_indirect depth_clamp depth_bias_clamp fill_mode_non_solid
                    multi_viewport sampler_anisotropy texture_compression_bc
                    texture_compression_etc2 texture_compression_astc_ldr occlusion_query_precise
                    vertex_pipeline_stores_and_atomics shader_image_gather_extended
                    shader_storage_image_extended_formats
                    shader_storage_image_read_without_format
                    shader_storage_image_write_without_format
                    shader_uniform_buffer_array_dynamic_indexing
                    shader_sampled_image_array_dynamic_indexing
                    shader_storage_buffer_array_dynamic_indexing
                    shader_storage_image_array_dynamic_indexing
                    shader_clip_distance shader_cull_distance shader_float64 shader_int64
                    shader_int16 shader_resource_min_lod shader_tessellation_and_geometry_point_size
                ]
            }
            v11 {
                needs [shader_draw_parameters]
                uses [
                    storage_buffer16_bit_access uniform_and_storage_buffer16_bit_access
                    storage_push_constant16 storage_input_output16
                ]
            }
            v12 {
                needs [timeline_semaphore scalar_block_layout uniform_buffer_standard_layout]
                uses [
                    sampler_mirror_clamp_to_edge draw_indirect_count shader_float16
                    shader_buffer_int64_atomics shader_shared_int64_atomics
                    shader_subgroup_extended_types subgroup_broadcast_dynamic_id
                    shader_output_layer shader_output_viewport_index
                    runtime_descriptor_array descriptor_binding_partially_bound
                    descriptor_binding_update_unused_while_pending
                    descriptor_binding_sampled_image_update_after_bind
                    descriptor_binding_storage_buffer_update_after_bind
                    shader_uniform_texel_buffer_array_dynamic_indexing
                    shader_storage_texel_buffer_array_dynamic_indexing
                    shader_uniform_buffer_array_non_uniform_indexing
                    shader_sampled_image_array_non_uniform_indexing
                    shader_storage_buffer_array_non_uniform_indexing
                    shader_storage_image_array_non_uniform_indexing
                    shader_uniform_texel_buffer_array_non_uniform_indexing
                    shader_storage_texel_buffer_array_non_uniform_indexing
                ]
            }
            v13 {
                needs [dynamic_rendering synchronization2 maintenance4]
                uses [
                    robust_image_access shader_demote_to_helper_invocation
                    shader_terminate_invocation shader_integer_dot_product
                    shader_zero_initialize_workgroup_memory
                ]
            }
            maintenance6 { needs [] uses [maintenance6] }
            depth_clip { needs [] uses [depth_clip_enable] }
            robustness { needs [] uses [robust_buffer_access2 robust_image_access2 null_descriptor] }
            divisor { needs [] uses [vertex_attribute_instance_rate_divisor] }
            barycentrics { needs [] uses [fragment_shader_barycentric] }
        }
        Ok(chosen)
    }

    /// Whether a device extension is on.
    pub(crate) fn has(&self, extension: &CStr) -> bool {
        self.extensions.contains(&extension)
    }

    /// The structures as one chain. Their links dangle afterwards, so call it on a copy.
    pub(crate) fn chain(&mut self) -> vk::PhysicalDeviceFeatures2<'_> {
        debug_assert_eq!(self.v11.p_next, ptr::null_mut(), "chained twice");
        let mut chain = vk::PhysicalDeviceFeatures2::default()
            .features(self.v10)
            .push_next(&mut self.v11)
            .push_next(&mut self.v12)
            .push_next(&mut self.v13);
        let optional: [(_, &mut dyn vk::ExtendsPhysicalDeviceFeatures2); _] = [
            (khr::maintenance6::NAME, &mut self.maintenance6),
            (ext::depth_clip_enable::NAME, &mut self.depth_clip),
            (ext::robustness2::NAME, &mut self.robustness),
            (ext::vertex_attribute_divisor::NAME, &mut self.divisor),
            (khr::fragment_shader_barycentric::NAME, &mut self.barycentrics),
        ];
        for (extension, features) in optional {
            if self.extensions.contains(&extension) {
                chain = chain.push_next(features);
            }
        }
        chain
    }
}
