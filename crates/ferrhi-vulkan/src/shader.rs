//! Whether a device can run a SPIR-V module. Handing a driver one that it cannot is undefined.

use ash::vk;
use ferrhi_backend::{Result, ensure};
use spirv::{Capability, Op};

use crate::features::Features;

type Wave = vk::SubgroupFeatureFlags;

/// Refuses a module that declares a capability beyond `features` and its stage's `waves`.
pub(crate) fn check_capabilities(words: &[u32], features: &Features, waves: Wave) -> Result<()> {
    const HEADER: usize = 5;
    const DECLARATION: u32 = 2 << 16 | Op::Capability as u32;
    let instructions = words.get(HEADER..).unwrap_or_default().as_chunks().0;
    for &[_, number] in instructions.iter().take_while(|[first, _]| *first == DECLARATION) {
        let capability = Capability::from_u32(number);
        ensure!(
            capability.is_some_and(|it| is_enabled(it, features, waves)),
            Unsupported,
            "it needs the SPIR-V capability {}, which this device does not offer; do without it",
            capability.map_or(number.to_string(), |it| format!("{it:?}"))
        );
    }
    Ok(())
}

fn is_enabled(capability: Capability, features: &Features, waves: Wave) -> bool {
    use Capability::*;
    let Features { v10, v11, v12, v13, barycentrics, .. } = features;
    let wave = |operations| waves.contains(operations).into();
    let feature = match capability {
        // Every device of Vulkan 1.3 has these, or the backend insists on them.
        Matrix | Shader | Sampled1D | Image1D | SampledBuffer | ImageBuffer | ImageQuery => {
            vk::TRUE
        }
        DerivativeControl | StorageImageExtendedFormats | DeviceGroup | DrawParameters => vk::TRUE,
        StorageImageReadWithoutFormat | StorageImageWriteWithoutFormat => vk::TRUE,
        ImageCubeArray | SampledCubeArray | SampleRateShading | InterpolationFunction => vk::TRUE,
        ShaderNonUniform | UniformDecoration => vk::TRUE,

        Geometry => v10.geometry_shader,
        Tessellation => v10.tessellation_shader,
        TessellationPointSize | GeometryPointSize => {
            v10.shader_tessellation_and_geometry_point_size
        }
        MultiViewport => v10.multi_viewport,
        ShaderLayer => v12.shader_output_layer,
        ShaderViewportIndex => v12.shader_output_viewport_index,
        ShaderViewportIndexLayerEXT => {
            features.has(ash::ext::shader_viewport_index_layer::NAME).into()
        }
        ClipDistance => v10.shader_clip_distance,
        CullDistance => v10.shader_cull_distance,
        DemoteToHelperInvocation => v13.shader_demote_to_helper_invocation,
        FragmentBarycentricKHR => barycentrics.fragment_shader_barycentric,
        ImageGatherExtended => v10.shader_image_gather_extended,
        MinLod => v10.shader_resource_min_lod,

        Float16 => v12.shader_float16,
        Float64 => v10.shader_float64,
        Int16 => v10.shader_int16,
        Int64 => v10.shader_int64,
        Int64Atomics => v12.shader_buffer_int64_atomics | v12.shader_shared_int64_atomics,
        StorageBuffer16BitAccess => v11.storage_buffer16_bit_access,
        UniformAndStorageBuffer16BitAccess => v11.uniform_and_storage_buffer16_bit_access,
        StoragePushConstant16 => v11.storage_push_constant16,
        StorageInputOutput16 => v11.storage_input_output16,
        DotProduct | DotProductInputAll | DotProductInput4x8BitPacked => {
            v13.shader_integer_dot_product
        }

        GroupNonUniform => wave(Wave::BASIC),
        GroupNonUniformVote => wave(Wave::VOTE),
        GroupNonUniformArithmetic => wave(Wave::ARITHMETIC),
        GroupNonUniformBallot => wave(Wave::BALLOT),
        GroupNonUniformShuffle => wave(Wave::SHUFFLE),
        GroupNonUniformShuffleRelative => wave(Wave::SHUFFLE_RELATIVE),
        GroupNonUniformClustered => wave(Wave::CLUSTERED),
        GroupNonUniformQuad => wave(Wave::QUAD),

        RuntimeDescriptorArray => v12.runtime_descriptor_array,
        UniformBufferArrayDynamicIndexing => v10.shader_uniform_buffer_array_dynamic_indexing,
        SampledImageArrayDynamicIndexing => v10.shader_sampled_image_array_dynamic_indexing,
        StorageBufferArrayDynamicIndexing => v10.shader_storage_buffer_array_dynamic_indexing,
        StorageImageArrayDynamicIndexing => v10.shader_storage_image_array_dynamic_indexing,
        UniformTexelBufferArrayDynamicIndexing => {
            v12.shader_uniform_texel_buffer_array_dynamic_indexing
        }
        StorageTexelBufferArrayDynamicIndexing => {
            v12.shader_storage_texel_buffer_array_dynamic_indexing
        }
        UniformBufferArrayNonUniformIndexing => {
            v12.shader_uniform_buffer_array_non_uniform_indexing
        }
        SampledImageArrayNonUniformIndexing => v12.shader_sampled_image_array_non_uniform_indexing,
        StorageBufferArrayNonUniformIndexing => {
            v12.shader_storage_buffer_array_non_uniform_indexing
        }
        StorageImageArrayNonUniformIndexing => v12.shader_storage_image_array_non_uniform_indexing,
        UniformTexelBufferArrayNonUniformIndexing => {
            v12.shader_uniform_texel_buffer_array_non_uniform_indexing
        }
        StorageTexelBufferArrayNonUniformIndexing => {
            v12.shader_storage_texel_buffer_array_non_uniform_indexing
        }
        _ => vk::FALSE,
    };
    feature == vk::TRUE
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(capability: u32, features: &Features, waves: Wave) -> Result<(), String> {
        let header = [spirv::MAGIC_NUMBER, 0x0001_0500, 0, 9, 0];
        let declarations = [0x0002_0011, Capability::Shader as u32, 0x0002_0011, capability];
        let words = [&header[..], &declarations, &[0x0003_000e, 0, 1]].concat();
        check_capabilities(&words, features, waves).map_err(|error| error.to_string())
    }

    #[test]
    fn a_capability_needs_its_feature() {
        let (clip, mut features) = (Capability::ClipDistance as u32, Features::default());
        assert!(check(clip, &features, Wave::empty()).unwrap_err().contains("ClipDistance"));
        features.v10.shader_clip_distance = vk::TRUE;
        assert_eq!(check(clip, &features, Wave::empty()), Ok(()));
    }

    #[test]
    fn each_sort_of_wave_operation_is_offered_by_itself() {
        let (clustered, features) = (Capability::GroupNonUniformClustered, Features::default());
        assert!(check(clustered as u32, &features, Wave::BASIC | Wave::QUAD).is_err());
        assert_eq!(check(clustered as u32, &features, Wave::CLUSTERED), Ok(()));
    }

    #[test]
    fn what_the_backend_never_turns_on_is_refused_by_name_or_number() {
        let refusal = |number| check(number, &Features::default(), Wave::empty()).unwrap_err();
        assert!(refusal(Capability::RayQueryKHR as u32).contains("RayQueryKHR"));
        assert!(refusal(99_999).contains("99999"));
    }
}
