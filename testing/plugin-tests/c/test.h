/* What the C tests share. Each is run as `PROGRAM BACKEND CHECKOUT FAKES`, and ends at its first
 * failure. */

#include <ferrhi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FerrhiPlugin plugin;
static FerrhiDevice *device;
static const char *checkout;
static void *kept[256];
static size_t kept_count;

#define EXPECT(condition) expect(condition, __FILE__, __LINE__, #condition)
#define OK(call) FAILS(call, OK, "")
#define FAILS(call, code, words) ended(call, FERRHI_##code, words, __FILE__, __LINE__)

/* Declares an object from `function(device, ..., &name)`, which `finish` releases. */
#define MAKE(Type, name, function, ...) \
    Ferrhi##Type *name; \
    OK(function(device, __VA_ARGS__, &name)); \
    keep(name)

/* Checks that a buffer starts with these 32-bit words. */
#define HOLDS(buffer, ...) \
    EXPECT(holds(buffer, (uint32_t[]){__VA_ARGS__}, sizeof (uint32_t[]){__VA_ARGS__}))

static inline void expect(bool condition, const char *file, int line, const char *text) {
    if (condition) return;
    fprintf(stderr, "%s:%d: %s\n", file, line, text);
    exit(EXIT_FAILURE);
}

static inline void ended(
    FerrhiResult result, FerrhiResult expected, const char *words, const char *file, int line) {
    const char *text = plugin.text[0] ? plugin.text : ferrhi_error_text(device, result);
    if (result != expected) fprintf(stderr, "the result is %d, not %d\n", result, expected);
    expect(result == expected && strstr(text, words), file, line, text);
    plugin.text[0] = '\0';
}

static inline void keep(void *object) {
    EXPECT(kept_count < sizeof kept / sizeof *kept);
    kept[kept_count++] = object;
}

static inline void start(int count, char **arguments) {
    EXPECT(count == 4);
    checkout = arguments[2];
    OK(ferrhi_load(&plugin, arguments[1], &(FerrhiDeviceDesc){.validation = true}));
    device = plugin.device;
}

static inline int finish(void) {
    OK(ferrhi_wait_idle(device));
    OK(ferrhi_check_validation(device));
    while (kept_count) OK(ferrhi_release(kept[--kept_count]));
    device = NULL;
    OK(ferrhi_unload(&plugin));
    return EXIT_SUCCESS;
}

static inline bool has(FerrhiCapabilities wanted) {
    FerrhiCapabilities capabilities = 0;
    OK(ferrhi_get_capabilities(device, &capabilities));
    return (capabilities & wanted) == wanted;
}

static char file_bytes[1 << 17];

/* Reads a file of the checkout into `file_bytes`, and gives its size. */
static inline size_t read_file(const char *folder, const char *name, const char *extension) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s/%s.%s", checkout, folder, name, extension);
    FILE *file = fopen(path, "rb");
    expect(file, __FILE__, __LINE__, path);
    size_t size = fread(file_bytes, 1, sizeof file_bytes, file);
    fclose(file);
    return size;
}

/* One of the conformance suite's shaders. */
static inline FerrhiShader *shader(const char *name) {
    size_t size = read_file("testing/conformance/shaders/compiled", name, "fshader");
    MAKE(Shader, made, ferrhi_create_shader, file_bytes, size);
    return made;
}

static inline FerrhiBuffer *buffer_with(FerrhiBufferUsage usage, const void *data, size_t size) {
    MAKE(Buffer, buffer, ferrhi_create_buffer, &(FerrhiBufferDesc){.usage = usage}, data, size);
    return buffer;
}

/* Eight words of zeros that shaders read and write. */
static inline FerrhiBuffer *storage(void) {
    FerrhiBufferUsage usage = FERRHI_BUFFER_SHADER_RESOURCE | FERRHI_BUFFER_UNORDERED_ACCESS;
    return buffer_with(usage, (uint32_t[8]){0}, 32);
}

static inline bool holds(FerrhiBuffer *buffer, const uint32_t *words, size_t size) {
    uint32_t read[16];
    OK(ferrhi_read_buffer(device, (FerrhiBufferSlice){buffer, 0, size}, read, sizeof read));
    return !memcmp(read, words, size);
}

static inline FerrhiCommandList *begin(void) {
    MAKE(CommandList, list, ferrhi_begin, FERRHI_QUEUE_GRAPHICS);
    return list;
}

static inline FerrhiResult submit(FerrhiCommandList *list) {
    return ferrhi_submit(device, &list, 1, NULL);
}
