/* Devices, buffers, textures and shaders from C, and the copies between them. */

#include "test.h"

static FerrhiAdapterInfo adapter;

static void the_device_describes_itself(const char *cache) {
    uint32_t count = 0;
    bool is_listed = false, is_validating = false;
    OK(ferrhi_get_adapter(device, &adapter));
    OK(ferrhi_count_adapters(device, &count));
    FerrhiAdapterInfo listed;
    for (uint32_t index = 0; index < count; index++) {
        OK(ferrhi_describe_adapter(device, index, &listed));
        is_listed |= !strcmp(listed.name, adapter.name);
    }
    EXPECT(is_listed && adapter.name[0]);
    FAILS(ferrhi_describe_adapter(device, count, &listed), ERROR_OUT_OF_BOUNDS, "adapters");
    OK(ferrhi_is_validating(device, &is_validating));
    EXPECT(is_validating);

    FerrhiLimits limits;
    FerrhiNativeDevice native;
    FerrhiFormatInfo info;
    FerrhiFormatSupport support;
    OK(ferrhi_get_limits(device, &limits));
    EXPECT(limits.texture_size >= 4096 && limits.group_size[2] >= 64);
    OK(ferrhi_get_native_device(device, &native));
    EXPECT(native.device && !native.context == (adapter.backend != FERRHI_BACKEND_D3D11));
    OK(ferrhi_get_format_info(device, FERRHI_FORMAT_BC1_UNORM, &info));
    EXPECT(info.block_bytes == 8 && info.block_extent[1] == 4);
    EXPECT(info.compression == FERRHI_COMPRESSION_BC);
    EXPECT(info.srgb_twin == FERRHI_FORMAT_BC1_UNORM_SRGB);
    OK(ferrhi_get_format_info(device, FERRHI_FORMAT_ASTC_10X5_UNORM_SRGB, &info));
    EXPECT(info.block_extent[0] == 10 && info.block_extent[1] == 5);
    EXPECT(info.compression == FERRHI_COMPRESSION_ASTC);
    OK(ferrhi_get_format_support(device, FERRHI_FORMAT_D32_FLOAT, &support));
    EXPECT(support & FERRHI_SUPPORT_DEPTH_STENCIL && !(support & FERRHI_SUPPORT_RENDER_TARGET));

    FerrhiDeviceDesc desc = {.adapter_name = adapter.name, .pipeline_cache = cache};
    MAKE(Device, caching, ferrhi_create_device, &desc);
    OK(ferrhi_save_pipeline_cache(caching));
    EXPECT(remove(cache) == 0);

    FerrhiDeviceDesc by_index = {.preference = FERRHI_GPU_PREFERENCE_INDEX};
    MAKE(Device, first, ferrhi_create_device, &by_index);
    FerrhiAdapterInfo opened;
    OK(ferrhi_get_adapter(first, &opened));
    OK(ferrhi_describe_adapter(device, 0, &listed));
    EXPECT(!strcmp(opened.name, listed.name));
    FerrhiDevice *none;
    by_index.adapter_index = count;
    FAILS(ferrhi_create_device(device, &by_index, &none), ERROR_UNAVAILABLE, listed.name);
    by_index.adapter_name = adapter.name;
    FAILS(ferrhi_create_device(device, &by_index, &none), ERROR_INVALID_ARGUMENT, "both");
    by_index = (FerrhiDeviceDesc){.adapter_index = 1};
    FAILS(ferrhi_create_device(device, &by_index, &none), ERROR_INVALID_ARGUMENT, "unused");
}

static void buffers_are_written_copied_and_mapped(void) {
    FerrhiBufferDesc desc = {.size = 8, .memory = FERRHI_MEMORY_UPLOAD};
    MAKE(Buffer, upload, ferrhi_create_buffer, &desc, NULL, 0);
    desc.memory = FERRHI_MEMORY_READBACK;
    MAKE(Buffer, download, ferrhi_create_buffer, &desc, NULL, 0);
    void *mapped;
    OK(ferrhi_map_buffer(upload, &mapped));
    memcpy(mapped, (uint32_t[]){1, 2}, 8);
    OK(ferrhi_flush_mapped(upload, 0, FERRHI_WHOLE));

    FerrhiBuffer *buffer = storage();
    OK(ferrhi_write_buffer(device, (FerrhiBufferSlice){buffer, 8, 4}, (uint32_t[]){3}, 4));
    FerrhiCommandList *list = begin();
    FerrhiReadback *readback;
    ferrhi_cmd_copy_buffer(list, ferrhi_whole(buffer), ferrhi_whole(upload));
    ferrhi_cmd_update_buffer(list, (FerrhiBufferSlice){buffer, 12, 4}, (uint32_t[]){4}, 4);
    ferrhi_cmd_clear_buffer(list, (FerrhiBufferSlice){buffer, 16, 8}, 5);
    ferrhi_cmd_copy_buffer(list, ferrhi_whole(download), (FerrhiBufferSlice){buffer, 8, 8});
    ferrhi_cmd_read_buffer(list, (FerrhiBufferSlice){buffer, 4, 4}, &readback);
    keep(readback);

    bool is_done = false;
    uint32_t word = 0;
    uint64_t size = 0;
    OK(ferrhi_get_readback_size(readback, &size));
    EXPECT(size == 4);
    FerrhiSyncPoint point;
    FAILS(ferrhi_is_readback_ready(readback, &is_done), ERROR_NOT_SUBMITTED, "submit it");
    OK(ferrhi_submit(device, &list, 1, &point));
    OK(ferrhi_wait_timeout(device, point, UINT64_MAX, &is_done));
    EXPECT(is_done);
    OK(ferrhi_wait_readback(readback, &word, 4));
    EXPECT(word == 2);
    OK(ferrhi_read_mapped(download, 4, &word, 4));
    EXPECT(word == 4);
    HOLDS(buffer, 1, 2, 3, 4, 5, 5, 0);

    MAKE(CommandList, copying, ferrhi_begin, FERRHI_QUEUE_COPY);
    ferrhi_cmd_wait_for(copying, point);
    ferrhi_cmd_copy_buffer(copying, (FerrhiBufferSlice){buffer, 8, 8}, ferrhi_whole(upload));
    OK(ferrhi_submit(device, &copying, 1, &point));
    OK(ferrhi_wait(device, point));
    OK(ferrhi_is_reached(device, point, &is_done));
    EXPECT(is_done && point.queue == FERRHI_QUEUE_COPY);
    HOLDS(buffer, 1, 2, 1, 2);

    uint64_t native = 0;
    FerrhiMemoryUse memory;
    OK(ferrhi_get_native_buffer(buffer, &native));
    OK(ferrhi_get_memory_use(device, &memory));
    EXPECT(native && memory.allocated >= 32);
}

static bool texels_are(FerrhiTextureRegion region, const void *expected, size_t size) {
    char read[64];
    OK(ferrhi_read_texture(device, region, read, sizeof read));
    return !memcmp(read, expected, size);
}

static void textures_are_written_copied_and_viewed(void) {
    FerrhiTextureDesc desc = {
        .format = FERRHI_FORMAT_R8_UNORM, .width = 2, .height = 2, .layers = 2,
        .mips = FERRHI_ALL_MIPS,
        .usage = FERRHI_TEXTURE_SHADER_RESOURCE | FERRHI_TEXTURE_RENDER_TARGET};
    MAKE(Texture, texture, ferrhi_create_texture, &desc, (uint8_t[10]){10, 20, 30, 40}, 10);
    OK(ferrhi_get_texture_desc(texture, &desc));
    EXPECT(desc.mips == 2 && desc.depth == 1 && desc.samples == 1 && desc.layers == 2);
    EXPECT(desc.dimension == FERRHI_TEXTURE_DIMENSION_2D);

    FerrhiTextureRegion first = ferrhi_region(texture, 0, 0), second = ferrhi_region(texture, 0, 1);
    FerrhiTextureRegion right = second, corner = second;
    right.origin[0] = corner.extent[0] = corner.extent[1] = 1;
    OK(ferrhi_write_texture(device, right, (uint8_t[]){1, 99, 2}, 3, 2));
    FerrhiBuffer *buffer = storage();
    FerrhiCommandList *list = begin();
    FerrhiReadback *readback;
    ferrhi_cmd_update_texture(list, corner, (uint8_t[]){3}, 1, 0);
    ferrhi_cmd_copy_texture_to_buffer(list, ferrhi_whole(buffer), 4, second);
    ferrhi_cmd_generate_mips(list, texture);
    ferrhi_cmd_read_texture(list, ferrhi_region(texture, 1, 0), &readback);
    keep(readback);
    ferrhi_cmd_copy_texture_region(list, second, first);
    ferrhi_cmd_copy_buffer_to_texture(list, first, ferrhi_whole(buffer), 4);
    OK(submit(list));
    uint8_t mean = 0;
    OK(ferrhi_wait_readback(readback, &mean, 1));
    EXPECT(mean == 25);
    HOLDS(buffer, 0x0103, 0x0200);
    EXPECT(texels_are(first, (uint8_t[]){3, 1, 0, 2}, 4));
    EXPECT(texels_are(second, (uint8_t[]){10, 20, 30, 40}, 4));

    MAKE(Texture, twin, ferrhi_create_texture, &desc, (uint8_t[10]){0}, 10);
    list = begin();
    ferrhi_cmd_copy_texture(list, twin, texture);
    OK(submit(list));
    EXPECT(texels_are(ferrhi_region(twin, 1, 0), (uint8_t[]){25}, 1));
    EXPECT(texels_are(ferrhi_region(twin, 0, 1), (uint8_t[]){10, 20, 30, 40}, 4));

    FerrhiTextureViewDesc part = {.subresources = {.first_mip = 1, .first_layer = 1}};
    MAKE(TextureView, view, ferrhi_create_texture_view, texture, &part);
    FerrhiTextureViewInfo info;
    OK(ferrhi_get_texture_view_info(view, &info));
    EXPECT(info.format == FERRHI_FORMAT_R8_UNORM && info.width == 1 && info.height == 1);
    part.subresources.first_mip = 2;
    FAILS(ferrhi_create_texture_view(device, texture, &part, &view), ERROR_OUT_OF_BOUNDS, "");
}

static void integers_are_cleared_exactly_through_an_imported_texture(void) {
    FerrhiTextureDesc desc = {
        .format = FERRHI_FORMAT_R32_UINT, .width = 1, .height = 1,
        .usage = FERRHI_TEXTURE_SHADER_RESOURCE | FERRHI_TEXTURE_UNORDERED_ACCESS};
    MAKE(Texture, texture, ferrhi_create_texture, &desc, NULL, 0);
    uint64_t native;
    OK(ferrhi_wait_idle(device));
    OK(ferrhi_get_native_texture(texture, &native));
    MAKE(Texture, imported, ferrhi_import_texture, native, &desc);
    FerrhiCommandList *list = begin();
    ferrhi_cmd_clear_texture(list, imported, (FerrhiColor){.r = 0xfffffff1u});
    OK(submit(list));
    EXPECT(texels_are(ferrhi_region(texture, 0, 0), (uint32_t[]){0xfffffff1u}, 4));
}

static void placed_resources_share_a_heap(void) {
    FerrhiHeap *heap;
    FerrhiHeapDesc desc = {.size = 1 << 20};
    if (!has(FERRHI_CAPABILITY_HEAPS)) {
        FAILS(ferrhi_create_heap(device, &desc, &heap), ERROR_UNSUPPORTED, "HEAPS");
        return;
    }
    uint64_t size;
    OK(ferrhi_create_heap(device, &desc, &heap));
    OK(ferrhi_get_heap_size(heap, &size));
    FerrhiBufferDesc bytes = {.size = 1000};
    FerrhiTextureDesc texels = {.format = FERRHI_FORMAT_R8_UNORM, .width = 64, .height = 64};
    FerrhiAllocationInfo rooms[2];
    OK(ferrhi_get_buffer_allocation_info(device, &bytes, &rooms[0]));
    OK(ferrhi_get_texture_allocation_info(device, &texels, &rooms[1]));
    EXPECT(size == 1 << 20 && rooms[0].size >= 1000 && rooms[1].size >= 64 * 64);
    FerrhiAllocationInfo older = {0};
    OK(ferrhi_table(device)->get_buffer_allocation_info(
        device, &bytes, FERRHI_BUFFER_DESC_SIZE, &older,
        offsetof(FerrhiAllocationInfo, alignment)));
    EXPECT(older.size == rooms[0].size && older.alignment == 0);
    MAKE(Buffer, buffer, ferrhi_create_placed_buffer, &bytes, heap, 0);
    MAKE(Texture, alias, ferrhi_create_placed_texture, &texels, heap, 0);
    OK(ferrhi_release(heap));
    FerrhiCommandList *list = begin();
    ferrhi_cmd_activate(list, buffer);
    ferrhi_cmd_update_buffer(list, ferrhi_whole(buffer), (uint32_t[]){6}, 4);
    OK(submit(list));
    HOLDS(buffer, 6);
}

static FerrhiShaderInfo info_of(FerrhiShader *of) {
    FerrhiShaderInfo info;
    OK(ferrhi_get_shader_info(of, &info));
    return info;
}

static void shaders_are_reflected(void) {
    FerrhiShader *counting = shader("basics.cs_count");
    FerrhiShaderInfo info = info_of(counting);
    EXPECT(info.stage == FERRHI_STAGE_COMPUTE && !strcmp(info.entry, "cs_count"));
    EXPECT(info.binding_count == 2 && info.group_size[0] == 4);
    FerrhiShaderBinding binding;
    FerrhiShaderMember member;
    FerrhiVarying varying;
    OK(ferrhi_get_shader_binding(counting, 0, &binding));
    EXPECT(binding.kind.hlsl_type == FERRHI_BINDING_TYPE_CONSTANT_BUFFER);
    EXPECT(binding.member_count == 2);
    OK(ferrhi_get_shader_member(counting, binding.reg, 1, &member));
    EXPECT(!strcmp(member.name, "step") && member.offset == 4);
    OK(ferrhi_get_shader_input(shader("basics.vs_position"), 0, &varying));
    EXPECT(!strcmp(varying.semantic, "POSITION") && varying.components == 2);
    OK(ferrhi_get_shader_output(shader("basics.ps_color"), 0, &varying));
    EXPECT(varying.location == 0 && varying.components == 4);
}

static void native_code_is_taken(void) {
    const char *folder = "crates/ferrhi-backend/tests/bytecode";
    FerrhiShader *made;
    size_t size = read_file(folder, "project.vs_5_1", "bin");
    OK(ferrhi_create_shader_from_dxbc(device, file_bytes, size, &made));
    EXPECT(info_of(made).stage == FERRHI_STAGE_VERTEX && !ferrhi_release(made));
    size = read_file(folder, "shade.ps_6_0", "bin");
    OK(ferrhi_create_shader_from_dxil(device, file_bytes, size, &made));
    EXPECT(info_of(made).stage == FERRHI_STAGE_PIXEL && !ferrhi_release(made));
    FAILS(ferrhi_create_shader_from_spirv(device, file_bytes, size, "main", &made),
          ERROR_INVALID_SHADER, "SPIR-V");
    FAILS(ferrhi_create_shader(device, file_bytes, size, &made), ERROR_INVALID_SHADER, "package");

    FerrhiMetalBinding binding = {
        ferrhi_u(0), {.hlsl_type = FERRHI_BINDING_TYPE_RW_RAW_BUFFER}, .index = 3};
    FerrhiMetalFunction function = {
        .stage = FERRHI_STAGE_COMPUTE, .entry = "nine", .bindings = &binding, .binding_count = 1};
    FAILS(ferrhi_create_shader_from_metallib(device, file_bytes, size, &function, &made),
          ERROR_INVALID_SHADER, "MTLB");
    const char *source = "#include <metal_stdlib>\n"
                         "kernel void nine(device uint *words [[buffer(3)]]) { words[0] = 9; }";
    OK(ferrhi_create_shader_from_msl(device, source, &function, &made));
    keep(made);
    FerrhiComputePipeline *pipeline;
    FerrhiComputePipelineDesc desc = {.shader = made};
    FerrhiResult result = ferrhi_create_compute_pipeline(device, &desc, &pipeline);
    if (adapter.backend != FERRHI_BACKEND_METAL) {
        FAILS(result, ERROR_INVALID_SHADER, "\"nine\"");
        return;
    }
    OK(result);
    keep(pipeline);
    FerrhiBuffer *buffer = storage();
    FerrhiCommandList *list = begin();
    ferrhi_cmd_bind_compute_pipeline(list, pipeline);
    ferrhi_cmd_bind(list, ferrhi_u(0), buffer);
    ferrhi_cmd_dispatch(list, 1, 1, 1);
    OK(submit(list));
    HOLDS(buffer, 9);
}

static void a_size_of_0_is_empty(void) {
    FerrhiBuffer *buffer = storage(), *source = buffer_with(0, (uint32_t[]){1, 2}, 8);
    FerrhiTextureDesc desc = {.format = FERRHI_FORMAT_R8_UNORM, .width = 2, .height = 2};
    MAKE(Texture, texture, ferrhi_create_texture, &desc, (uint8_t[]){1, 2, 3, 4}, 4);
    MAKE(Texture, other, ferrhi_create_texture, &desc, (uint8_t[]){5, 6, 7, 8}, 4);
    FerrhiCommandList *list = begin();
    ferrhi_cmd_clear_buffer(list, (FerrhiBufferSlice){buffer, 24, FERRHI_WHOLE}, 7);
    ferrhi_cmd_clear_buffer(list, (FerrhiBufferSlice){buffer, 8, 0}, 9);
    ferrhi_cmd_copy_buffer(list, ferrhi_whole(buffer), (FerrhiBufferSlice){source, 0, 0});
    for (int axis = 0; axis < 3; axis++) {
        FerrhiTextureRegion empty = ferrhi_region(texture, 0, 0);
        empty.extent[axis] = 0;
        ferrhi_cmd_update_texture(list, empty, "abcd", 4, 0);
        ferrhi_cmd_copy_buffer_to_texture(list, empty, ferrhi_whole(source), 0);
        ferrhi_cmd_copy_texture_to_buffer(list, ferrhi_whole(buffer), 0, empty);
        ferrhi_cmd_copy_texture_region(list, ferrhi_region(other, 0, 0), empty);
    }
    OK(submit(list));
    FAILS(ferrhi_write_buffer(device, (FerrhiBufferSlice){buffer, 0, 0}, "1234", 4),
          ERROR_OUT_OF_BOUNDS, "use a larger range");
    HOLDS(buffer, 0, 0, 0, 0, 0, 0, 7, 7);
    EXPECT(texels_are(ferrhi_region(texture, 0, 0), (uint8_t[]){1, 2, 3, 4}, 4));
    EXPECT(texels_are(ferrhi_region(other, 0, 0), (uint8_t[]){5, 6, 7, 8}, 4));
}

int main(int count, char **arguments) {
    char cache[4096];
    start(count, arguments);
    snprintf(cache, sizeof cache, "%s/pipelines.cache", arguments[3]);
    the_device_describes_itself(cache);
    buffers_are_written_copied_and_mapped();
    textures_are_written_copied_and_viewed();
    a_size_of_0_is_empty();
    integers_are_cleared_exactly_through_an_imported_texture();
    placed_resources_share_a_heap();
    shaders_are_reflected();
    native_code_is_taken();
    return finish();
}
