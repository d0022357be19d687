
/* ---- The loader ------------------------------------------------------------------------------ */

/** A plugin that ferrhi_load has loaded. */
typedef struct FerrhiPlugin {
    /** Its device, which is borrowed. Null unless it is loaded. */
    FerrhiDevice *device;
    void *library;
    /** Why ferrhi_load or ferrhi_unload failed. */
    char text[FERRHI_TEXT_SIZE];
} FerrhiPlugin;

/** Loads a plugin and opens its device. Its code is trusted, as the program's own is.
 *
 *  `name` is a path with a folder in it, or in any letter case METAL, VULKAN, DX12, DX11, D3D12 or
 *  D3D11. Those are looked for in the absolute folders of FERRHI_PLUGIN_PATH, then beside the
 *  program, then in ../lib (../Frameworks on Apple's systems) from there. If `name` is null or
 *  empty, FERRHI_BACKEND gives it; without that, the first of Metal, Direct3D 12, Vulkan and
 *  Direct3D 11 that works is taken. `desc` may be null. `plugin` is overwritten, also on failure, so
 *  it must not hold one that is loaded. */
static inline FerrhiResult ferrhi_load(
    FerrhiPlugin *plugin, const char *name, const FerrhiDeviceDesc *desc);

/** Closes the device, after the GPU has finished, and unloads the plugin. While the program holds
 *  objects, it fails with FERRHI_ERROR_IN_USE and the plugin stays loaded. */
static inline FerrhiResult ferrhi_unload(FerrhiPlugin *plugin);

/* What follows is private. Paths are UTF-8 on every system. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FERRHI_PRIVATE_PATH_SIZE = 4096, FERRHI_PRIVATE_LIST_SIZE = 32768 };

/* Adds to a string that has room for `size` bytes, and says whether all of it fitted. */
static inline bool ferrhi_private_add(char *string, size_t size, const char *more, size_t length) {
    size_t used = strlen(string), taken = length < size - used ? length : size - used - 1;
    memcpy(string + used, more, taken);
    string[used + taken] = '\0';
    return taken == length;
}

static inline FerrhiResult ferrhi_private_say(
    FerrhiPlugin *plugin, const char *first, const char *second, const char *third) {
    ferrhi_private_add(plugin->text, sizeof plugin->text, first, strlen(first));
    ferrhi_private_add(plugin->text, sizeof plugin->text, second, strlen(second));
    ferrhi_private_add(plugin->text, sizeof plugin->text, third, strlen(third));
    return FERRHI_ERROR_UNAVAILABLE;
}

#if defined(_WIN32)

#include <windows.h>

#define FERRHI_PRIVATE_PREFIX "\\ferrhi_"
#define FERRHI_PRIVATE_SUFFIX ".dll"
#define FERRHI_PRIVATE_LIBRARIES "\\lib"
#define FERRHI_PRIVATE_SLASHES "\\/"
#define FERRHI_PRIVATE_BETWEEN ";"

static inline bool ferrhi_private_widen(const char *text, wchar_t *wide) {
    return MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, FERRHI_PRIVATE_PATH_SIZE) > 0;
}

static inline bool ferrhi_private_narrow(const wchar_t *wide, char *text, int size) {
    return WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, FERRHI_NULL, FERRHI_NULL) > 0;
}

static inline void ferrhi_private_variable(const char *name, char *value) {
    wchar_t wide[FERRHI_PRIVATE_LIST_SIZE / 4], wide_name[FERRHI_PRIVATE_PATH_SIZE];
    DWORD room = FERRHI_PRIVATE_LIST_SIZE / 4, length = 0;
    if (ferrhi_private_widen(name, wide_name)) {
        length = GetEnvironmentVariableW(wide_name, wide, room);
    }
    wide[length < room ? length : 0] = 0;
    if (!ferrhi_private_narrow(wide, value, FERRHI_PRIVATE_LIST_SIZE)) value[0] = '\0';
}

static inline bool ferrhi_private_program(char *path) {
    wchar_t wide[FERRHI_PRIVATE_PATH_SIZE];
    DWORD length = GetModuleFileNameW(FERRHI_NULL, wide, FERRHI_PRIVATE_PATH_SIZE);
    return length > 0 && length < FERRHI_PRIVATE_PATH_SIZE &&
           ferrhi_private_narrow(wide, path, FERRHI_PRIVATE_PATH_SIZE);
}

static inline bool ferrhi_private_is_absolute(const char *path) {
    size_t slashes = strspn(path, FERRHI_PRIVATE_SLASHES);
    return slashes > 1 || (path[0] && path[1] == ':' && strspn(path + 2, FERRHI_PRIVATE_SLASHES));
}

static inline bool ferrhi_private_is_file(const char *path) {
    wchar_t wide[FERRHI_PRIVATE_PATH_SIZE];
    /* A missing file has every attribute. */
    return ferrhi_private_widen(path, wide) &&
           !(GetFileAttributesW(wide) & FILE_ATTRIBUTE_DIRECTORY);
}

static inline void *ferrhi_private_open(FerrhiPlugin *plugin, const char *path) {
    wchar_t wide[FERRHI_PRIVATE_PATH_SIZE], full[FERRHI_PRIVATE_PATH_SIZE];
    DWORD mode = 0, length = 0;
    HMODULE library = FERRHI_NULL;
    char code[32];
    if (ferrhi_private_widen(path, wide)) {
        length = GetFullPathNameW(wide, FERRHI_PRIVATE_PATH_SIZE, full, FERRHI_NULL);
    }
    /* No dialogue box for a damaged file, and no working directory for what the library needs. */
    SetThreadErrorMode(SEM_FAILCRITICALERRORS, &mode);
    if (length > 0 && length < FERRHI_PRIVATE_PATH_SIZE) {
        library = LoadLibraryExW(
            full, FERRHI_NULL, LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    }
    snprintf(code, sizeof code, "%lu", GetLastError());
    SetThreadErrorMode(mode, FERRHI_NULL);
    if (!library) ferrhi_private_say(plugin, "it cannot be loaded (Windows error ", code, ")");
    return library;
}

static inline bool ferrhi_private_find(void *library, const char *name, void *function) {
    FARPROC address = GetProcAddress(FERRHI_CAST(HMODULE, library), name);
    memcpy(function, &address, sizeof address);
    return address != FERRHI_NULL;
}

static inline void ferrhi_private_close(void *library) {
    FreeLibrary(FERRHI_CAST(HMODULE, library));
}

#else

#include <dlfcn.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <unistd.h>

#define FERRHI_PRIVATE_PREFIX "/libferrhi_"
#define FERRHI_PRIVATE_SLASHES "/"
#define FERRHI_PRIVATE_BETWEEN ":"

#if defined(__APPLE__)

#include <mach-o/dyld.h>

#define FERRHI_PRIVATE_SUFFIX ".dylib"
#define FERRHI_PRIVATE_LIBRARIES "/Frameworks"

static inline bool ferrhi_private_program(char *path) {
    char given[FERRHI_PRIVATE_PATH_SIZE];
    uint32_t size = FERRHI_PRIVATE_PATH_SIZE;
    return _NSGetExecutablePath(given, &size) == 0 && realpath(given, path);
}

#else

#define FERRHI_PRIVATE_SUFFIX ".so"
#define FERRHI_PRIVATE_LIBRARIES "/lib"

#if defined(__GLIBC__) && !defined(__USE_XOPEN2K)
/* Strict C11 hides it, and a header cannot choose the program's feature macros. */
extern ssize_t readlink(const char *, char *, size_t);
#endif

static inline bool ferrhi_private_program(char *path) {
    ssize_t length = readlink("/proc/self/exe", path, FERRHI_PRIVATE_PATH_SIZE);
    if (length <= 0 || length >= FERRHI_PRIVATE_PATH_SIZE) return false;
    path[length] = '\0';
    return true;
}

#endif

static inline void ferrhi_private_variable(const char *name, char *value) {
    const char *set = getenv(name);
    value[0] = '\0';
    if (set && strlen(set) < FERRHI_PRIVATE_LIST_SIZE) memcpy(value, set, strlen(set) + 1);
}

static inline bool ferrhi_private_is_absolute(const char *path) {
    return path[0] == '/';
}

static inline bool ferrhi_private_is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* Linux maps a library that was cut short without complaint, and crashes on reading it. */
static inline bool ferrhi_private_is_cut_short(const char *path) {
    FILE *file = fopen(path, "rb");
    char header[48];
    long sections = 0;
    bool is_cut = false;
    if (file && fread(header, sizeof header, 1, file) && !memcmp(header, "\177ELF\2\1", 6)) {
        memcpy(&sections, header + 40, sizeof sections);
        is_cut = fseek(file, 0, SEEK_END) == 0 && ftell(file) <= sections;
    }
    if (file) fclose(file);
    return is_cut;
}

static inline void *ferrhi_private_open(FerrhiPlugin *plugin, const char *path) {
    bool is_cut = ferrhi_private_is_cut_short(path);
    void *library = is_cut ? FERRHI_NULL : dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) {
        const char *cause = is_cut ? "it is cut short" : dlerror();
        ferrhi_private_say(plugin, "it cannot be loaded (", cause ? cause : "", ")");
    }
    return library;
}

static inline bool ferrhi_private_find(void *library, const char *name, void *function) {
    void *address = dlsym(library, name);
    memcpy(function, &address, sizeof address);
    return address != FERRHI_NULL;
}

static inline void ferrhi_private_close(void *library) {
    dlclose(library);
}

#endif

#define FERRHI_PRIVATE_REMEDY "; use a library that `cargo xtask plugins` made for this system"

/* Initialises the open library. `backend` is the one that it must hold, or null for any. */
static inline FerrhiResult ferrhi_private_start(
    FerrhiPlugin *plugin, const char *backend, const FerrhiDeviceDesc *desc) {
    FerrhiInitialize initialize;
    FerrhiGetGraphicsDevice get_device;
    FerrhiDeinitialize deinitialize;
    FerrhiResult result;
    char said[FERRHI_TEXT_SIZE] = "";
    const char *held = said + strlen(FERRHI_GREETING);
    if (!ferrhi_private_find(plugin->library, "Initialize", &initialize) ||
        !ferrhi_private_find(plugin->library, "GetGraphicsDevice", &get_device) ||
        !ferrhi_private_find(plugin->library, "Deinitialize", &deinitialize)) {
        return ferrhi_private_say(plugin, "it is no Ferrhi plugin, as it lacks their functions",
                                  FERRHI_PRIVATE_REMEDY, "");
    }
    result = initialize(FERRHI_ABI_VERSION, desc, FERRHI_DEVICE_DESC_SIZE, said);
    said[sizeof said - 1] = '\0';
    if (result != FERRHI_OK && said[0]) {
        ferrhi_private_say(plugin, said, "", "");
        return result;
    }
    if (result != FERRHI_OK || strncmp(said, FERRHI_GREETING, strlen(FERRHI_GREETING))) {
        return ferrhi_private_say(plugin, "it is no Ferrhi plugin, though it has functions of ",
                                  "the same names", FERRHI_PRIVATE_REMEDY);
    }
    if (backend && strcmp(held, backend)) {
        ferrhi_private_say(plugin, "the library holds the ", held, " backend");
        result = ferrhi_private_say(plugin, "; use the plugin of ", backend, "");
    } else if (ferrhi_table(get_device())->size < sizeof(FerrhiTable)) {
        ferrhi_private_say(plugin, "it lacks functions that this program has; update it", "", "");
        result = FERRHI_ERROR_ABI_MISMATCH;
    }
    if (result == FERRHI_OK) plugin->device = get_device();
    else deinitialize(FERRHI_NULL);
    return result;
}

static inline FerrhiResult ferrhi_private_load_file(
    FerrhiPlugin *plugin, const char *path, const char *backend, const FerrhiDeviceDesc *desc) {
    FerrhiResult result;
    ferrhi_private_say(plugin, "plugin ", path, ": ");
    if (!ferrhi_private_is_file(path)) {
        return ferrhi_private_say(plugin, "there is no such file; check the path", "", "");
    }
    plugin->library = ferrhi_private_open(plugin, path);
    if (!plugin->library) return ferrhi_private_say(plugin, FERRHI_PRIVATE_REMEDY, "", "");
    result = ferrhi_private_start(plugin, backend, desc);
    if (result == FERRHI_OK) {
        plugin->text[0] = '\0';
    } else {
        ferrhi_private_close(plugin->library);
        plugin->library = FERRHI_NULL;
    }
    return result;
}

/* Takes the last name off a path. */
static inline bool ferrhi_private_go_up(char *path) {
    size_t end = strlen(path);
    while (end > 0 && !strchr(FERRHI_PRIVATE_SLASHES, path[end - 1])) end--;
    if (end > 0) path[end - 1] = '\0';
    return end > 0;
}

/* Says whether the first `length` bytes of `folder` hold a backend's plugin, and gives its path. */
static inline bool ferrhi_private_is_in(
    const char *folder, size_t length, const char *backend, char *path) {
    const char *parts[] = {folder, FERRHI_PRIVATE_PREFIX, backend, FERRHI_PRIVATE_SUFFIX};
    bool fits = true;
    path[0] = '\0';
    for (int at = 0; at < 4; at++) {
        size_t taken = at == 0 ? length : strlen(parts[at]);
        fits = fits && ferrhi_private_add(path, FERRHI_PRIVATE_PATH_SIZE, parts[at], taken);
    }
    return fits && ferrhi_private_is_file(path);
}

static inline bool ferrhi_private_search(const char *backend, char *path) {
    char list[FERRHI_PRIVATE_LIST_SIZE];
    const char *folder = list, *libraries = FERRHI_PRIVATE_LIBRARIES;
    ferrhi_private_variable("FERRHI_PLUGIN_PATH", list);
    while (*folder) {
        size_t length = strcspn(folder, FERRHI_PRIVATE_BETWEEN);
        /* An empty or relative entry would be the working directory, which anyone may fill. */
        bool is_searched = length > 0 && ferrhi_private_is_absolute(folder);
        if (is_searched && ferrhi_private_is_in(folder, length, backend, path)) return true;
        folder += length + strspn(folder + length, FERRHI_PRIVATE_BETWEEN);
    }
    if (!ferrhi_private_program(list) || !ferrhi_private_go_up(list)) return false;
    if (ferrhi_private_is_in(list, strlen(list), backend, path)) return true;
    return ferrhi_private_go_up(list) &&
           ferrhi_private_add(list, sizeof list, libraries, strlen(libraries)) &&
           ferrhi_private_is_in(list, strlen(list), backend, path);
}

/* Says whether `name` spells `word`, which is in lower case, with any spaces around it. */
static inline bool ferrhi_private_spells(const char *name, const char *word) {
    for (name += strspn(name, " \t\r\n"); *word; name++, word++) {
        if (*name != *word && (*word < 'a' || *name != *word - 'a' + 'A')) return false;
    }
    return !name[strspn(name, " \t\r\n")];
}

static inline FerrhiResult ferrhi_load(
    FerrhiPlugin *plugin, const char *name, const FerrhiDeviceDesc *desc) {
    const char *backends[4][2] = {
        {"metal", "metal"}, {"d3d12", "dx12"}, {"vulkan", "vulkan"}, {"d3d11", "dx11"}};
    char setting[FERRHI_PRIVATE_LIST_SIZE], path[FERRHI_PRIVATE_PATH_SIZE];
    const char *wanted = FERRHI_NULL;
    FerrhiResult result = FERRHI_OK;
    if (!plugin) return FERRHI_ERROR_NULL_OBJECT;
    memset(plugin, 0, sizeof *plugin);
    ferrhi_private_variable("FERRHI_BACKEND", setting);
    if (!name || !*name) name = setting;
    if (strpbrk(name, FERRHI_PRIVATE_SLASHES)) {
        return ferrhi_private_load_file(plugin, name, FERRHI_NULL, desc);
    }
    for (int at = 0; at < 4; at++) {
        const char *backend = backends[at][0], *alias = backends[at][1];
        if (*name && !ferrhi_private_spells(name, backend) && !ferrhi_private_spells(name, alias)) {
            continue;
        }
        wanted = *name ? backend : "any backend";
        if (!ferrhi_private_search(backend, path)) continue;
        if (result != FERRHI_OK) ferrhi_private_say(plugin, "\n", "", "");
        result = ferrhi_private_load_file(plugin, path, backend, desc);
        /* A backend that is in use is no reason to open another. */
        if (result == FERRHI_OK || result == FERRHI_ERROR_ALREADY_INITIALIZED) break;
    }
    if (plugin->device || result != FERRHI_OK) return result;
    if (!wanted) {
        ferrhi_private_say(plugin, name == setting ? "FERRHI_BACKEND: " : "", "\"", name);
        ferrhi_private_say(plugin, "\" is no backend; use metal, d3d12, vulkan or d3d11, ",
                           "or a path with a folder in it, such as ./", name);
        return FERRHI_ERROR_INVALID_DESCRIPTION;
    }
    return ferrhi_private_say(
        plugin, "there is no plugin for ", wanted,
        " in FERRHI_PLUGIN_PATH, beside the program or in .." FERRHI_PRIVATE_LIBRARIES
        " from there; put it beside the program, or name its folder by an absolute path");
}

static inline FerrhiResult ferrhi_unload(FerrhiPlugin *plugin) {
    FerrhiDeinitialize deinitialize;
    FerrhiResult result;
    if (!plugin) return FERRHI_ERROR_NULL_OBJECT;
    if (!plugin->library || !ferrhi_private_find(plugin->library, "Deinitialize", &deinitialize)) {
        plugin->text[0] = '\0';
        ferrhi_private_say(plugin, "the plugin is not loaded; load it first", "", "");
        return FERRHI_ERROR_NOT_INITIALIZED;
    }
    result = deinitialize(plugin->text);
    if (result != FERRHI_OK) return result;
    ferrhi_private_close(plugin->library);
    memset(plugin, 0, sizeof *plugin);
    return FERRHI_OK;
}

