/* Loads a plugin by name, draws a triangle and saves the picture.
 *
 *     cc -std=c11 triangle.c $(pkg-config --cflags --libs ferrhi) -o triangle
 *     ./triangle VULKAN samples/shaders/compiled triangle.ppm
 */

#include <ferrhi.h>
#include <stdio.h>
#include <stdlib.h>

enum { WIDTH = 200, HEIGHT = 150 };

/* X and Y, then red, green and blue. Y points up on every backend. */
static const float VERTICES[3][5] = {
    {0.0f, 0.5f, 1, 0, 0}, {-0.5f, -0.5f, 0, 1, 0}, {0.5f, -0.5f, 0, 0, 1}};

static FerrhiPlugin plugin;

static void fail(const char *what, const char *why) {
    fprintf(stderr, "%s: %s\n", what, why);
    exit(EXIT_FAILURE);
}

static void check(FerrhiResult result) {
    if (result) fail("Ferrhi", ferrhi_error_text(plugin.device, result));
}

/* Reads a package that `ferrhi shader` made. */
static FerrhiShader *read_shader(const char *folder, const char *entry) {
    static char path[4096], bytes[1 << 16];
    snprintf(path, sizeof path, "%s/triangle.%s.fshader", folder, entry);
    FILE *file = fopen(path, "rb");
    if (!file) fail(path, "cannot be read");
    size_t size = fread(bytes, 1, sizeof bytes, file);
    fclose(file);
    FerrhiShader *shader;
    check(ferrhi_create_shader(plugin.device, bytes, size, &shader));
    return shader;
}

static FerrhiGraphicsPipeline *create_pipeline(const char *shaders) {
    FerrhiInputElement inputs[] = {
        {.semantic = "POSITION", .format = FERRHI_FORMAT_R32G32_FLOAT},
        {.semantic = "COLOR", .format = FERRHI_FORMAT_R32G32B32_FLOAT, .offset = FERRHI_APPEND},
    };
    FerrhiGraphicsPipelineDesc desc = {
        .vertex_shader = read_shader(shaders, "vs_main"),
        .pixel_shader = read_shader(shaders, "ps_main"),
        .inputs = inputs,
        .input_count = 2,
        .targets = &(FerrhiColorTarget){.format = FERRHI_FORMAT_B8G8R8A8_UNORM},
        .target_count = 1,
    };
    FerrhiGraphicsPipeline *pipeline;
    check(ferrhi_create_graphics_pipeline(plugin.device, &desc, &pipeline));
    ferrhi_release(desc.vertex_shader);
    ferrhi_release(desc.pixel_shader);
    return pipeline;
}

static void draw(FerrhiTexture *target, FerrhiGraphicsPipeline *pipeline) {
    FerrhiBufferDesc desc = {.label = "triangle", .usage = FERRHI_BUFFER_VERTEX};
    FerrhiBuffer *vertices;
    check(ferrhi_create_buffer(plugin.device, &desc, VERTICES, sizeof VERTICES, &vertices));

    FerrhiColorAttachment color = {
        .view = target, .load = FERRHI_LOAD_CLEAR, .clear = {0.2, 0.2, 0.3, 1}};
    FerrhiCommandList *list;
    check(ferrhi_begin(plugin.device, FERRHI_QUEUE_GRAPHICS, &list));
    ferrhi_cmd_begin_pass(list, &(FerrhiRenderPassDesc){.colors = &color, .color_count = 1});
    ferrhi_cmd_bind_graphics_pipeline(list, pipeline);
    ferrhi_cmd_bind_vertex_buffers(list, 0, &(FerrhiBufferSlice){vertices, 0, FERRHI_WHOLE}, 1);
    ferrhi_cmd_draw(list, 3, 1, 0, 0);
    ferrhi_cmd_end_pass(list);
    check(ferrhi_submit(plugin.device, &list, 1, NULL));

    /* The GPU may not have finished with them, and need not have. */
    ferrhi_release(list);
    ferrhi_release(vertices);
}

static void save(FerrhiTexture *target, const char *path) {
    static unsigned char pixels[WIDTH * HEIGHT][4];
    check(ferrhi_read_texture(plugin.device, ferrhi_region(target, 0, 0), pixels, sizeof pixels));
    FILE *file = fopen(path, "wb");
    if (!file) fail(path, "cannot be created");
    fprintf(file, "P6 %d %d 255\n", WIDTH, HEIGHT);
    for (int at = 0; at < WIDTH * HEIGHT; at++) {
        fprintf(file, "%c%c%c", pixels[at][2], pixels[at][1], pixels[at][0]);
    }
    if (fclose(file)) fail(path, "cannot be written");
}

int main(int count, char **arguments) {
    if (count != 4) fail("usage", "triangle BACKEND SHADER_FOLDER PICTURE.ppm");
    if (ferrhi_load(&plugin, arguments[1], NULL)) fail("Ferrhi", plugin.text);

    FerrhiTextureDesc desc = {
        .format = FERRHI_FORMAT_B8G8R8A8_UNORM,
        .width = WIDTH,
        .height = HEIGHT,
        .usage = FERRHI_TEXTURE_RENDER_TARGET,
    };
    FerrhiTexture *target;
    check(ferrhi_create_texture(plugin.device, &desc, NULL, 0, &target));
    FerrhiGraphicsPipeline *pipeline = create_pipeline(arguments[2]);
    draw(target, pipeline);
    save(target, arguments[3]);

    ferrhi_release(pipeline);
    ferrhi_release(target);
    if (ferrhi_unload(&plugin)) fail("Ferrhi", plugin.text);
    return EXIT_SUCCESS;
}
