/* Mistakes that only C can make are errors, and Rust's checks reach C with their text. */

#include "test.h"

static void wrong_arguments_are_named(void) {
    FerrhiBufferDesc desc = {.size = 16};
    FerrhiBuffer *buffer = (FerrhiBuffer *)&desc;
    FAILS(ferrhi_create_buffer(NULL, &desc, NULL, 0, &buffer), ERROR_NULL_OBJECT, "is null");
    EXPECT(!buffer);
    FAILS(ferrhi_create_buffer(device, NULL, NULL, 0, &buffer), ERROR_INVALID_ARGUMENT,
          "ferrhi_create_buffer: desc: it is null");
    FAILS(ferrhi_create_buffer(device, &desc, NULL, 0, NULL), ERROR_INVALID_ARGUMENT, "buffer: it");
    FAILS(ferrhi_create_buffer(device, &desc, NULL, 4, &buffer), ERROR_INVALID_ARGUMENT,
          "data: it is null, but its length is 4");
    FAILS(ferrhi_create_buffer(device, &desc, "", SIZE_MAX, &buffer), ERROR_INVALID_ARGUMENT,
          "which no memory holds");

    const struct { FerrhiBufferDesc desc; const char *words; } wrong[] = {
        {{.size = 16, .memory = 7}, "desc: memory: 7 is no FerrhiMemory"},
        {{.size = 16, .usage = 1u << 20}, "usage: 0x100000 has bits"},
        {{.size = 16, .label = "caf\xe9"}, "is not UTF-8"},
    };
    for (int at = 0; at < 3; at++) {
        FerrhiResult result = ferrhi_create_buffer(device, &wrong[at].desc, NULL, 0, &buffer);
        FAILS(result, ERROR_INVALID_ARGUMENT, wrong[at].words);
    }

    FerrhiTexture *texture;
    FAILS(ferrhi_create_texture(device, &(FerrhiTextureDesc){.width = 1}, NULL, 0, &texture),
          ERROR_INVALID_ARGUMENT, "format: it has no default");
    FerrhiTextureDesc facts;
    FAILS(ferrhi_get_texture_desc((FerrhiTexture *)storage(), &facts), ERROR_INVALID_ARGUMENT,
          "it is a FerrhiBuffer, not a FerrhiTexture");
    char four[4];
    FAILS(ferrhi_read_buffer(device, ferrhi_whole(storage()), four, sizeof four),
          ERROR_OUT_OF_BOUNDS, "there are 32 bytes, but room for 4");
    FerrhiSwapChain *chain;
    FerrhiWindow window = {.system = FERRHI_WINDOW_SYSTEM_XLIB};
    FAILS(ferrhi_create_swap_chain(device, &window, &(FerrhiSwapChainDesc){0}, &chain),
          ERROR_INVALID_DESCRIPTION, "is null; give both");
    FAILS(ferrhi_submit(device, (FerrhiCommandList *[]){begin(), NULL}, 2, NULL),
          ERROR_INVALID_ARGUMENT, "lists: element 1: it is null");

    const char *text;
    OK(ferrhi_get_error_text(device, &text));
    EXPECT(strstr(text, "ferrhi_submit") == text);
    ferrhi_cmd_draw(NULL, 3, 1, 0, 0);
    FAILS(ferrhi_retain(NULL), ERROR_NULL_OBJECT, "");
}

static void the_checks_of_rust_apply(void) {
    FerrhiBuffer *buffer;
    FerrhiBufferDesc desc = {.label = "vast", .size = UINT64_MAX};
    FAILS(ferrhi_create_buffer(device, &desc, NULL, 0, &buffer), ERROR_LIMIT_EXCEEDED, "\"vast\"");
    FerrhiBufferSlice beyond = {storage(), 8, UINT64_MAX - 1};
    FAILS(ferrhi_write_buffer(device, beyond, "1234", 4), ERROR_OUT_OF_BOUNDS, "keep within 0..32");
    FAILS(ferrhi_wait(device, (FerrhiSyncPoint){.value = 9999}), ERROR_NOT_SUBMITTED, "9999");

    MAKE(Device, other, ferrhi_create_device, &(FerrhiDeviceDesc){0});
    FAILS(ferrhi_write_buffer(other, ferrhi_whole(storage()), "1234", 4), ERROR_WRONG_DEVICE, "");
}

static FerrhiCommandList *in_pass(void) {
    FerrhiCommandList *list = begin();
    ferrhi_cmd_begin_pass(list, &(FerrhiRenderPassDesc){.label = "bare", .extent = {4, 4}});
    OK(ferrhi_check_list(list));
    return list;
}

static void a_list_keeps_its_first_error(void) {
    FerrhiCommandList *list = in_pass();
    ferrhi_cmd_draw(list, 3, 1, 0, 0);
    ferrhi_cmd_bind_graphics_pipeline(list, NULL);
    ferrhi_cmd_end_pass(list);
    FAILS(ferrhi_check_list(list), ERROR_MISSING_PIPELINE, "\"bare\"");
    FAILS(submit(list), ERROR_MISSING_PIPELINE, "\"bare\"");

    FerrhiReadback *readback = (FerrhiReadback *)list;
    ferrhi_cmd_bind_set(list = begin(), NULL);
    ferrhi_cmd_read_buffer(list, ferrhi_whole(storage()), &readback);
    EXPECT(!readback);
    FAILS(submit(list), ERROR_INVALID_ARGUMENT, "ferrhi_cmd_bind_set: set: it is null");

    ferrhi_cmd_draw(list = in_pass(), 3, 1, UINT32_MAX, 0);
    FAILS(submit(list), ERROR_OUT_OF_BOUNDS, "32 bits");
}

static void scopes_must_nest(void) {
    FerrhiCommandList *list;
    FAILS(submit(in_pass()), ERROR_WRONG_SCOPE, "a render pass is still open");
    ferrhi_cmd_draw(list = begin(), 3, 1, 0, 0);
    FAILS(submit(list), ERROR_WRONG_SCOPE, "no render pass is open");
    ferrhi_cmd_dispatch(list = in_pass(), 1, 1, 1);
    FAILS(submit(list), ERROR_WRONG_SCOPE, "outside any pass");
    ferrhi_cmd_end_group(list = begin());
    FAILS(submit(list), ERROR_WRONG_SCOPE, "none is open");
    ferrhi_cmd_begin_group(list = in_pass(), "inner");
    ferrhi_cmd_end_pass(list);
    FAILS(submit(list), ERROR_WRONG_SCOPE, "a group is still open");

    OK(submit(list = begin()));
    ferrhi_cmd_marker(list, "late");
    FAILS(submit(list), ERROR_WRONG_SCOPE, "submitted");
    list = begin();
    FAILS(ferrhi_submit(device, (FerrhiCommandList *[]){list, list}, 2, NULL),
          ERROR_WRONG_SCOPE, "submitted");
    FerrhiBundle *bundle;
    FAILS(ferrhi_end_bundle(begin(), &bundle), ERROR_WRONG_SCOPE, "is no bundle");
    /* `finish` releases this one in the middle of its pass. */
    in_pass();
}

/* A program that was built when the structs were shorter passes smaller sizes. */
static void structs_can_grow(void) {
    const FerrhiTable *table = ferrhi_table(device);
    FerrhiBufferDesc desc = {.size = 16, .memory = 7};
    FerrhiBuffer *buffer;
    OK(table->create_buffer(device, &desc, offsetof(FerrhiBufferDesc, memory), NULL, 0, &buffer));
    keep(buffer);
    desc.size = 0;
    OK(table->get_buffer_desc(buffer, &desc, offsetof(FerrhiBufferDesc, memory)));
    EXPECT(desc.size == 16 && desc.memory == 7);
    OK(ferrhi_get_buffer_desc(buffer, &desc));
    EXPECT(desc.memory == FERRHI_MEMORY_DEVICE);
    FAILS(table->get_buffer_desc(buffer, &desc, sizeof desc + 8), ERROR_INVALID_ARGUMENT,
          "update the plugin");
}

static void releasing_null_does_nothing(void) {
    OK(ferrhi_release(NULL));
    OK(ferrhi_table(device)->release(NULL));
}

/* Sets the last reserved byte of `part` for the length of `call`, whose error must name `path`. */
#define REFUSED(part, call, path) \
    (part).reserved[sizeof (part).reserved - 1] = 1; \
    FAILS(call, ERROR_INVALID_ARGUMENT, path ": reserved: it is not 0; start the struct"); \
    (part).reserved[sizeof (part).reserved - 1] = 0

static FerrhiResult after_pass(const FerrhiRenderPassDesc *desc) {
    FerrhiCommandList *list = begin();
    ferrhi_cmd_begin_pass(list, desc);
    return ferrhi_check_list(list);
}

static FerrhiResult after_barrier(const FerrhiBarrier *barrier) {
    FerrhiCommandList *list = begin();
    ferrhi_cmd_barriers(list, barrier, 1);
    return ferrhi_check_list(list);
}

static void reserved_bytes_must_be_0(void) {
    FerrhiFormat format = FERRHI_FORMAT_R8G8B8A8_UNORM;
    FerrhiInputElement input = {"POSITION", .format = format};
    FerrhiColorTarget target = {.format = format};
    MAKE(Sampler, sampler, ferrhi_create_sampler, &(FerrhiSamplerDesc){0});
    FerrhiStaticSampler fixed = {ferrhi_s(0), .sampler = sampler};
    FerrhiGraphicsPipelineDesc state = {
        .vertex_shader = shader("basics.vs_position"), .inputs = &input, .input_count = 1,
        .targets = &target, .target_count = 1,
        .static_samplers = &fixed, .static_sampler_count = 1};
    FerrhiGraphicsPipeline *made;
    REFUSED(input, ferrhi_create_graphics_pipeline(device, &state, &made), "inputs: element 0");
    REFUSED(target, ferrhi_create_graphics_pipeline(device, &state, &made), "targets: element 0");
    REFUSED(fixed, ferrhi_create_graphics_pipeline(device, &state, &made), "samplers: element 0");
    REFUSED(state.rasterizer, ferrhi_create_graphics_pipeline(device, &state, &made), "rasterizer");
    REFUSED(state.depth_stencil, ferrhi_create_graphics_pipeline(device, &state, &made), "stencil");

    FerrhiLayoutEntry entry = {ferrhi_s(0), .kind.hlsl_type = FERRHI_BINDING_TYPE_SAMPLER};
    FerrhiBindingSetLayoutDesc entries = {.entries = &entry, .entry_count = 1};
    MAKE(BindingSetLayout, layout, ferrhi_create_binding_set_layout, &entries);
    FerrhiBinding binding = {entry.reg, .resource = sampler};
    FerrhiBindingSetDesc contents = {.layout = layout, .bindings = &binding, .binding_count = 1};
    FerrhiBindingSet *set;
    REFUSED(binding, ferrhi_create_binding_set(device, &contents, &set), "bindings: element 0");
    REFUSED(entry, ferrhi_create_binding_set_layout(device, &entries, &layout), "element 0");

    FerrhiMetalBinding argument = {entry.reg, .kind = entry.kind};
    FerrhiMetalFunction function = {
        FERRHI_STAGE_COMPUTE, "main", .bindings = &argument, .binding_count = 1};
    FerrhiShader *kernel;
    REFUSED(argument, ferrhi_create_shader_from_msl(device, "", &function, &kernel), "element 0");

    FerrhiTextureDesc desc = {.format = format, .width = 1, .height = 1};
    MAKE(Texture, texture, ferrhi_create_texture, &desc, NULL, 0);
    FerrhiTextureRegion region = ferrhi_region(texture, 0, 0);
    REFUSED(region, ferrhi_write_texture(device, region, "1234", 4, 0), "destination");
    FerrhiColorAttachment color = {.view = texture};
    FerrhiRenderPassDesc pass = {.colors = &color, .color_count = 1, .depth.view = texture};
    REFUSED(color, after_pass(&pass), "colors: element 0");
    REFUSED(pass.depth, after_pass(&pass), "depth");
    FerrhiBarrier barrier = {texture, FERRHI_STATE_READ, .after = FERRHI_STATE_COPY_SOURCE};
    REFUSED(barrier, after_barrier(&barrier), "barriers: element 0");
    FerrhiBundleDesc bundle = {0};
    FerrhiCommandList *list;
    REFUSED(bundle.targets, ferrhi_begin_bundle(device, &bundle, &list), "targets");
}

int main(int count, char **arguments) {
    start(count, arguments);
    wrong_arguments_are_named();
    releasing_null_does_nothing();
    the_checks_of_rust_apply();
    a_list_keeps_its_first_error();
    scopes_must_nest();
    structs_can_grow();
    reserved_bytes_must_be_0();
    return finish();
}
