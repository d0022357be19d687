//! What every device of feature level 11_0 can do, through either API.

use ferrhi_backend::{Capabilities, Limits};
use windows::Win32::Graphics::Direct3D11::*;

/// The capabilities that need no query.
pub fn base_capabilities() -> Capabilities {
    Capabilities::BC_TEXTURES
        | Capabilities::BORDER_COLOR
        | Capabilities::MIRROR_ONCE
        | Capabilities::SAMPLER_LOD_BIAS
        | Capabilities::WIREFRAME
        | Capabilities::DEPTH_CLAMP
        | Capabilities::DUAL_SOURCE_BLEND
        | Capabilities::INSTANCE_STEP_RATE
        | Capabilities::TEXTURE_ATOMICS
        | Capabilities::TESSELLATION
        | Capabilities::GEOMETRY_SHADERS
        | Capabilities::INDIRECT_COUNT
        | Capabilities::TIMESTAMPS
        | Capabilities::COUNTING_OCCLUSION
}

/// The limits of the feature level. A backend adds those of buffer sizes, sets and bindless tables.
pub fn base_limits() -> Limits {
    let mut limits = Limits::default();
    limits.typed_buffer_elements = 1 << D3D11_REQ_BUFFER_RESOURCE_TEXEL_COUNT_2_TO_EXP;
    limits.constant_buffer_size = D3D11_REQ_CONSTANT_BUFFER_ELEMENT_COUNT * 16;
    limits.buffer_view_alignment = D3D11_RAW_UAV_SRV_BYTE_ALIGNMENT;
    limits.texture_size = D3D11_REQ_TEXTURE2D_U_OR_V_DIMENSION;
    limits.texture_3d_size = D3D11_REQ_TEXTURE3D_U_V_OR_W_DIMENSION;
    limits.texture_layers = D3D11_REQ_TEXTURE2D_ARRAY_AXIS_DIMENSION;
    limits.viewports = D3D11_VIEWPORT_AND_SCISSORRECT_OBJECT_COUNT_PER_PIPELINE;
    // The vertex and instance ids take an input register each.
    limits.vertex_attributes = D3D11_VS_INPUT_REGISTER_COUNT - 2;
    limits.group_size =
        [D3D11_CS_THREAD_GROUP_MAX_X, D3D11_CS_THREAD_GROUP_MAX_Y, D3D11_CS_THREAD_GROUP_MAX_Z];
    limits.group_threads = D3D11_CS_THREAD_GROUP_MAX_THREADS_PER_GROUP;
    limits.group_memory = D3D11_CS_TGSM_REGISTER_COUNT * 4;
    limits.dispatch_groups = D3D11_CS_DISPATCH_MAX_THREAD_GROUPS_PER_DIMENSION;
    limits
}
