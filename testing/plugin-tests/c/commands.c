/* Dispatches, draws, bundles, barriers and queries from C. */

#include "test.h"

#define RED 0x000000ffu
#define GREEN 0x0000ff00u

/* Checks the four pixels of `target`, from left to right. */
#define SHOWS(...) EXPECT(shows((uint32_t[4]){__VA_ARGS__}))

static FerrhiTexture *target;
static FerrhiBuffer *vertices, *indices;
static FerrhiGraphicsPipeline *plain;

static FerrhiComputePipeline *compute(const char *name, FerrhiPipelineLayout *layout) {
    FerrhiComputePipelineDesc desc = {.shader = shader(name), .layout = layout};
    MAKE(ComputePipeline, pipeline, ferrhi_create_compute_pipeline, &desc);
    return pipeline;
}

static void slots_take_constants_in_both_ways(void) {
    FerrhiBuffer *first = storage(), *second = storage();
    uint32_t constants[128] = {[64] = 100, [65] = 2};
    FerrhiBuffer *steps = buffer_with(FERRHI_BUFFER_CONSTANT, constants, sizeof constants);
    FerrhiDispatchArguments groups = {{2, 1, 1}};
    FerrhiBuffer *arguments = buffer_with(FERRHI_BUFFER_INDIRECT, &groups, sizeof groups);
    FerrhiCommandList *list = begin();
    ferrhi_cmd_begin_group(list, "counting");
    ferrhi_cmd_bind_compute_pipeline(list, compute("basics.cs_count", NULL));
    ferrhi_cmd_set_constants(list, ferrhi_b(0), (uint32_t[]){5, 3}, 8);
    ferrhi_cmd_bind(list, ferrhi_u(0), first);
    ferrhi_cmd_dispatch_indirect(list, ferrhi_whole(arguments));
    ferrhi_cmd_unbind(list, ferrhi_b(0));
    ferrhi_cmd_dispatch(list, 1, 1, 1);
    ferrhi_cmd_marker(list, "half way");
    FerrhiBufferSlice second_half = {steps, 256, FERRHI_WHOLE};
    ferrhi_cmd_bind_constant_buffer(list, ferrhi_b(0), second_half);
    ferrhi_cmd_bind(list, ferrhi_u(0), second);
    ferrhi_cmd_dispatch(list, 1, 1, 1);
    ferrhi_cmd_end_group(list);
    OK(submit(list));
    HOLDS(first, 0, 0, 0, 0, 17, 20, 23, 26);
    HOLDS(second, 100, 102, 104, 106, 0);
}

static void sets_and_explicit_barriers_work_together(void) {
    FerrhiShader *adding = shader("order.cs_add_one");
    FerrhiRegister output = ferrhi_u(0);
    FerrhiBindingSetLayoutDesc entries = {
        .shaders = &adding, .shader_count = 1, .omitted = &output, .omitted_count = 1};
    MAKE(BindingSetLayout, set_layout, ferrhi_create_binding_set_layout, &entries);
    MAKE(Sampler, sampler, ferrhi_create_sampler, &(FerrhiSamplerDesc){0});
    FerrhiPipelineLayoutDesc parts = {
        .slots = &(FerrhiLayoutEntry){output, .kind.hlsl_type = FERRHI_BINDING_TYPE_RW_RAW_BUFFER},
        .slot_count = 1,
        .sets = &set_layout,
        .set_count = 1,
        .static_samplers = &(FerrhiStaticSampler){ferrhi_s(0), .sampler = sampler},
        .static_sampler_count = 1,
    };
    MAKE(PipelineLayout, layout, ferrhi_create_pipeline_layout, &parts);
    FerrhiBuffer *source = buffer_with(FERRHI_BUFFER_SHADER_RESOURCE, (uint32_t[]){1, 2, 3, 4}, 16);
    FerrhiBufferViewDesc words = {.stride = 4};
    MAKE(BufferView, view, ferrhi_create_buffer_view, ferrhi_whole(source), &words);
    FerrhiBinding binding = {.reg = ferrhi_t(0), .resource = view};
    FerrhiBindingSetDesc contents = {
        .layout = set_layout, .bindings = &binding, .binding_count = 1};
    MAKE(BindingSet, set, ferrhi_create_binding_set, &contents);
    FerrhiComputePipeline *pipeline = compute("order.cs_add_one", layout);

    FerrhiBuffer *sums = storage();
    FerrhiBarrier barrier = {.resource = sums, .after = FERRHI_STATE_UNORDERED_ACCESS};
    OK(ferrhi_get_home_state(sums, &barrier.before));
    for (size_t barriers = 0; barriers < 2; barriers++) {
        FerrhiCommandList *list = begin();
        ferrhi_cmd_begin_explicit_barriers(list);
        ferrhi_cmd_barriers(list, &barrier, barriers);
        ferrhi_cmd_bind_compute_pipeline(list, pipeline);
        ferrhi_cmd_bind_set(list, set);
        ferrhi_cmd_bind(list, output, sums);
        ferrhi_cmd_dispatch(list, 1, 1, 1);
        ferrhi_cmd_end_explicit_barriers(list);
        EXPECT(submit(list) == (barriers ? FERRHI_OK : FERRHI_ERROR_INVALID_BARRIER));
    }
    HOLDS(sums, 2, 3, 4, 5);
}

/* The shader samples a quarter beyond the right edge of two texels, with each of two samplers. */
static void bindless_indices_reach_textures_and_samplers(void) {
    FerrhiTextureDesc desc = {.format = FERRHI_FORMAT_R8_UNORM, .width = 2, .height = 1};
    MAKE(Texture, texture, ferrhi_create_texture, &desc, (uint8_t[]){10, 20}, 2);
    uint32_t pushed[4] = {0};
    if (!has(FERRHI_CAPABILITY_BINDLESS)) {
        FAILS(ferrhi_get_bindless_index(texture, pushed), ERROR_UNSUPPORTED, "BINDLESS");
        return;
    }
    OK(ferrhi_get_bindless_index(texture, &pushed[0]));
    for (int at = 1; at < 3; at++) {
        FerrhiAddressMode mode = at == 1 ? FERRHI_ADDRESS_MODE_WRAP : FERRHI_ADDRESS_MODE_CLAMP;
        MAKE(Sampler, sampler, ferrhi_create_sampler, &(FerrhiSamplerDesc){.address_u = mode});
        OK(ferrhi_get_bindless_index(sampler, &pushed[at]));
    }
    FerrhiBuffer *reds = storage();
    FerrhiCommandList *list = begin();
    ferrhi_cmd_bind_compute_pipeline(list, compute("bindless.cs_samplers", NULL));
    ferrhi_cmd_push_constants(list, pushed, sizeof pushed);
    ferrhi_cmd_bind(list, ferrhi_u(0), reds);
    ferrhi_cmd_dispatch(list, 1, 1, 1);
    OK(submit(list));
    HOLDS(reds, 10, 20);
}

static FerrhiGraphicsPipeline *graphics(FerrhiGraphicsPipelineDesc desc, FerrhiColorTarget color) {
    FerrhiInputElement input = {.semantic = "POSITION", .format = FERRHI_FORMAT_R32G32_FLOAT};
    color.format = FERRHI_FORMAT_R8G8B8A8_UNORM;
    desc.vertex_shader = shader("basics.vs_position");
    desc.pixel_shader = shader("basics.ps_color");
    if (!desc.inputs) desc.inputs = &input;
    desc.strides = &(FerrhiVertexStride){0, 12};
    desc.targets = &color;
    desc.input_count = desc.stride_count = desc.target_count = 1;
    MAKE(GraphicsPipeline, pipeline, ferrhi_create_graphics_pipeline, &desc);
    return pipeline;
}

/* Vertices 3N to 3N + 2 are a clockwise triangle over pixel N. */
static void set_the_stage(void) {
    float corners[4][9] = {{0}};
    for (int pixel = 0; pixel < 4; pixel++) {
        float left = -1 + 0.5f * (float)pixel;
        memcpy(corners[pixel], (float[]){left, -1, 0, left + 0.25f, 1, 0, left + 0.5f, -1}, 32);
    }
    vertices = buffer_with(FERRHI_BUFFER_VERTEX, corners, sizeof corners);
    indices = buffer_with(FERRHI_BUFFER_INDEX, (uint16_t[]){0, 1, 2, 3, 4, 5}, 12);
    FerrhiTextureDesc desc = {
        .format = FERRHI_FORMAT_R8G8B8A8_UNORM, .width = 4, .height = 1,
        .usage = FERRHI_TEXTURE_RENDER_TARGET};
    OK(ferrhi_create_texture(device, &desc, NULL, 0, &target));
    keep(target);
    plain = graphics((FerrhiGraphicsPipelineDesc){0}, (FerrhiColorTarget){0});
}

static void draw_in_red(FerrhiCommandList *list, FerrhiGraphicsPipeline *pipeline) {
    ferrhi_cmd_bind_graphics_pipeline(list, pipeline);
    ferrhi_cmd_bind_vertex_buffers(list, 0, &(FerrhiBufferSlice){vertices, 0, FERRHI_WHOLE}, 1);
    ferrhi_cmd_bind_index_buffer(list, ferrhi_whole(indices), FERRHI_INDEX_FORMAT_UINT16);
    ferrhi_cmd_push_constants(list, (float[]){1, 0, 0, 0}, 16);
}

static FerrhiCommandList *list;

static void begin_pass(FerrhiRenderPassDesc desc, FerrhiGraphicsPipeline *pipeline) {
    desc.colors = &(FerrhiColorAttachment){target, FERRHI_LOAD_CLEAR, .clear = {.g = 1}};
    desc.color_count = 1;
    ferrhi_cmd_begin_pass(list = begin(), &desc);
    draw_in_red(list, pipeline);
}

static bool shows(const uint32_t *expected) {
    uint32_t pixels[4];
    ferrhi_cmd_end_pass(list);
    OK(submit(list));
    OK(ferrhi_read_texture(device, ferrhi_region(target, 0, 0), pixels, sizeof pixels));
    return !memcmp(pixels, expected, sizeof pixels);
}

static void each_kind_of_draw_reaches_its_pixel(void) {
    begin_pass((FerrhiRenderPassDesc){0}, plain);
    ferrhi_cmd_draw(list, 3, 1, 3, 0);
    ferrhi_cmd_draw_indexed(list, 3, 1, 3, 6, 0);
    SHOWS(GREEN, RED, GREEN, RED);

    struct {
        FerrhiDrawArguments plain[2];
        FerrhiDrawIndexedArguments indexed[2];
        uint32_t count;
    } all = {{{3, 1, 0, 0}, {3, 1, 3, 0}}, {{3, 1, 0, 6, 0}, {3, 1, 3, 6, 0}}, 1};
    FerrhiBuffer *buffer = buffer_with(FERRHI_BUFFER_INDIRECT, &all, sizeof all);
    FerrhiBufferSlice indexed = {buffer, sizeof all.plain, FERRHI_WHOLE};
    FerrhiBufferSlice count = {buffer, sizeof all - 4, 4};
    begin_pass((FerrhiRenderPassDesc){0}, plain);
    ferrhi_cmd_draw_indirect(list, ferrhi_whole(buffer), 2);
    ferrhi_cmd_draw_indexed_indirect(list, indexed, 1);
    SHOWS(RED, RED, RED, GREEN);
    if (!has(FERRHI_CAPABILITY_INDIRECT_COUNT)) return;
    begin_pass((FerrhiRenderPassDesc){0}, plain);
    ferrhi_cmd_draw_indirect_count(list, ferrhi_whole(buffer), count, 2);
    ferrhi_cmd_draw_indexed_indirect_count(list, indexed, count, 2);
    SHOWS(RED, GREEN, RED, GREEN);
}

static void viewports_and_scissors_move_and_cut(void) {
    begin_pass((FerrhiRenderPassDesc){0}, plain);
    ferrhi_cmd_set_viewport(list, (FerrhiViewport){1, 0, 4, 1, 0, 1});
    ferrhi_cmd_set_scissor(list, (FerrhiRect){0, 0, 2, 1});
    ferrhi_cmd_draw(list, 12, 1, 0, 0);
    ferrhi_cmd_set_viewports(list, &(FerrhiViewport){2, 0, 4, 1, 0, 1}, 1);
    ferrhi_cmd_set_scissors(list, &(FerrhiRect){3, 0, 1, 1}, 1);
    ferrhi_cmd_draw(list, 12, 1, 0, 0);
    SHOWS(GREEN, RED, GREEN, RED);
}

static void fixed_state_takes_effect(void) {
    FerrhiGraphicsPipelineDesc culling = {.rasterizer = {.cull = FERRHI_CULL_FRONT}};
    FerrhiColorTarget blending = {.color = {FERRHI_BLEND_FACTOR_CONSTANT, FERRHI_BLEND_FACTOR_ONE}};
    FerrhiColorTarget masking = {.kept_channels = FERRHI_CHANNEL_GREEN};
    begin_pass((FerrhiRenderPassDesc){0}, graphics(culling, (FerrhiColorTarget){0}));
    ferrhi_cmd_draw(list, 3, 1, 0, 0);
    ferrhi_cmd_bind_graphics_pipeline(list, graphics((FerrhiGraphicsPipelineDesc){0}, blending));
    ferrhi_cmd_set_blend_factor(list, (FerrhiColor){.r = 0.2});
    ferrhi_cmd_draw(list, 3, 1, 3, 0);
    ferrhi_cmd_bind_graphics_pipeline(list, graphics((FerrhiGraphicsPipelineDesc){0}, masking));
    ferrhi_cmd_draw(list, 3, 1, 6, 0);
    SHOWS(GREEN, GREEN | 51, GREEN | RED, GREEN);

    FerrhiTextureDesc desc = {
        .format = FERRHI_FORMAT_D24_UNORM_S8_UINT, .width = 4, .height = 1,
        .usage = FERRHI_TEXTURE_DEPTH_STENCIL};
    MAKE(Texture, depth, ferrhi_create_texture, &desc, NULL, 0);
    FerrhiDepthStencil tests = {
        FERRHI_COMPARE_LESS, .stencil_ignored_bits = 0xf0,
        .front = {.compare = FERRHI_COMPARE_EQUAL}};
    FerrhiGraphicsPipelineDesc testing = {.depth_format = desc.format, .depth_stencil = tests};
    FerrhiDepthAttachment cleared = {
        depth, FERRHI_LOAD_CLEAR, .stencil_load = FERRHI_LOAD_CLEAR, .clear_depth = 1,
        .clear_stencil = 0x17};
    begin_pass((FerrhiRenderPassDesc){.depth = cleared}, graphics(testing, (FerrhiColorTarget){0}));
    ferrhi_cmd_draw(list, 3, 1, 0, 0);
    ferrhi_cmd_set_stencil_reference(list, 7);
    ferrhi_cmd_draw(list, 3, 1, 3, 0);
    SHOWS(GREEN, RED, GREEN, GREEN);
}

static void a_bundle_is_replayed_and_counted(void) {
    FerrhiBundleDesc desc = {0};
    memset(&desc.targets, 0xff, sizeof desc.targets);
    OK(ferrhi_get_pipeline_targets(plain, &desc.targets));
    MAKE(CommandList, recording, ferrhi_begin_bundle, &desc);
    draw_in_red(recording, plain);
    ferrhi_cmd_draw(recording, 6, 1, 6, 0);
    FerrhiBundle *bundle;
    OK(ferrhi_end_bundle(recording, &bundle));
    keep(bundle);
    begin_pass((FerrhiRenderPassDesc){0}, plain);
    ferrhi_cmd_execute(list, bundle);
    SHOWS(GREEN, GREEN, RED, RED);

    FerrhiQuerySetDesc queries = {.kind = FERRHI_QUERY_KIND_BINARY_OCCLUSION, .count = 2};
    MAKE(QuerySet, set, ferrhi_create_query_set, &queries);
    FerrhiQueryKind kind;
    uint32_t count;
    OK(ferrhi_get_query_set_info(set, &kind, &count));
    EXPECT(kind == queries.kind && count == 2);
    begin_pass((FerrhiRenderPassDesc){.occlusion = set, .query_count = 2}, plain);
    ferrhi_cmd_begin_query(list, 1);
    ferrhi_cmd_execute(list, bundle);
    ferrhi_cmd_end_query(list);
    ferrhi_cmd_end_pass(list);
    FerrhiBuffer *results = storage();
    ferrhi_cmd_resolve_queries(list, set, 0, 2, ferrhi_whole(results));
    OK(submit(list));
    uint64_t seen[4];
    OK(ferrhi_read_buffer(device, ferrhi_whole(results), seen, sizeof seen));
    EXPECT(seen[0] == 0 && seen[1] != 0);
}

static void work_is_timed(void) {
    if (!has(FERRHI_CAPABILITY_TIMESTAMPS)) return;
    FerrhiQuerySetDesc desc = {.kind = FERRHI_QUERY_KIND_TIMESTAMP, .count = 2};
    MAKE(QuerySet, set, ferrhi_create_query_set, &desc);
    FerrhiBuffer *buffer = storage();
    FerrhiReadback *readback;
    ferrhi_cmd_begin_timing(list = begin(), set, 0);
    ferrhi_cmd_clear_buffer(list, ferrhi_whole(buffer), 1);
    ferrhi_cmd_end_timing(list);
    ferrhi_cmd_read_queries(list, set, 0, 2, &readback);
    keep(readback);
    OK(submit(list));
    uint64_t ticks[2];
    double period = 0;
    OK(ferrhi_wait_readback(readback, ticks, sizeof ticks));
    OK(ferrhi_get_timestamp_period(device, FERRHI_QUEUE_GRAPHICS, &period));
    EXPECT(0 < ticks[0] && ticks[0] <= ticks[1] && period > 0);
}

/* One element is bound, which serves two instances only if the stream stays on it. */
static void an_instance_rate_of_0_never_steps(void) {
    for (uint32_t rate = 0; rate < 2; rate++) {
        FerrhiInputElement input = {
            "POSITION", FERRHI_FORMAT_R32G32_FLOAT, .step = FERRHI_STEP_INSTANCE,
            .instance_rate = rate};
        FerrhiGraphicsPipelineDesc desc = {.inputs = &input};
        begin_pass((FerrhiRenderPassDesc){0}, graphics(desc, (FerrhiColorTarget){0}));
        ferrhi_cmd_bind_vertex_buffers(list, 0, &(FerrhiBufferSlice){vertices, 0, 12}, 1);
        ferrhi_cmd_draw(list, 3, 2, 0, 0);
        ferrhi_cmd_end_pass(list);
        EXPECT(submit(list) == (rate ? FERRHI_ERROR_OUT_OF_BOUNDS : FERRHI_OK));
    }
}

static void a_constant_range_in_a_set_reaches_the_end_by_default(void) {
    FerrhiShader *counting = shader("basics.cs_count");
    FerrhiBindingSetLayoutDesc entries = {.shaders = &counting, .shader_count = 1};
    MAKE(BindingSetLayout, layout, ferrhi_create_binding_set_layout, &entries);
    FerrhiComputePipelineDesc desc = {.shader = counting, .sets = &layout, .set_count = 1};
    MAKE(ComputePipeline, pipeline, ferrhi_create_compute_pipeline, &desc);
    uint32_t constants[128] = {[64] = 100, [65] = 2};
    FerrhiBuffer *steps = buffer_with(FERRHI_BUFFER_CONSTANT, constants, sizeof constants);
    for (int at = 0; at < 2; at++) {
        FerrhiBuffer *counts = storage();
        uint64_t size = at ? FERRHI_WHOLE : 0;
        FerrhiBinding bindings[] = {
            {ferrhi_b(0), steps, .offset = 256, .size = size}, {ferrhi_u(0), counts, .size = size}};
        FerrhiBindingSetDesc contents = {
            .layout = layout, .bindings = bindings, .binding_count = 2};
        MAKE(BindingSet, set, ferrhi_create_binding_set, &contents);
        ferrhi_cmd_bind_compute_pipeline(list = begin(), pipeline);
        ferrhi_cmd_bind_set(list, set);
        ferrhi_cmd_dispatch(list, 1, 1, 1);
        OK(submit(list));
        HOLDS(counts, 100, 102, 104, 106);
    }
}

int main(int count, char **arguments) {
    start(count, arguments);
    slots_take_constants_in_both_ways();
    sets_and_explicit_barriers_work_together();
    a_constant_range_in_a_set_reaches_the_end_by_default();
    bindless_indices_reach_textures_and_samplers();
    set_the_stage();
    each_kind_of_draw_reaches_its_pixel();
    viewports_and_scissors_move_and_cut();
    fixed_state_takes_effect();
    an_instance_rate_of_0_never_steps();
    a_bundle_is_replayed_and_counted();
    work_is_timed();
    return finish();
}
