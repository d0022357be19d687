/* Ferrhi: one graphics API on Metal, Direct3D 12, Vulkan and Direct3D 11, for C11 and C++17.
 * Generated from the crate ferrhi-c. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 *     FerrhiPlugin plugin;
 *     if (ferrhi_load(&plugin, "VULKAN", NULL)) puts(plugin.text);
 *     FerrhiBufferDesc desc = {.size = 256, .usage = FERRHI_BUFFER_VERTEX};
 *     FerrhiBuffer *buffer;
 *     FerrhiResult result = ferrhi_create_buffer(plugin.device, &desc, NULL, 0, &buffer);
 *     if (result) puts(ferrhi_error_text(plugin.device, result));
 *     ferrhi_release(buffer);
 *     ferrhi_unload(&plugin);
 *
 * There is nothing of Ferrhi's to link. The rules:
 *
 * - Start each struct as zeros. 0 and null are the defaults, unless a comment says otherwise.
 *   A `reserved` member that is not 0 is an error.
 * - A slice of size 0 and a region with a side of 0 are empty. Start from ferrhi_whole or
 *   ferrhi_region to take all there is.
 * - A pointer is null, or points to what its type and count say. Text is UTF-8, and ends with a
 *   NUL. Nothing is kept after the call.
 * - Release each object that a function gives you, once and in any order, and do not use it
 *   afterwards. On failure you are given null.
 * - Functions may be called from any thread, but one thread uses a command list at a time.
 * - The ferrhi_cmd_ functions return nothing. Their list keeps the first error and skips what
 *   follows, and ferrhi_submit returns that error.
 * - Conventions are Direct3D's on every backend: Y up in clip space, depth from 0 to 1, textures
 *   from the top left, clockwise front faces, and buffers packed as FXC packs them.
 *
 * Define FERRHI_NO_LOADER to leave out ferrhi_load and the system's headers that it includes.
 */

#ifndef FERRHI_H
#define FERRHI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define FERRHI_NULL nullptr
#define FERRHI_CAST(type, value) static_cast<type>(value)
extern "C" {
#else
#define FERRHI_NULL NULL
#define FERRHI_CAST(type, value) ((type)(value))
#endif

/* Structs with a _SIZE can grow. That size leaves out the padding, where a new member may go. */
#define FERRHI_END_OF(type, last) \
    (offsetof(type, last) + sizeof(FERRHI_CAST(type *, FERRHI_NULL)->last))
@DECLARATIONS@

/* ---- The plugin ------------------------------------------------------------------------------ */

/** The library's `Initialize`, which opens its device. `desc` may be null. `text` is null, or has
 *  FERRHI_TEXT_SIZE bytes and takes the greeting or the reason for a failure. */
typedef FerrhiResult (*FerrhiInitialize)(
    uint32_t abi_version, const FerrhiDeviceDesc *desc, size_t desc_size, char *text);

/** The library's `GetGraphicsDevice`. The device is borrowed, and null unless it is initialised. */
typedef FerrhiDevice *(*FerrhiGetGraphicsDevice)(void);

/** The library's `Deinitialize`, after which it may be unloaded or initialised again. While the
 *  program holds objects, it fails and changes nothing. */
typedef FerrhiResult (*FerrhiDeinitialize)(char *text);

/** The functions of a plugin. It grows only at the end. They are those above, except that they take
 *  the size of each struct with a _SIZE, and leave their outputs alone when they fail. */
typedef struct FerrhiTable {
    /** The highest version that the plugin has. */
    uint32_t abi_version;
    /** Bytes in the table. */
    uint32_t size;
@TABLE@
} FerrhiTable;

/** The table of an object's plugin. Every object starts with its address. */
static inline const FerrhiTable *ferrhi_table(const void *object) {
    return *FERRHI_CAST(const FerrhiTable *const *, object);
}

/* ---- Shorthands ------------------------------------------------------------------------------ */

/** Explains the result of the last call that failed on this thread. The text lasts until the next
 *  fails, or the plugin is unloaded. */
static inline const char *ferrhi_error_text(FerrhiDevice *device, FerrhiResult result) {
    const char *text = "the device is null";
    if (result == FERRHI_OK) return "no error";
    if (result == FERRHI_ERROR_NULL_OBJECT) return "the first argument of a function is null";
    ferrhi_get_error_text(device, &text);
    return text;
}

/** A register in any space. */
static inline FerrhiRegister ferrhi_register(
    FerrhiRegisterClass letter, uint32_t number, uint32_t space) {
    FerrhiRegister reg = {letter, number, space};
    return reg;
}

/** register(bN) */
static inline FerrhiRegister ferrhi_b(uint32_t number) {
    return ferrhi_register(FERRHI_REGISTER_CLASS_CONSTANT, number, 0);
}

/** register(tN) */
static inline FerrhiRegister ferrhi_t(uint32_t number) {
    return ferrhi_register(FERRHI_REGISTER_CLASS_RESOURCE, number, 0);
}

/** register(uN) */
static inline FerrhiRegister ferrhi_u(uint32_t number) {
    return ferrhi_register(FERRHI_REGISTER_CLASS_UNORDERED, number, 0);
}

/** register(sN) */
static inline FerrhiRegister ferrhi_s(uint32_t number) {
    return ferrhi_register(FERRHI_REGISTER_CLASS_SAMPLER, number, 0);
}

/** All of a buffer. */
static inline FerrhiBufferSlice ferrhi_whole(FerrhiBuffer *buffer) {
    FerrhiBufferSlice slice = {buffer, 0, FERRHI_WHOLE};
    return slice;
}

/** All of one mip of one layer. */
static inline FerrhiTextureRegion ferrhi_region(
    FerrhiTexture *texture, uint32_t mip, uint32_t layer) {
    const uint32_t all = FERRHI_WHOLE_EXTENT;
    FerrhiTextureRegion region = {
        texture, mip, layer, {0, 0, 0}, {all, all, all}, FERRHI_ASPECT_UNSET, {0}};
    return region;
}

/* ---- The functions' bodies ------------------------------------------------------------------- */
@WRAPPERS@

#ifdef __cplusplus
}
#endif

#ifndef FERRHI_NO_LOADER
@LOADER@
#endif

#endif
