//! The table of functions that every object points to.

/// `FERRHI_ABI_VERSION`. It rises with each release that adds a function, member or value.
pub(crate) const ABI_VERSION: u32 = 1;

/// A `FerrhiTable`.
#[repr(C)]
pub(crate) struct Table {
    abi_version: u32,
    size: u32,
    functions: [*const (); COUNT],
}

// SAFETY: it holds only the addresses of functions.
unsafe impl Sync for Table {}

pub(crate) static TABLE: Table =
    Table { abi_version: ABI_VERSION, size: size_of::<Table>() as u32, functions: ADDRESSES };

macro_rules! table {
    ($($topic:ident { $($function:ident)* })*) => {
        const COUNT: usize = [$($(stringify!($function),)*)*].len();

        const ADDRESSES: [*const (); COUNT] = [$($(crate::api::$topic::$function::ADDRESS,)*)*];

        #[cfg(test)]
        pub(crate) const DECLARATIONS: &[crate::header::Function] =
            &[$($(crate::api::$topic::$function::DECLARATION,)*)*];
    };
}

// Add functions at the very end, naming their topic again, and move nothing.
table! {
    devices {
        retain release get_error_text create_device count_adapters describe_adapter get_adapter
        get_capabilities get_limits get_memory_use is_validating check_validation
        save_pipeline_cache get_native_device
    }
    formats {
        get_format_info get_format_support
    }
    buffers {
        create_buffer get_buffer_desc create_buffer_view map_buffer flush_mapped read_mapped
        get_native_buffer create_heap get_heap_size get_buffer_allocation_info
        create_placed_buffer
    }
    textures {
        create_texture get_texture_desc get_texture_allocation_info create_placed_texture
        get_native_texture import_texture create_texture_view get_texture_view_info create_sampler
    }
    shaders {
        create_shader create_shader_from_spirv create_shader_from_dxbc create_shader_from_dxil
        create_shader_from_msl create_shader_from_metallib get_shader_info get_shader_binding
        get_shader_member get_shader_input get_shader_output
    }
    binding {
        create_binding_set_layout create_binding_set create_pipeline_layout get_bindless_index
        cmd_bind cmd_bind_constant_buffer cmd_unbind cmd_bind_set cmd_set_constants
        cmd_push_constants
    }
    pipelines {
        create_graphics_pipeline get_pipeline_targets create_compute_pipeline
    }
    lists {
        begin check_list submit wait wait_timeout is_reached wait_idle cmd_wait_for cmd_begin_group
        cmd_end_group cmd_marker
    }
    passes {
        cmd_begin_pass cmd_end_pass cmd_execute begin_bundle end_bundle
    }
    draws {
        cmd_bind_graphics_pipeline cmd_bind_vertex_buffers cmd_bind_index_buffer cmd_set_viewport
        cmd_set_viewports cmd_set_scissor cmd_set_scissors cmd_set_stencil_reference
        cmd_set_blend_factor cmd_draw cmd_draw_indexed cmd_draw_indirect cmd_draw_indexed_indirect
        cmd_draw_indirect_count cmd_draw_indexed_indirect_count cmd_bind_compute_pipeline
        cmd_dispatch cmd_dispatch_indirect
    }
    copies {
        write_buffer write_texture read_buffer read_texture get_readback_size is_readback_ready
        wait_readback cmd_update_buffer cmd_update_texture cmd_copy_buffer
        cmd_copy_buffer_to_texture cmd_copy_texture_to_buffer cmd_copy_texture
        cmd_copy_texture_region cmd_clear_buffer cmd_clear_texture cmd_generate_mips cmd_read_buffer
        cmd_read_texture
    }
    barriers {
        get_home_state cmd_begin_explicit_barriers cmd_end_explicit_barriers cmd_barriers
        cmd_activate
    }
    queries {
        create_query_set get_query_set_info get_timestamp_period cmd_begin_query cmd_end_query
        cmd_begin_timing cmd_end_timing cmd_resolve_queries cmd_read_queries
    }
    swap_chains {
        create_swap_chain get_swap_chain_desc get_present_support configure_swap_chain
        resize_swap_chain acquire_frame present
    }
}
