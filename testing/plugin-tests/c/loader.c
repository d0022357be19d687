/* The loader of ferrhi.h, and the three functions of a plugin. */

#define _POSIX_C_SOURCE 200809L
#include "test.h"

#ifdef _WIN32
#include <direct.h>
#define setenv(name, value, replace) SetEnvironmentVariableA(name, value)
#endif

static const char *backend;
static char path[4096];

static const char *fake(const char *name) {
    snprintf(path, sizeof path, "./%s.lib", name);
    return path;
}

static void opens(const char *name, FerrhiBackend expected) {
    FerrhiAdapterInfo info;
    OK(ferrhi_load(&plugin, name, NULL));
    OK(ferrhi_get_adapter(plugin.device, &info));
    EXPECT(info.backend == expected);
    OK(ferrhi_unload(&plugin));
    EXPECT(!plugin.device);
}

static void each_way_of_asking_gives_the_backend(FerrhiBackend expected) {
    const char *spellings[] = {"", "mEtAl", "DX12", " VULKAN\n", "dx11"};
    opens(spellings[expected], expected);
    /* The folder has only this plugin, so the order of fallback arrives at it. */
    opens(NULL, expected);
    setenv("FERRHI_BACKEND", fake("real"), 1);
    opens("", expected);
    setenv("FERRHI_BACKEND", "GLIDE", 1);
    FAILS(ferrhi_load(&plugin, NULL, NULL), ERROR_INVALID_DESCRIPTION, "FERRHI_BACKEND: \"GLIDE\"");
    opens(backend, expected);
}

static void what_is_no_plugin_is_refused(void) {
    FAILS(ferrhi_load(&plugin, fake("missing"), NULL), ERROR_UNAVAILABLE, "no such file");
    FAILS(ferrhi_load(&plugin, "./", NULL), ERROR_UNAVAILABLE, "no such file");
    FAILS(ferrhi_load(&plugin, fake("text"), NULL), ERROR_UNAVAILABLE, "cannot be loaded");
    FAILS(ferrhi_load(&plugin, fake("cut"), NULL), ERROR_UNAVAILABLE, "cannot be loaded");
    FAILS(ferrhi_load(&plugin, fake("foreign"), NULL), ERROR_UNAVAILABLE, "lacks their functions");
    FAILS(ferrhi_load(&plugin, fake("namesake"), NULL), ERROR_UNAVAILABLE, "of the same names");
    FAILS(ferrhi_load(&plugin, fake("old"), NULL), ERROR_ABI_MISMATCH, "update it");
    FAILS(ferrhi_load(&plugin, "real.lib", NULL), ERROR_INVALID_DESCRIPTION, "such as ./real.lib");
    FAILS(ferrhi_unload(&plugin), ERROR_NOT_INITIALIZED, "not loaded");

    static char endless[20000];
    memset(endless, '/', sizeof endless - 1);
    FAILS(ferrhi_load(&plugin, endless, NULL), ERROR_UNAVAILABLE, "plugin ///");
}

/* The working directory holds this plugin under the name of `other`. */
static void the_search_takes_only_the_right_library_in_the_stated_places(const char *other) {
    setenv("FERRHI_PLUGIN_PATH", "." FERRHI_PRIVATE_BETWEEN FERRHI_PRIVATE_BETWEEN, 1);
    FAILS(ferrhi_load(&plugin, other, NULL), ERROR_UNAVAILABLE, "there is no plugin for");
    strcpy(path, "nowhere" FERRHI_PRIVATE_BETWEEN);
    EXPECT(getcwd(path + strlen(path), 4000));
    setenv("FERRHI_PLUGIN_PATH", path, 1);
    FAILS(ferrhi_load(&plugin, other, NULL), ERROR_UNAVAILABLE, "the library holds the ");
    setenv("FERRHI_PLUGIN_PATH", "", 1);
}

static void a_plugin_is_initialised_once_and_stays_while_its_objects_live(void) {
    FerrhiPlugin second;
    OK(ferrhi_load(&plugin, backend, NULL));
    device = plugin.device;
    EXPECT(ferrhi_load(&second, backend, NULL) == FERRHI_ERROR_ALREADY_INITIALIZED);
    EXPECT(!second.device && strstr(second.text, "initialised already"));

    FerrhiBuffer *buffer = buffer_with(0, (uint32_t[]){7}, 4);
    OK(ferrhi_retain(buffer));
    OK(ferrhi_retain(device));
    FAILS(ferrhi_unload(&plugin), ERROR_IN_USE, "holds 1 FerrhiDevice, 2 FerrhiBuffer");
    OK(ferrhi_release(buffer));
    OK(ferrhi_release(device));
    FAILS(ferrhi_release(device), ERROR_INVALID_ARGUMENT, "is the plugin's");
    HOLDS(buffer, 7);

    /* A copy of the library is another plugin, whose objects do not mix with these. */
    OK(ferrhi_load(&second, fake("copy"), NULL));
    FerrhiResult mixed = ferrhi_write_buffer(second.device, ferrhi_whole(buffer), "1234", 4);
    EXPECT(mixed == FERRHI_ERROR_WRONG_DEVICE);
    OK(ferrhi_unload(&second));
    finish();
}

static void the_three_functions_keep_their_order(void) {
    FerrhiInitialize initialize = NULL;
    FerrhiGetGraphicsDevice get_device = NULL;
    FerrhiDeinitialize deinitialize = NULL;
    void *library = ferrhi_private_open(&plugin, fake("real"));
    EXPECT(library && ferrhi_private_find(library, "Initialize", &initialize));
    EXPECT(ferrhi_private_find(library, "GetGraphicsDevice", &get_device));
    EXPECT(ferrhi_private_find(library, "Deinitialize", &deinitialize));

    char *text = plugin.text;
    FAILS(deinitialize(text), ERROR_NOT_INITIALIZED, "call Initialize");
    FAILS(initialize(FERRHI_ABI_VERSION + 1, NULL, 0, text), ERROR_ABI_MISMATCH, "at least as new");
    FAILS(initialize(0, NULL, 0, text), ERROR_ABI_MISMATCH, "version 0");
    FAILS(initialize(0x80000000u + 99, NULL, 0, text), ERROR_ABI_MISMATCH, "version 99 of");
    FerrhiDeviceDesc desc = {.adapter_name = "Voodoo"};
    FAILS(initialize(1, &desc, sizeof desc, text), ERROR_UNAVAILABLE, "Voodoo");
    EXPECT(!get_device());
    for (int round = 0; round < 2; round++) {
        FAILS(initialize(1, NULL, 0, text), OK, FERRHI_GREETING);
        EXPECT(ferrhi_table(get_device())->size == sizeof(FerrhiTable));
        EXPECT(ferrhi_table(get_device())->abi_version == FERRHI_ABI_VERSION);
        OK(deinitialize(NULL));
        EXPECT(!get_device());
    }
    ferrhi_private_close(library);
}

#ifdef _WIN32
static DWORD first_free_tls_index(void) {
    DWORD index = TlsAlloc();
    TlsFree(index);
    return index;
}

static void loading_again_takes_no_tls_indices(FerrhiBackend expected) {
    DWORD before = first_free_tls_index();
    for (int round = 0; round < 3; round++) opens(backend, expected);
    EXPECT(first_free_tls_index() == before);
}
#endif

static void note(void *context, FerrhiLogLevel level, const char *message) {
    if (level == FERRHI_LOG_LEVEL_ERROR) snprintf(context, 256, "%s", message);
}

static void messages_reach_the_callback(void) {
    char last[256] = "";
    FerrhiDeviceDesc desc = {.log = note, .log_context = last};
    for (; desc.log_level <= FERRHI_LOG_LEVEL_DEBUG; desc.log_level++) {
        OK(ferrhi_load(&plugin, backend, &desc));
        last[0] = '\0';
        ferrhi_cmd_end_pass((FerrhiCommandList *)plugin.device);
        EXPECT(strstr(last, "ferrhi_cmd_end_pass: list: it is a FerrhiDevice"));
        OK(ferrhi_unload(&plugin));
    }
}

int main(int count, char **arguments) {
    const char *names[] = {"", "metal", "d3d12", "vulkan", "d3d11"};
    FerrhiBackend expected = FERRHI_BACKEND_METAL;
    EXPECT(count == 4 && chdir(arguments[3]) == 0);
    for (backend = arguments[1]; strcmp(names[expected], backend);) expected++;

    each_way_of_asking_gives_the_backend(expected);
    what_is_no_plugin_is_refused();
    the_search_takes_only_the_right_library_in_the_stated_places(
        expected == FERRHI_BACKEND_METAL ? "vulkan" : "metal");
    a_plugin_is_initialised_once_and_stays_while_its_objects_live();
    the_three_functions_keep_their_order();
    messages_reach_the_callback();
#ifdef _WIN32
    loading_again_takes_no_tls_indices(expected);
#endif
    return EXIT_SUCCESS;
}
