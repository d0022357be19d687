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

/* ---- Constants ------------------------------------------------------------------------------- */

/** Each release that adds to this header raises it. Newer plugins serve older programs. */
#define FERRHI_ABI_VERSION 1u
/** What the text of a successful Initialize starts with. The backend's name follows. */
#define FERRHI_GREETING "Ferrhi plugin for "
/** The size of a range of bytes: all from its offset to the end of the buffer. */
#define FERRHI_WHOLE 0xffffffffffffffffull
/** Bytes in the text of Initialize and Deinitialize. */
#define FERRHI_TEXT_SIZE 2048u
/** A side of a region: from its origin to the mip's far edge. */
#define FERRHI_WHOLE_EXTENT UINT32_MAX
/** The mips of a texture: every one, down to one texel. */
#define FERRHI_ALL_MIPS UINT32_MAX
/** The offset of an input element: right behind the last of its slot. */
#define FERRHI_APPEND UINT32_MAX
/** The count of an array that is a window onto the bindless table. */
#define FERRHI_UNBOUNDED UINT32_MAX
#define FERRHI_MAX_COLOR_TARGETS 8u
#define FERRHI_MAX_VERTEX_STREAMS 16u
#define FERRHI_MAX_VERTEX_STRIDE 2048u
#define FERRHI_MAX_PUSH_CONSTANT_SIZE 128u
#define FERRHI_MAX_CONSTANT_SLOTS 14u
#define FERRHI_MAX_RESOURCE_SLOTS 256u
#define FERRHI_MAX_QUERIES 4096u
#define FERRHI_CONSTANT_ALIGNMENT 256u

/** How a call ended. ferrhi_error_text names the object, the cause and the remedy. */
typedef enum FerrhiResult {
    FERRHI_OK = 0,
    /** The first argument is null. */
    FERRHI_ERROR_NULL_OBJECT = 1,
    /** Another argument or a member is null, an object of another kind, an unknown value of an
     *  enum or flag, or text that is not UTF-8. */
    FERRHI_ERROR_INVALID_ARGUMENT = 2,
    /** A command does not belong in the pass or scope that is open, or its list is submitted. */
    FERRHI_ERROR_WRONG_SCOPE = 3,
    /** Validation has found errors. */
    FERRHI_ERROR_VALIDATION = 4,
    /** The plugin is older than the program's header. */
    FERRHI_ERROR_ABI_MISMATCH = 5,
    /** The plugin is initialised already. */
    FERRHI_ERROR_ALREADY_INITIALIZED = 6,
    /** The plugin is not initialised. */
    FERRHI_ERROR_NOT_INITIALIZED = 7,
    /** Objects of the plugin have not been released. */
    FERRHI_ERROR_IN_USE = 8,
    /** Ferrhi has a bug. Release the device and its objects. */
    FERRHI_ERROR_INTERNAL = 9,
    /** There is no such plugin, or the system has no driver or adapter for it. */
    FERRHI_ERROR_UNAVAILABLE = 100,
    /** The device lacks a capability, or cannot use a format in this way. */
    FERRHI_ERROR_UNSUPPORTED = 101,
    /** The device or the host has no memory left. */
    FERRHI_ERROR_OUT_OF_MEMORY = 102,
    /** The device hung, was reset or was removed. Make a new one. */
    FERRHI_ERROR_DEVICE_LOST = 103,
    /** The window can no longer be presented to. Make a new swap chain. */
    FERRHI_ERROR_SURFACE_LOST = 104,
    /** A native call failed for a reason that has no code of its own. */
    FERRHI_ERROR_NATIVE = 105,
    /** A file could not be read or written. */
    FERRHI_ERROR_IO = 106,
    /** A file is damaged, or not of the expected kind. */
    FERRHI_ERROR_INVALID_DATA = 107,
    /** A description contradicts itself, or leaves out something needed. */
    FERRHI_ERROR_INVALID_DESCRIPTION = 108,
    /** A size or count is above the device's limits. */
    FERRHI_ERROR_LIMIT_EXCEEDED = 109,
    /** A range, region or index leaves its resource. */
    FERRHI_ERROR_OUT_OF_BOUNDS = 110,
    /** An offset or size is not a multiple of what it must be. */
    FERRHI_ERROR_MISALIGNED = 111,
    /** A resource is used in a way that it was not created for. */
    FERRHI_ERROR_MISSING_USAGE = 112,
    /** An object belongs to another device or plugin. */
    FERRHI_ERROR_WRONG_DEVICE = 113,
    /** A command or resource is not for this kind of queue. */
    FERRHI_ERROR_WRONG_QUEUE = 114,
    /** Shader code is damaged, does not compile, or has nothing that this backend can run. */
    FERRHI_ERROR_INVALID_SHADER = 115,
    /** A shader is given for another stage than its own. */
    FERRHI_ERROR_WRONG_STAGE = 116,
    /** A shader's input has no source, or one of another type. */
    FERRHI_ERROR_SIGNATURE_MISMATCH = 117,
    /** A shader uses a register that the layout lacks, or declares it otherwise. */
    FERRHI_ERROR_LAYOUT_MISMATCH = 118,
    /** What is bound to a register is not what the shader declares there. */
    FERRHI_ERROR_BINDING_MISMATCH = 119,
    /** A draw or dispatch has no pipeline. */
    FERRHI_ERROR_MISSING_PIPELINE = 120,
    /** A draw or dispatch lacks a binding set, vertex buffer or index buffer. */
    FERRHI_ERROR_MISSING_BINDING = 121,
    /** A pipeline or bundle was made for other targets than the pass has. */
    FERRHI_ERROR_TARGET_MISMATCH = 122,
    /** The attachments of a pass do not fit together. */
    FERRHI_ERROR_INVALID_ATTACHMENT = 123,
    /** The two sides of a copy do not fit together. */
    FERRHI_ERROR_INVALID_COPY = 124,
    /** One pass, dispatch or copy both reads and writes a resource. */
    FERRHI_ERROR_HAZARD = 125,
    /** A pass binds a writable resource that it did not declare. */
    FERRHI_ERROR_UNDECLARED_WRITE = 126,
    /** An explicit barrier is wrong or missing. */
    FERRHI_ERROR_INVALID_BARRIER = 127,
    /** A query is reused, nested, of the wrong kind, or resolved without being written. */
    FERRHI_ERROR_INVALID_QUERY = 128,
    /** A command cannot be recorded in a bundle. */
    FERRHI_ERROR_NOT_IN_BUNDLE = 129,
    /** A frame is used after it was presented, or its swap chain changed under it. */
    FERRHI_ERROR_STALE_FRAME = 130,
    /** Results are awaited from work that was never submitted. */
    FERRHI_ERROR_NOT_SUBMITTED = 131,
    FERRHI_RESULT_FORCE_32_BITS = 0x7fffffff
} FerrhiResult;

/* ---- Objects --------------------------------------------------------------------------------- */

/** An open GPU, which creates everything else. */
typedef struct FerrhiDevice FerrhiDevice;
/** Bytes that the GPU reads or writes. */
typedef struct FerrhiBuffer FerrhiBuffer;
/** A range of a buffer as shaders see it: raw, structured or typed. */
typedef struct FerrhiBufferView FerrhiBufferView;
/** Texels that the GPU reads or writes. It also serves as the view of all of itself. */
typedef struct FerrhiTexture FerrhiTexture;
/** Mips and layers of a texture, or a frame of a swap chain. */
typedef struct FerrhiTextureView FerrhiTextureView;
/** How textures are filtered and addressed. */
typedef struct FerrhiSampler FerrhiSampler;
/** Device memory in which resources are placed, and may overlap. */
typedef struct FerrhiHeap FerrhiHeap;
/** One entry point, with its code and its reflection. */
typedef struct FerrhiShader FerrhiShader;
/** Which registers of one space a binding set supplies. */
typedef struct FerrhiBindingSetLayout FerrhiBindingSetLayout;
/** Resources for the registers of one space. It never changes. */
typedef struct FerrhiBindingSet FerrhiBindingSet;
/** Where pipelines get each register from: the root signature. */
typedef struct FerrhiPipelineLayout FerrhiPipelineLayout;
/** Shaders with all the fixed state around them. */
typedef struct FerrhiGraphicsPipeline FerrhiGraphicsPipeline;
/** A compute shader with its layout. */
typedef struct FerrhiComputePipeline FerrhiComputePipeline;
/** Commands for one queue, or a bundle that is being recorded. One thread uses it at a time. */
typedef struct FerrhiCommandList FerrhiCommandList;
/** Binds and draws that any number of passes can replay. */
typedef struct FerrhiBundle FerrhiBundle;
/** Occlusion or timestamp queries. */
typedef struct FerrhiQuerySet FerrhiQuerySet;
/** Bytes that a command list copies for the CPU. */
typedef struct FerrhiReadback FerrhiReadback;
/** The buffers of one window. */
typedef struct FerrhiSwapChain FerrhiSwapChain;
/** A buffer, a texture, a view of either, or a sampler. */
typedef void FerrhiResource;

/* ---- Devices and objects --------------------------------------------------------------------- */

/** Adds a reference to an object of any kind. */
static inline FerrhiResult ferrhi_retain(void *object);

/** Gives up a reference to an object of any kind, or does nothing with null. What open lists or
 *  the GPU still use stays alive until they have finished. */
static inline FerrhiResult ferrhi_release(void *object);

/** Gives the text of this thread's last failure, which lasts until its next. ferrhi_error_text is
 *  the handier form. */
static inline FerrhiResult ferrhi_get_error_text(FerrhiDevice *device, const char **text);

/** The sort of adapter to open if there is one. Otherwise the fastest sort is taken. */
typedef enum FerrhiGpuPreference {
    FERRHI_GPU_PREFERENCE_DISCRETE = 0,
    FERRHI_GPU_PREFERENCE_INTEGRATED = 1,
    FERRHI_GPU_PREFERENCE_SOFTWARE = 2,
    /** The adapter at `adapter_index`, and no other. */
    FERRHI_GPU_PREFERENCE_INDEX = 3,
    FERRHI_GPU_PREFERENCE_FORCE_32_BITS = 0x7fffffff
} FerrhiGpuPreference;

/** How much a message matters. */
typedef enum FerrhiLogLevel {
    FERRHI_LOG_LEVEL_UNSET = 0,
    FERRHI_LOG_LEVEL_ERROR = 1,
    FERRHI_LOG_LEVEL_WARNING = 2,
    FERRHI_LOG_LEVEL_INFO = 3,
    FERRHI_LOG_LEVEL_DEBUG = 4,
    FERRHI_LOG_LEVEL_FORCE_32_BITS = 0x7fffffff
} FerrhiLogLevel;

/** A device to be opened. */
typedef struct FerrhiDeviceDesc {
    /** Turns on the native API's validation, and Ferrhi's own slower checks. */
    bool validation;
    FerrhiGpuPreference preference;
    /** If not null, only an adapter with this in its name will do, in any letter case. */
    const char *adapter_name;
    /** If not null, the file that compiled pipelines are kept in between runs. */
    const char *pipeline_cache;
    /** Takes the plugin's messages, on any thread, until it is deinitialised. It must not call
     *  Ferrhi or throw. If null, they go to standard error. */
    void (*log)(void *context, FerrhiLogLevel level, const char *message);
    void *log_context;
    /** The least that is logged. The default is warnings. */
    FerrhiLogLevel log_level;
    /** With FERRHI_GPU_PREFERENCE_INDEX, the adapter's index in ferrhi_describe_adapter. */
    uint32_t adapter_index;
} FerrhiDeviceDesc;
#define FERRHI_DEVICE_DESC_SIZE FERRHI_END_OF(FerrhiDeviceDesc, adapter_index)

/** Opens another device on the same backend: for a second GPU, or after a loss. The log stays as
 *  it is. */
static inline FerrhiResult ferrhi_create_device(
    FerrhiDevice *device, const FerrhiDeviceDesc *desc, FerrhiDevice **other);

/** Counts the adapters that this plugin can open. */
static inline FerrhiResult ferrhi_count_adapters(FerrhiDevice *device, uint32_t *count);

/** A native graphics API. */
typedef enum FerrhiBackend {
    FERRHI_BACKEND_UNSET = 0,
    FERRHI_BACKEND_METAL = 1,
    FERRHI_BACKEND_D3D12 = 2,
    FERRHI_BACKEND_VULKAN = 3,
    FERRHI_BACKEND_D3D11 = 4,
    FERRHI_BACKEND_FORCE_32_BITS = 0x7fffffff
} FerrhiBackend;

/** What sort of hardware an adapter is. */
typedef enum FerrhiAdapterKind {
    /** A virtual machine's GPU, or one that does not say. */
    FERRHI_ADAPTER_KIND_OTHER = 0,
    FERRHI_ADAPTER_KIND_DISCRETE = 1,
    FERRHI_ADAPTER_KIND_INTEGRATED = 2,
    /** A renderer on the CPU, such as WARP or lavapipe. */
    FERRHI_ADAPTER_KIND_SOFTWARE = 3,
    FERRHI_ADAPTER_KIND_FORCE_32_BITS = 0x7fffffff
} FerrhiAdapterKind;

/** Facts about a GPU, as one backend sees it. */
typedef struct FerrhiAdapterInfo {
    FerrhiBackend backend;
    FerrhiAdapterKind kind;
    /** Its PCI vendor, or 0. */
    uint32_t vendor_id;
    /** Its PCI device, or 0. */
    uint32_t device_id;
    /** Bytes of the memory closest to it. */
    uint64_t memory;
    char name[256];
    /** The driver or system, with its version. */
    char driver[256];
} FerrhiAdapterInfo;
#define FERRHI_ADAPTER_INFO_SIZE FERRHI_END_OF(FerrhiAdapterInfo, driver)

/** Describes one of the adapters that this plugin can open. */
static inline FerrhiResult ferrhi_describe_adapter(
    FerrhiDevice *device, uint32_t index, FerrhiAdapterInfo *info);

/** Describes the adapter that the device runs on. */
static inline FerrhiResult ferrhi_get_adapter(FerrhiDevice *device, FerrhiAdapterInfo *info);

/** Features that not every device has. Using an absent one is an error that names it. */
typedef uint64_t FerrhiCapabilities;
#define FERRHI_CAPABILITY_BC_TEXTURES 0x1ull
#define FERRHI_CAPABILITY_ETC2_TEXTURES 0x2ull
#define FERRHI_CAPABILITY_ASTC_TEXTURES 0x4ull
#define FERRHI_CAPABILITY_BORDER_COLOR 0x8ull
#define FERRHI_CAPABILITY_MIRROR_ONCE 0x10ull
#define FERRHI_CAPABILITY_SAMPLER_LOD_BIAS 0x20ull
#define FERRHI_CAPABILITY_WIREFRAME 0x40ull
#define FERRHI_CAPABILITY_DEPTH_CLAMP 0x80ull
#define FERRHI_CAPABILITY_DUAL_SOURCE_BLEND 0x100ull
/** Per-instance streams that step less often than every instance. */
#define FERRHI_CAPABILITY_INSTANCE_STEP_RATE 0x200ull
/** SV_RenderTargetArrayIndex and SV_ViewportArrayIndex in a vertex shader. */
#define FERRHI_CAPABILITY_LAYERED_RENDERING 0x400ull
/** Interlocked operations on textures and typed buffers. */
#define FERRHI_CAPABILITY_TEXTURE_ATOMICS 0x800ull
#define FERRHI_CAPABILITY_WAVE_OPERATIONS 0x1000ull
#define FERRHI_CAPABILITY_FLOAT64 0x2000ull
#define FERRHI_CAPABILITY_INT64 0x4000ull
#define FERRHI_CAPABILITY_NATIVE_16_BIT 0x8000ull
#define FERRHI_CAPABILITY_TESSELLATION 0x10000ull
#define FERRHI_CAPABILITY_GEOMETRY_SHADERS 0x20000ull
/** Indirect draws whose count is read from a buffer. */
#define FERRHI_CAPABILITY_INDIRECT_COUNT 0x40000ull
#define FERRHI_CAPABILITY_BINDLESS 0x80000ull
#define FERRHI_CAPABILITY_HEAPS 0x100000ull
#define FERRHI_CAPABILITY_TIMESTAMPS 0x200000ull
/** Occlusion queries that count samples exactly. */
#define FERRHI_CAPABILITY_COUNTING_OCCLUSION 0x400000ull
/** The compute queue runs beside the graphics queue, instead of taking turns with it. */
#define FERRHI_CAPABILITY_CONCURRENT_COMPUTE 0x800000ull
/** The same for the copy queue. */
#define FERRHI_CAPABILITY_CONCURRENT_COPY 0x1000000ull
/** Shaders can write resources in the stages before the pixel shader. */
#define FERRHI_CAPABILITY_VERTEX_STAGE_WRITES 0x2000000ull
/** Compressed textures whose mip 0 is not a whole number of blocks. */
#define FERRHI_CAPABILITY_PARTIAL_BLOCKS 0x4000000ull

/** Gives the device's optional features. */
static inline FerrhiResult ferrhi_get_capabilities(
    FerrhiDevice *device, FerrhiCapabilities *capabilities);

/** The largest sizes and counts, and the alignments, of a device. */
typedef struct FerrhiLimits {
    /** Bytes in a buffer. */
    uint64_t buffer_size;
    /** Bytes in a raw or structured view. */
    uint64_t buffer_view_size;
    uint32_t typed_buffer_elements;
    uint32_t constant_buffer_size;
    /** What the offset of a buffer view must be a multiple of. At most 256. */
    uint32_t buffer_view_alignment;
    /** Texels along a side of a 1D, 2D or cube texture. */
    uint32_t texture_size;
    uint32_t texture_3d_size;
    uint32_t texture_layers;
    uint32_t viewports;
    uint32_t vertex_attributes;
    /** Binding sets in a layout. */
    uint32_t binding_sets;
    /** Threads along each axis of a compute group. */
    uint32_t group_size[3];
    uint32_t group_threads;
    /** Bytes of groupshared memory. */
    uint32_t group_memory;
    /** Groups along each axis of a dispatch. */
    uint32_t dispatch_groups;
    uint32_t bindless_textures;
    uint32_t bindless_buffers;
    uint32_t bindless_samplers;
} FerrhiLimits;
#define FERRHI_LIMITS_SIZE FERRHI_END_OF(FerrhiLimits, bindless_samplers)

/** Gives the device's largest sizes and counts. */
static inline FerrhiResult ferrhi_get_limits(FerrhiDevice *device, FerrhiLimits *limits);

/** How many bytes a device holds. */
typedef struct FerrhiMemoryUse {
    /** In live buffers, textures and heaps, Ferrhi's own included. */
    uint64_t allocated;
    /** Taken from the system. */
    uint64_t reserved;
    /** What the system advises the process to stay below. */
    uint64_t budget;
} FerrhiMemoryUse;
#define FERRHI_MEMORY_USE_SIZE FERRHI_END_OF(FerrhiMemoryUse, budget)

/** Says how much memory the device holds, after releasing what the GPU has finished with. */
static inline FerrhiResult ferrhi_get_memory_use(FerrhiDevice *device, FerrhiMemoryUse *memory);

/** Says whether the device was opened with validation. */
static inline FerrhiResult ferrhi_is_validating(FerrhiDevice *device, bool *validating);

/** Fails with FERRHI_ERROR_VALIDATION if validation has found errors since the last call. The
 *  text lists them. */
static inline FerrhiResult ferrhi_check_validation(FerrhiDevice *device);

/** Writes the pipeline cache now, and not only when the device ends. */
static inline FerrhiResult ferrhi_save_pipeline_cache(FerrhiDevice *device);

/** The native objects of a device, borrowed. What a backend lacks is null. */
typedef struct FerrhiNativeDevice {
    /** An id<MTLDevice>, ID3D12Device, VkDevice or ID3D11Device. */
    void *device;
    /** By FerrhiQueue, an id<MTLCommandQueue>, ID3D12CommandQueue or VkQueue. */
    void *queues[3];
    /** The immediate ID3D11DeviceContext. */
    void *context;
    /** The VkInstance. */
    void *instance;
    /** The VkPhysicalDevice. */
    void *physical_device;
    /** The family of each VkQueue. */
    uint32_t queue_families[3];
} FerrhiNativeDevice;
#define FERRHI_NATIVE_DEVICE_SIZE FERRHI_END_OF(FerrhiNativeDevice, queue_families)

/** Gives the native device and queues. Do not destroy them, or use a queue or context while
 *  another thread submits or presents through Ferrhi. */
static inline FerrhiResult ferrhi_get_native_device(
    FerrhiDevice *device, FerrhiNativeDevice *native);

/* ---- Formats --------------------------------------------------------------------------------- */

/** The layout of a texel or a vertex attribute, with channels from the lowest bits up. */
typedef enum FerrhiFormat {
    FERRHI_FORMAT_UNSET = 0,
    FERRHI_FORMAT_R8_UNORM = 1,
    FERRHI_FORMAT_R8_SNORM = 2,
    FERRHI_FORMAT_R8_UINT = 3,
    FERRHI_FORMAT_R8_SINT = 4,
    FERRHI_FORMAT_R8G8_UNORM = 5,
    FERRHI_FORMAT_R8G8_SNORM = 6,
    FERRHI_FORMAT_R8G8_UINT = 7,
    FERRHI_FORMAT_R8G8_SINT = 8,
    FERRHI_FORMAT_R8G8B8A8_UNORM = 9,
    FERRHI_FORMAT_R8G8B8A8_UNORM_SRGB = 10,
    FERRHI_FORMAT_R8G8B8A8_SNORM = 11,
    FERRHI_FORMAT_R8G8B8A8_UINT = 12,
    FERRHI_FORMAT_R8G8B8A8_SINT = 13,
    FERRHI_FORMAT_R16_UNORM = 14,
    FERRHI_FORMAT_R16_SNORM = 15,
    FERRHI_FORMAT_R16_UINT = 16,
    FERRHI_FORMAT_R16_SINT = 17,
    FERRHI_FORMAT_R16_FLOAT = 18,
    FERRHI_FORMAT_R16G16_UNORM = 19,
    FERRHI_FORMAT_R16G16_SNORM = 20,
    FERRHI_FORMAT_R16G16_UINT = 21,
    FERRHI_FORMAT_R16G16_SINT = 22,
    FERRHI_FORMAT_R16G16_FLOAT = 23,
    FERRHI_FORMAT_R16G16B16A16_UNORM = 24,
    FERRHI_FORMAT_R16G16B16A16_SNORM = 25,
    FERRHI_FORMAT_R16G16B16A16_UINT = 26,
    FERRHI_FORMAT_R16G16B16A16_SINT = 27,
    FERRHI_FORMAT_R16G16B16A16_FLOAT = 28,
    FERRHI_FORMAT_R32_UINT = 29,
    FERRHI_FORMAT_R32_SINT = 30,
    FERRHI_FORMAT_R32_FLOAT = 31,
    FERRHI_FORMAT_R32G32_UINT = 32,
    FERRHI_FORMAT_R32G32_SINT = 33,
    FERRHI_FORMAT_R32G32_FLOAT = 34,
    FERRHI_FORMAT_R32G32B32_UINT = 35,
    FERRHI_FORMAT_R32G32B32_SINT = 36,
    FERRHI_FORMAT_R32G32B32_FLOAT = 37,
    FERRHI_FORMAT_R32G32B32A32_UINT = 38,
    FERRHI_FORMAT_R32G32B32A32_SINT = 39,
    FERRHI_FORMAT_R32G32B32A32_FLOAT = 40,
    FERRHI_FORMAT_B8G8R8A8_UNORM = 41,
    FERRHI_FORMAT_B8G8R8A8_UNORM_SRGB = 42,
    FERRHI_FORMAT_R10G10B10A2_UNORM = 43,
    FERRHI_FORMAT_R10G10B10A2_UINT = 44,
    FERRHI_FORMAT_R11G11B10_FLOAT = 45,
    FERRHI_FORMAT_R9G9B9E5_FLOAT = 46,
    FERRHI_FORMAT_D16_UNORM = 47,
    FERRHI_FORMAT_D24_UNORM_S8_UINT = 48,
    FERRHI_FORMAT_D32_FLOAT = 49,
    FERRHI_FORMAT_D32_FLOAT_S8_UINT = 50,
    FERRHI_FORMAT_BC1_UNORM = 51,
    FERRHI_FORMAT_BC1_UNORM_SRGB = 52,
    FERRHI_FORMAT_BC2_UNORM = 53,
    FERRHI_FORMAT_BC2_UNORM_SRGB = 54,
    FERRHI_FORMAT_BC3_UNORM = 55,
    FERRHI_FORMAT_BC3_UNORM_SRGB = 56,
    FERRHI_FORMAT_BC4_UNORM = 57,
    FERRHI_FORMAT_BC4_SNORM = 58,
    FERRHI_FORMAT_BC5_UNORM = 59,
    FERRHI_FORMAT_BC5_SNORM = 60,
    FERRHI_FORMAT_BC6H_UFLOAT = 61,
    FERRHI_FORMAT_BC6H_SFLOAT = 62,
    FERRHI_FORMAT_BC7_UNORM = 63,
    FERRHI_FORMAT_BC7_UNORM_SRGB = 64,
    FERRHI_FORMAT_ETC2_RGB8_UNORM = 65,
    FERRHI_FORMAT_ETC2_RGB8_UNORM_SRGB = 66,
    FERRHI_FORMAT_ETC2_RGB8A1_UNORM = 67,
    FERRHI_FORMAT_ETC2_RGB8A1_UNORM_SRGB = 68,
    FERRHI_FORMAT_ETC2_RGBA8_UNORM = 69,
    FERRHI_FORMAT_ETC2_RGBA8_UNORM_SRGB = 70,
    FERRHI_FORMAT_EAC_R11_UNORM = 71,
    FERRHI_FORMAT_EAC_R11_SNORM = 72,
    FERRHI_FORMAT_EAC_RG11_UNORM = 73,
    FERRHI_FORMAT_EAC_RG11_SNORM = 74,
    FERRHI_FORMAT_ASTC_4X4_UNORM = 75,
    FERRHI_FORMAT_ASTC_4X4_UNORM_SRGB = 76,
    FERRHI_FORMAT_ASTC_5X4_UNORM = 77,
    FERRHI_FORMAT_ASTC_5X4_UNORM_SRGB = 78,
    FERRHI_FORMAT_ASTC_5X5_UNORM = 79,
    FERRHI_FORMAT_ASTC_5X5_UNORM_SRGB = 80,
    FERRHI_FORMAT_ASTC_6X5_UNORM = 81,
    FERRHI_FORMAT_ASTC_6X5_UNORM_SRGB = 82,
    FERRHI_FORMAT_ASTC_6X6_UNORM = 83,
    FERRHI_FORMAT_ASTC_6X6_UNORM_SRGB = 84,
    FERRHI_FORMAT_ASTC_8X5_UNORM = 85,
    FERRHI_FORMAT_ASTC_8X5_UNORM_SRGB = 86,
    FERRHI_FORMAT_ASTC_8X6_UNORM = 87,
    FERRHI_FORMAT_ASTC_8X6_UNORM_SRGB = 88,
    FERRHI_FORMAT_ASTC_8X8_UNORM = 89,
    FERRHI_FORMAT_ASTC_8X8_UNORM_SRGB = 90,
    FERRHI_FORMAT_ASTC_10X5_UNORM = 91,
    FERRHI_FORMAT_ASTC_10X5_UNORM_SRGB = 92,
    FERRHI_FORMAT_ASTC_10X6_UNORM = 93,
    FERRHI_FORMAT_ASTC_10X6_UNORM_SRGB = 94,
    FERRHI_FORMAT_ASTC_10X8_UNORM = 95,
    FERRHI_FORMAT_ASTC_10X8_UNORM_SRGB = 96,
    FERRHI_FORMAT_ASTC_10X10_UNORM = 97,
    FERRHI_FORMAT_ASTC_10X10_UNORM_SRGB = 98,
    FERRHI_FORMAT_ASTC_12X10_UNORM = 99,
    FERRHI_FORMAT_ASTC_12X10_UNORM_SRGB = 100,
    FERRHI_FORMAT_ASTC_12X12_UNORM = 101,
    FERRHI_FORMAT_ASTC_12X12_UNORM_SRGB = 102,
    FERRHI_FORMAT_FORCE_32_BITS = 0x7fffffff
} FerrhiFormat;

/** How the bits of a format are read. */
typedef enum FerrhiFormatKind {
    FERRHI_FORMAT_KIND_UNORM = 0,
    FERRHI_FORMAT_KIND_SRGB = 1,
    FERRHI_FORMAT_KIND_SNORM = 2,
    FERRHI_FORMAT_KIND_UINT = 3,
    FERRHI_FORMAT_KIND_SINT = 4,
    FERRHI_FORMAT_KIND_FLOAT = 5,
    FERRHI_FORMAT_KIND_DEPTH = 6,
    FERRHI_FORMAT_KIND_DEPTH_STENCIL = 7,
    FERRHI_FORMAT_KIND_FORCE_32_BITS = 0x7fffffff
} FerrhiFormatKind;

/** A family of block compression. */
typedef enum FerrhiCompression {
    FERRHI_COMPRESSION_NONE = 0,
    FERRHI_COMPRESSION_BC = 1,
    FERRHI_COMPRESSION_ETC2 = 2,
    FERRHI_COMPRESSION_ASTC = 3,
    FERRHI_COMPRESSION_FORCE_32_BITS = 0x7fffffff
} FerrhiCompression;

/** The type of number that a shader reads from a format or writes to it. */
typedef enum FerrhiScalar {
    FERRHI_SCALAR_FLOAT = 0,
    FERRHI_SCALAR_UINT = 1,
    FERRHI_SCALAR_SINT = 2,
    FERRHI_SCALAR_FORCE_32_BITS = 0x7fffffff
} FerrhiScalar;

/** Facts about a format. In an uncompressed one, a block is one texel. */
typedef struct FerrhiFormatInfo {
    uint32_t block_bytes;
    /** The width and height of a block, in texels. */
    uint32_t block_extent[2];
    uint32_t channels;
    FerrhiFormatKind kind;
    FerrhiCompression compression;
    FerrhiScalar scalar;
    /** The sRGB form of a linear format, or the reverse, if there is one. */
    FerrhiFormat srgb_twin;
} FerrhiFormatInfo;
#define FERRHI_FORMAT_INFO_SIZE FERRHI_END_OF(FerrhiFormatInfo, srgb_twin)

/** Describes a format. The answer is the same on every device. */
static inline FerrhiResult ferrhi_get_format_info(
    FerrhiDevice *device, FerrhiFormat format, FerrhiFormatInfo *info);

/** What a device can do with a format. */
typedef uint32_t FerrhiFormatSupport;
/** Textures can be made, copied, loaded from and point-sampled. */
#define FERRHI_SUPPORT_TEXTURE 0x1u
#define FERRHI_SUPPORT_FILTER 0x2u
#define FERRHI_SUPPORT_RENDER_TARGET 0x4u
#define FERRHI_SUPPORT_BLEND 0x8u
#define FERRHI_SUPPORT_DEPTH_STENCIL 0x10u
/** Shaders can write textures. */
#define FERRHI_SUPPORT_UNORDERED_ACCESS 0x20u
/** Shaders can also read the textures that they write. */
#define FERRHI_SUPPORT_UNORDERED_LOAD 0x40u
#define FERRHI_SUPPORT_SAMPLES_2 0x80u
#define FERRHI_SUPPORT_SAMPLES_4 0x100u
#define FERRHI_SUPPORT_SAMPLES_8 0x200u
#define FERRHI_SUPPORT_RESOLVE 0x400u
#define FERRHI_SUPPORT_VERTEX 0x800u
#define FERRHI_SUPPORT_TYPED_BUFFER 0x1000u
#define FERRHI_SUPPORT_RW_TYPED_BUFFER 0x2000u

/** Says what the device can do with a format. */
static inline FerrhiResult ferrhi_get_format_support(
    FerrhiDevice *device, FerrhiFormat format, FerrhiFormatSupport *support);

/* ---- Buffers and heaps ----------------------------------------------------------------------- */

/** What a buffer is bound as. Copying needs no flag. */
typedef uint32_t FerrhiBufferUsage;
#define FERRHI_BUFFER_VERTEX 0x1u
#define FERRHI_BUFFER_INDEX 0x2u
#define FERRHI_BUFFER_CONSTANT 0x4u
/** A view in a t register. */
#define FERRHI_BUFFER_SHADER_RESOURCE 0x8u
/** A view in a u register. */
#define FERRHI_BUFFER_UNORDERED_ACCESS 0x10u
/** The arguments or count of an indirect draw or dispatch. */
#define FERRHI_BUFFER_INDIRECT 0x20u

/** Where a buffer lives. */
typedef enum FerrhiMemory {
    /** Closest to the GPU, and out of the CPU's reach. */
    FERRHI_MEMORY_DEVICE = 0,
    /** Written by the CPU, and read by the GPU. */
    FERRHI_MEMORY_UPLOAD = 1,
    /** Filled by copies, and read by the CPU. */
    FERRHI_MEMORY_READBACK = 2,
    FERRHI_MEMORY_FORCE_32_BITS = 0x7fffffff
} FerrhiMemory;

/** A buffer to be created. */
typedef struct FerrhiBufferDesc {
    const char *label;
    /** Its size in bytes. With initial data, the default is the size of that. */
    uint64_t size;
    FerrhiBufferUsage usage;
    FerrhiMemory memory;
} FerrhiBufferDesc;
#define FERRHI_BUFFER_DESC_SIZE FERRHI_END_OF(FerrhiBufferDesc, memory)

/** Creates a buffer that starts with `data`, in any kind of memory, without waiting. With no
 *  data, its contents are unspecified. */
static inline FerrhiResult ferrhi_create_buffer(
    FerrhiDevice *device, const FerrhiBufferDesc *desc, const void *data, size_t size,
    FerrhiBuffer **buffer);

/** Gives what a buffer was created from, without the label. */
static inline FerrhiResult ferrhi_get_buffer_desc(FerrhiBuffer *buffer, FerrhiBufferDesc *desc);

/** A range of a buffer's bytes. See also ferrhi_whole. */
typedef struct FerrhiBufferSlice {
    FerrhiBuffer *buffer;
    uint64_t offset;
    /** FERRHI_WHOLE reaches the end of the buffer. With 0, the range is empty. */
    uint64_t size;
} FerrhiBufferSlice;

/** A buffer view to be created. With no stride and no format, it is raw. */
typedef struct FerrhiBufferViewDesc {
    const char *label;
    /** For a StructuredBuffer, the bytes from one element to the next. */
    uint32_t stride;
    /** For a Buffer<T>, the format of its elements. */
    FerrhiFormat format;
    /** For an append, consume or counter buffer, where its 32-bit count is kept. */
    FerrhiBufferSlice counter;
} FerrhiBufferViewDesc;
#define FERRHI_BUFFER_VIEW_DESC_SIZE FERRHI_END_OF(FerrhiBufferViewDesc, counter)

/** Creates a view of `bytes`, which are a whole number of elements and start at a multiple of
 *  their size and of the limit buffer_view_alignment. A whole buffer binds with no view. */
static inline FerrhiResult ferrhi_create_buffer_view(
    FerrhiDevice *device, FerrhiBufferSlice bytes, const FerrhiBufferViewDesc *desc,
    FerrhiBufferView **view);

/** Gives the first byte of an upload or readback buffer, which stays there while the buffer
 *  lives. Keeping clear of submitted work that uses the same bytes is up to the program. */
static inline FerrhiResult ferrhi_map_buffer(FerrhiBuffer *buffer, void **data);

/** Makes what was written to mapped bytes visible to work submitted from now on. A size of
 *  FERRHI_WHOLE reaches the end. */
static inline FerrhiResult ferrhi_flush_mapped(
    FerrhiBuffer *buffer, uint64_t offset, uint64_t size);

/** Copies out what finished work has left in an upload or readback buffer. Unlike a read through
 *  the pointer, it is right on memory that the CPU caches. */
static inline FerrhiResult ferrhi_read_mapped(
    FerrhiBuffer *buffer, uint64_t offset, void *data, size_t size);

/** Gives the id<MTLBuffer>, ID3D12Resource, VkBuffer or ID3D11Resource, borrowed. Leave it in its
 *  home state. */
static inline FerrhiResult ferrhi_get_native_buffer(FerrhiBuffer *buffer, uint64_t *native);

/** A heap to be created, for buffers and textures of every sort. */
typedef struct FerrhiHeapDesc {
    const char *label;
    uint64_t size;
} FerrhiHeapDesc;
#define FERRHI_HEAP_DESC_SIZE FERRHI_END_OF(FerrhiHeapDesc, size)

/** Creates a heap. It needs FERRHI_CAPABILITY_HEAPS. */
static inline FerrhiResult ferrhi_create_heap(
    FerrhiDevice *device, const FerrhiHeapDesc *desc, FerrhiHeap **heap);

/** Gives the size of a heap, in bytes. */
static inline FerrhiResult ferrhi_get_heap_size(FerrhiHeap *heap, uint64_t *size);

/** The room that a resource takes in a heap. */
typedef struct FerrhiAllocationInfo {
    uint64_t size;
    /** What its offset must be a multiple of. */
    uint64_t alignment;
} FerrhiAllocationInfo;
#define FERRHI_ALLOCATION_INFO_SIZE FERRHI_END_OF(FerrhiAllocationInfo, alignment)

/** Gives the room that a buffer of device memory would take in a heap. */
static inline FerrhiResult ferrhi_get_buffer_allocation_info(
    FerrhiDevice *device, const FerrhiBufferDesc *desc, FerrhiAllocationInfo *info);

/** Creates a buffer at `offset` in a heap, which takes that memory over from its aliases. */
static inline FerrhiResult ferrhi_create_placed_buffer(
    FerrhiDevice *device, const FerrhiBufferDesc *desc, FerrhiHeap *heap, uint64_t offset,
    FerrhiBuffer **buffer);

/* ---- Textures and samplers ------------------------------------------------------------------- */

/** The shape of a texture. All but 3D may have layers. */
typedef enum FerrhiTextureDimension {
    FERRHI_TEXTURE_DIMENSION_2D = 0,
    FERRHI_TEXTURE_DIMENSION_1D = 1,
    FERRHI_TEXTURE_DIMENSION_3D = 2,
    /** Squares in groups of six layers: +X, -X, +Y, -Y, +Z, -Z. */
    FERRHI_TEXTURE_DIMENSION_CUBE = 3,
    FERRHI_TEXTURE_DIMENSION_FORCE_32_BITS = 0x7fffffff
} FerrhiTextureDimension;

/** What a texture is bound as. Copying needs no flag. */
typedef uint32_t FerrhiTextureUsage;
/** Read by shaders, in a t register. */
#define FERRHI_TEXTURE_SHADER_RESOURCE 0x1u
/** Written by shaders, in a u register. */
#define FERRHI_TEXTURE_UNORDERED_ACCESS 0x2u
/** A colour target, a destination of resolves, or a chain of generated mips. */
#define FERRHI_TEXTURE_RENDER_TARGET 0x4u
#define FERRHI_TEXTURE_DEPTH_STENCIL 0x8u
/** A target that the compute and copy queues use too. */
#define FERRHI_TEXTURE_ANY_QUEUE 0x10u

/** A texture to be created. */
typedef struct FerrhiTextureDesc {
    const char *label;
    FerrhiTextureDimension dimension;
    FerrhiFormat format;
    uint32_t width;
    /** A 1D texture needs none. */
    uint32_t height;
    /** Only a 3D texture needs it. */
    uint32_t depth;
    /** Each face of a cube is one. The default is 1, or 6 for a cube. */
    uint32_t layers;
    /** A number, or FERRHI_ALL_MIPS. The default is 1. */
    uint32_t mips;
    /** The default is 1. */
    uint32_t samples;
    /** The default is FERRHI_TEXTURE_SHADER_RESOURCE. */
    FerrhiTextureUsage usage;
} FerrhiTextureDesc;
#define FERRHI_TEXTURE_DESC_SIZE FERRHI_END_OF(FerrhiTextureDesc, usage)

/** Creates a texture that starts with `data`, without waiting. The data is tightly packed in the
 *  order of a DDS file: layers, mips, depth slices, rows. With none, the contents are
 *  unspecified. */
static inline FerrhiResult ferrhi_create_texture(
    FerrhiDevice *device, const FerrhiTextureDesc *desc, const void *data, size_t size,
    FerrhiTexture **texture);

/** Gives what a texture was created from, with the defaults filled in and without the label. */
static inline FerrhiResult ferrhi_get_texture_desc(
    FerrhiTexture *texture, FerrhiTextureDesc *desc);

/** Gives the room that a texture would take in a heap. */
static inline FerrhiResult ferrhi_get_texture_allocation_info(
    FerrhiDevice *device, const FerrhiTextureDesc *desc, FerrhiAllocationInfo *info);

/** Creates a texture at `offset` in a heap, which takes that memory over from its aliases. */
static inline FerrhiResult ferrhi_create_placed_texture(
    FerrhiDevice *device, const FerrhiTextureDesc *desc, FerrhiHeap *heap, uint64_t offset,
    FerrhiTexture **texture);

/** Gives the id<MTLTexture>, ID3D12Resource, VkImage or ID3D11Resource, borrowed. Leave it in its
 *  home state, which it reaches with the first submission after its creation. */
static inline FerrhiResult ferrhi_get_native_texture(FerrhiTexture *texture, uint64_t *native);

/** Wraps a texture that other code made on the native device. It must be as `desc` says, allow
 *  copies both ways, and be in its home state whenever a list that uses it starts. A VkImage must
 *  outlive the result and those lists; the other APIs count references. */
static inline FerrhiResult ferrhi_import_texture(
    FerrhiDevice *device, uint64_t native, const FerrhiTextureDesc *desc, FerrhiTexture **texture);

/** The shape in which a shader sees a texture. */
typedef enum FerrhiViewDimension {
    FERRHI_VIEW_DIMENSION_UNSET = 0,
    FERRHI_VIEW_DIMENSION_1D = 1,
    FERRHI_VIEW_DIMENSION_1D_ARRAY = 2,
    FERRHI_VIEW_DIMENSION_2D = 3,
    FERRHI_VIEW_DIMENSION_2D_ARRAY = 4,
    FERRHI_VIEW_DIMENSION_2D_MULTISAMPLE = 5,
    FERRHI_VIEW_DIMENSION_2D_MULTISAMPLE_ARRAY = 6,
    FERRHI_VIEW_DIMENSION_3D = 7,
    FERRHI_VIEW_DIMENSION_CUBE = 8,
    FERRHI_VIEW_DIMENSION_CUBE_ARRAY = 9,
    FERRHI_VIEW_DIMENSION_FORCE_32_BITS = 0x7fffffff
} FerrhiViewDimension;

/** One of the planes of a texture. */
typedef enum FerrhiAspect {
    FERRHI_ASPECT_UNSET = 0,
    FERRHI_ASPECT_COLOR = 1,
    FERRHI_ASPECT_DEPTH = 2,
    FERRHI_ASPECT_STENCIL = 3,
    FERRHI_ASPECT_FORCE_32_BITS = 0x7fffffff
} FerrhiAspect;

/** A range of mips in a range of layers. A count of 0 reaches the last. */
typedef struct FerrhiSubresources {
    uint32_t first_mip;
    uint32_t mip_count;
    uint32_t first_layer;
    uint32_t layer_count;
} FerrhiSubresources;

/** A texture view to be created. The defaults are as the texture has it. */
typedef struct FerrhiTextureViewDesc {
    const char *label;
    /** The shape that shaders declare. With a layer count of 1, the default is no array. */
    FerrhiViewDimension dimension;
    /** The texture's sRGB twin. */
    FerrhiFormat format;
    /** The plane that shaders read. Depth arrives in red, and stencil in green as a uint. */
    FerrhiAspect aspect;
    /** The layers of a 3D texture are depth slices to draw to. */
    FerrhiSubresources subresources;
} FerrhiTextureViewDesc;
#define FERRHI_TEXTURE_VIEW_DESC_SIZE FERRHI_END_OF(FerrhiTextureViewDesc, subresources)

/** Creates a view. A t register reads all its mips; a u register and a pass use the first. */
static inline FerrhiResult ferrhi_create_texture_view(
    FerrhiDevice *device, FerrhiTexture *texture, const FerrhiTextureViewDesc *desc,
    FerrhiTextureView **view);

/** Facts about a texture view. */
typedef struct FerrhiTextureViewInfo {
    FerrhiFormat format;
    /** The width of its first mip. */
    uint32_t width;
    uint32_t height;
} FerrhiTextureViewInfo;
#define FERRHI_TEXTURE_VIEW_INFO_SIZE FERRHI_END_OF(FerrhiTextureViewInfo, height)

/** Describes a texture view, a texture or a frame. */
static inline FerrhiResult ferrhi_get_texture_view_info(
    FerrhiResource *view, FerrhiTextureViewInfo *info);

/** How texels, or mips, are combined. */
typedef enum FerrhiFilter {
    FERRHI_FILTER_LINEAR = 0,
    FERRHI_FILTER_POINT = 1,
    FERRHI_FILTER_FORCE_32_BITS = 0x7fffffff
} FerrhiFilter;

/** What lies outside coordinates 0 to 1. */
typedef enum FerrhiAddressMode {
    FERRHI_ADDRESS_MODE_CLAMP = 0,
    FERRHI_ADDRESS_MODE_WRAP = 1,
    FERRHI_ADDRESS_MODE_MIRROR = 2,
    FERRHI_ADDRESS_MODE_BORDER = 3,
    FERRHI_ADDRESS_MODE_MIRROR_ONCE = 4,
    FERRHI_ADDRESS_MODE_FORCE_32_BITS = 0x7fffffff
} FerrhiAddressMode;

/** The colour behind FERRHI_ADDRESS_MODE_BORDER. */
typedef enum FerrhiBorderColor {
    FERRHI_BORDER_COLOR_TRANSPARENT_BLACK = 0,
    FERRHI_BORDER_COLOR_OPAQUE_BLACK = 1,
    FERRHI_BORDER_COLOR_OPAQUE_WHITE = 2,
    FERRHI_BORDER_COLOR_FORCE_32_BITS = 0x7fffffff
} FerrhiBorderColor;

/** A test of a new value, on the left, against a stored one. */
typedef enum FerrhiCompare {
    FERRHI_COMPARE_UNSET = 0,
    FERRHI_COMPARE_NEVER = 1,
    FERRHI_COMPARE_LESS = 2,
    FERRHI_COMPARE_EQUAL = 3,
    FERRHI_COMPARE_LESS_EQUAL = 4,
    FERRHI_COMPARE_GREATER = 5,
    FERRHI_COMPARE_NOT_EQUAL = 6,
    FERRHI_COMPARE_GREATER_EQUAL = 7,
    FERRHI_COMPARE_ALWAYS = 8,
    FERRHI_COMPARE_FORCE_32_BITS = 0x7fffffff
} FerrhiCompare;

/** A sampler to be created. The default is trilinear, and clamps at the edges. */
typedef struct FerrhiSamplerDesc {
    FerrhiFilter min_filter;
    FerrhiFilter mag_filter;
    FerrhiFilter mip_filter;
    FerrhiAddressMode address_u;
    FerrhiAddressMode address_v;
    FerrhiAddressMode address_w;
    FerrhiBorderColor border;
    /** Up to 16. Above 1, all three filters must be linear. */
    uint32_t anisotropy;
    /** Makes it a SamplerComparisonState. */
    FerrhiCompare compare;
    /** Keeps the level of detail between the next two. */
    bool clamp_lod;
    float min_lod;
    float max_lod;
    float lod_bias;
} FerrhiSamplerDesc;
#define FERRHI_SAMPLER_DESC_SIZE FERRHI_END_OF(FerrhiSamplerDesc, lod_bias)

/** Creates a sampler. Those of equal descriptions share one native object. */
static inline FerrhiResult ferrhi_create_sampler(
    FerrhiDevice *device, const FerrhiSamplerDesc *desc, FerrhiSampler **sampler);

/* ---- Shaders --------------------------------------------------------------------------------- */

/** Reads a package that `ferrhi shader` made. It runs on every backend. */
static inline FerrhiResult ferrhi_create_shader(
    FerrhiDevice *device, const void *package, size_t size, FerrhiShader **shader);

/** Takes an entry point of a SPIR-V module, for Vulkan. A descriptor set is a register space, and
 *  a binding is a register number. */
static inline FerrhiResult ferrhi_create_shader_from_spirv(
    FerrhiDevice *device, const void *code, size_t size, const char *entry, FerrhiShader **shader);

/** Takes what FXC made, for Direct3D 11 and 12. */
static inline FerrhiResult ferrhi_create_shader_from_dxbc(
    FerrhiDevice *device, const void *code, size_t size, FerrhiShader **shader);

/** Takes what DXC made and signed, for Direct3D 12. */
static inline FerrhiResult ferrhi_create_shader_from_dxil(
    FerrhiDevice *device, const void *code, size_t size, FerrhiShader **shader);

/** A programmable stage. */
typedef enum FerrhiStage {
    FERRHI_STAGE_UNSET = 0,
    FERRHI_STAGE_VERTEX = 1,
    FERRHI_STAGE_HULL = 2,
    FERRHI_STAGE_DOMAIN = 3,
    FERRHI_STAGE_GEOMETRY = 4,
    FERRHI_STAGE_PIXEL = 5,
    FERRHI_STAGE_COMPUTE = 6,
    FERRHI_STAGE_FORCE_32_BITS = 0x7fffffff
} FerrhiStage;

/** The letter of an HLSL register. */
typedef enum FerrhiRegisterClass {
    /** b */
    FERRHI_REGISTER_CLASS_CONSTANT = 0,
    /** t */
    FERRHI_REGISTER_CLASS_RESOURCE = 1,
    /** u */
    FERRHI_REGISTER_CLASS_UNORDERED = 2,
    /** s */
    FERRHI_REGISTER_CLASS_SAMPLER = 3,
    FERRHI_REGISTER_CLASS_FORCE_32_BITS = 0x7fffffff
} FerrhiRegisterClass;

/** An HLSL register. See also ferrhi_b, ferrhi_t, ferrhi_u and ferrhi_s. */
typedef struct FerrhiRegister {
    FerrhiRegisterClass letter;
    uint32_t number;
    uint32_t space;
} FerrhiRegister;

/** The HLSL type of what a shader declares in a register. */
typedef enum FerrhiBindingType {
    FERRHI_BINDING_TYPE_UNSET = 0,
    FERRHI_BINDING_TYPE_CONSTANT_BUFFER = 1,
    /** A ByteAddressBuffer, or any StructuredBuffer of a package. */
    FERRHI_BINDING_TYPE_RAW_BUFFER = 2,
    FERRHI_BINDING_TYPE_RW_RAW_BUFFER = 3,
    /** A StructuredBuffer in DXBC or DXIL, which needs a view of its stride. */
    FERRHI_BINDING_TYPE_STRUCTURED_BUFFER = 4,
    FERRHI_BINDING_TYPE_RW_STRUCTURED_BUFFER = 5,
    /** A Buffer<T>. */
    FERRHI_BINDING_TYPE_TYPED_BUFFER = 6,
    FERRHI_BINDING_TYPE_RW_TYPED_BUFFER = 7,
    FERRHI_BINDING_TYPE_TEXTURE = 8,
    /** A texture that is sampled with comparison. */
    FERRHI_BINDING_TYPE_DEPTH_TEXTURE = 9,
    FERRHI_BINDING_TYPE_RW_TEXTURE = 10,
    FERRHI_BINDING_TYPE_SAMPLER = 11,
    FERRHI_BINDING_TYPE_COMPARISON_SAMPLER = 12,
    FERRHI_BINDING_TYPE_FORCE_32_BITS = 0x7fffffff
} FerrhiBindingType;

/** What a shader declares in a register. */
typedef struct FerrhiBindingKind {
    FerrhiBindingType hlsl_type;
    /** The bytes of a constant buffer, or the stride of a structured one. */
    uint32_t size;
    /** Of a texture. The default is 2D. */
    FerrhiViewDimension dimension;
    /** Of a texture or typed buffer. */
    FerrhiScalar scalar;
} FerrhiBindingKind;

/** Feeds an argument of a hand-written Metal function from a register. */
typedef struct FerrhiMetalBinding {
    FerrhiRegister reg;
    FerrhiBindingKind kind;
    /** The N of [[buffer(N)]], [[texture(N)]] or [[sampler(N)]]. */
    uint32_t index;
    /** The length of an array, or FERRHI_UNBOUNDED. The default is 1. */
    uint32_t count;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[12];
} FerrhiMetalBinding;

/** The type of the vertex input [[attribute(location)]]. */
typedef struct FerrhiMetalAttribute {
    uint32_t location;
    FerrhiScalar scalar;
    uint32_t components;
} FerrhiMetalAttribute;

/** The interface of a hand-written Metal function. It is held to Metal's own reflection when a
 *  pipeline is made. */
typedef struct FerrhiMetalFunction {
    FerrhiStage stage;
    const char *entry;
    const FerrhiMetalBinding *bindings;
    size_t binding_count;
    const FerrhiMetalAttribute *attributes;
    size_t attribute_count;
    /** The bytes of push constants, if it takes any. */
    uint32_t push_constant_size;
    /** The N of their [[buffer(N)]]. */
    uint32_t push_constant_index;
    /** The threads in each group of a kernel. Each defaults to 1. */
    uint32_t group_size[3];
    /** The major and minor version of the language, if it needs more than 3.0. */
    uint32_t version[2];
} FerrhiMetalFunction;
#define FERRHI_METAL_FUNCTION_SIZE FERRHI_END_OF(FerrhiMetalFunction, version)

/** Takes a function of hand-written MSL, which Metal compiles when a pipeline is made. */
static inline FerrhiResult ferrhi_create_shader_from_msl(
    FerrhiDevice *device, const char *source, const FerrhiMetalFunction *function,
    FerrhiShader **shader);

/** Takes a function of a metallib file. */
static inline FerrhiResult ferrhi_create_shader_from_metallib(
    FerrhiDevice *device, const void *code, size_t size, const FerrhiMetalFunction *function,
    FerrhiShader **shader);

/** What a shader asks of the pipeline around it. */
typedef struct FerrhiShaderInfo {
    FerrhiStage stage;
    char entry[256];
    /** A hash of the whole shader that is the same in every run. */
    uint64_t fingerprint;
    uint32_t binding_count;
    uint32_t input_count;
    uint32_t output_count;
    uint32_t push_constant_size;
    /** The numthreads of a compute shader. */
    uint32_t group_size[3];
    /** Bytes of groupshared memory. */
    uint32_t group_memory;
} FerrhiShaderInfo;
#define FERRHI_SHADER_INFO_SIZE FERRHI_END_OF(FerrhiShaderInfo, group_memory)

/** Describes a shader. */
static inline FerrhiResult ferrhi_get_shader_info(FerrhiShader *shader, FerrhiShaderInfo *info);

/** A resource that a shader uses. */
typedef struct FerrhiShaderBinding {
    char name[256];
    FerrhiRegister reg;
    FerrhiBindingKind kind;
    /** The length of its array, 1, or FERRHI_UNBOUNDED. */
    uint32_t count;
    /** How many members ferrhi_get_shader_member knows of in its register. */
    uint32_t member_count;
} FerrhiShaderBinding;
#define FERRHI_SHADER_BINDING_SIZE FERRHI_END_OF(FerrhiShaderBinding, member_count)

/** Describes one of the resources that a shader uses, in the order of their registers. */
static inline FerrhiResult ferrhi_get_shader_binding(
    FerrhiShader *shader, uint32_t index, FerrhiShaderBinding *binding);

/** A variable in a constant or structured buffer. A struct is followed by its fields. */
typedef struct FerrhiShaderMember {
    /** Its name, behind those of the structs around it: "light.color". */
    char name[256];
    /** Its type as HLSL spells it. */
    char type_name[256];
    /** Bytes from the start of the buffer. */
    uint32_t offset;
    uint32_t size;
    /** Bytes from one element of an array to the next, or 0. */
    uint32_t stride;
} FerrhiShaderMember;
#define FERRHI_SHADER_MEMBER_SIZE FERRHI_END_OF(FerrhiShaderMember, stride)

/** Describes one of the members of the constant or structured buffer in a register. */
static inline FerrhiResult ferrhi_get_shader_member(
    FerrhiShader *shader, FerrhiRegister reg, uint32_t index, FerrhiShaderMember *member);

/** A value that passes into or out of a stage. */
typedef struct FerrhiVarying {
    /** In upper case and without its index. It is empty where the language has none. */
    char semantic[256];
    uint32_t semantic_index;
    uint32_t location;
    FerrhiScalar scalar;
    uint32_t components;
} FerrhiVarying;
#define FERRHI_VARYING_SIZE FERRHI_END_OF(FerrhiVarying, components)

/** Describes one of a shader's inputs, other than system values. */
static inline FerrhiResult ferrhi_get_shader_input(
    FerrhiShader *shader, uint32_t index, FerrhiVarying *input);

/** Describes one of a shader's outputs, other than system values. */
static inline FerrhiResult ferrhi_get_shader_output(
    FerrhiShader *shader, uint32_t index, FerrhiVarying *output);

/* ---- Binding --------------------------------------------------------------------------------- */

/** A register, or an array of them, in a layout. */
typedef struct FerrhiLayoutEntry {
    FerrhiRegister reg;
    FerrhiBindingKind kind;
    /** The default is 1. */
    uint32_t count;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[16];
} FerrhiLayoutEntry;

/** The layout of binding sets, to be created. Registers of space 0 are taken to be in `space`. */
typedef struct FerrhiBindingSetLayoutDesc {
    uint32_t space;
    /** It has every register of the space that these use, but for unbounded arrays. */
    FerrhiShader *const *shaders;
    size_t shader_count;
    /** Less these, which are left to slots or static samplers. */
    const FerrhiRegister *omitted;
    size_t omitted_count;
    /** And with these. */
    const FerrhiLayoutEntry *entries;
    size_t entry_count;
} FerrhiBindingSetLayoutDesc;
#define FERRHI_BINDING_SET_LAYOUT_DESC_SIZE FERRHI_END_OF(FerrhiBindingSetLayoutDesc, entry_count)

/** Creates the layout of binding sets. Those of equal registers are interchangeable. */
static inline FerrhiResult ferrhi_create_binding_set_layout(
    FerrhiDevice *device, const FerrhiBindingSetLayoutDesc *desc, FerrhiBindingSetLayout **layout);

/** What one register of a binding set holds. */
typedef struct FerrhiBinding {
    FerrhiRegister reg;
    FerrhiResource *resource;
    /** For a constant buffer, where its range starts: a multiple of 256. */
    uint64_t offset;
    /** For a constant buffer, the bytes of its range. The default is FERRHI_WHOLE. */
    uint64_t size;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[8];
} FerrhiBinding;

/** A binding set to be created. A b, t or s register that is left out reads zero; a u register
 *  must be filled. */
typedef struct FerrhiBindingSetDesc {
    const char *label;
    FerrhiBindingSetLayout *layout;
    const FerrhiBinding *bindings;
    size_t binding_count;
} FerrhiBindingSetDesc;
#define FERRHI_BINDING_SET_DESC_SIZE FERRHI_END_OF(FerrhiBindingSetDesc, binding_count)

/** Creates a binding set, which keeps its resources alive. They are checked now, and not again
 *  when it is bound. */
static inline FerrhiResult ferrhi_create_binding_set(
    FerrhiDevice *device, const FerrhiBindingSetDesc *desc, FerrhiBindingSet **set);

/** A sampler that is part of a layout, and so is never bound. */
typedef struct FerrhiStaticSampler {
    FerrhiRegister reg;
    FerrhiSampler *sampler;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[8];
} FerrhiStaticSampler;

/** A pipeline layout to be created. */
typedef struct FerrhiPipelineLayoutDesc {
    /** What these use becomes a slot, unless a set or a static sampler supplies it. */
    FerrhiShader *const *shaders;
    size_t shader_count;
    /** More registers that are bound by themselves. */
    const FerrhiLayoutEntry *slots;
    size_t slot_count;
    /** At most one for each space. */
    FerrhiBindingSetLayout *const *sets;
    size_t set_count;
    const FerrhiStaticSampler *static_samplers;
    size_t static_sampler_count;
    /** Room for push constants, beyond what the shaders use. */
    uint32_t push_constant_size;
} FerrhiPipelineLayoutDesc;
#define FERRHI_PIPELINE_LAYOUT_DESC_SIZE FERRHI_END_OF(FerrhiPipelineLayoutDesc, push_constant_size)

/** Creates a layout for pipelines to share. */
static inline FerrhiResult ferrhi_create_pipeline_layout(
    FerrhiDevice *device, const FerrhiPipelineLayoutDesc *desc, FerrhiPipelineLayout **layout);

/** Gives the index at which unbounded arrays find a resource, for as long as it lives. Ask before
 *  beginning the lists that read it. It needs FERRHI_CAPABILITY_BINDLESS. */
static inline FerrhiResult ferrhi_get_bindless_index(FerrhiResource *resource, uint32_t *index);

/** Binds one register: in a pass for its draws, and otherwise for the list's dispatches. In a
 *  pass, a u register takes only what the pass declares as written. */
static inline void ferrhi_cmd_bind(
    FerrhiCommandList *list, FerrhiRegister reg, FerrhiResource *resource);

/** Binds a range that starts at a multiple of 256 to a b register. */
static inline void ferrhi_cmd_bind_constant_buffer(
    FerrhiCommandList *list, FerrhiRegister reg, FerrhiBufferSlice bytes);

/** Empties a register, so that it reads zero. */
static inline void ferrhi_cmd_unbind(FerrhiCommandList *list, FerrhiRegister reg);

/** Binds a set to its register space until another replaces it. */
static inline void ferrhi_cmd_bind_set(FerrhiCommandList *list, FerrhiBindingSet *set);

/** Copies constants to memory that lasts until the list has finished, and binds them to a b
 *  register: what Map with WRITE_DISCARD does in Direct3D 11. */
static inline void ferrhi_cmd_set_constants(
    FerrhiCommandList *list, FerrhiRegister reg, const void *data, size_t size);

/** Sets the start of the cbuffer in b999, up to 128 bytes. The rest stays as it is. */
static inline void ferrhi_cmd_push_constants(
    FerrhiCommandList *list, const void *data, size_t size);

/* ---- Pipelines ------------------------------------------------------------------------------- */

/** When a vertex stream moves on to its next element. */
typedef enum FerrhiStep {
    FERRHI_STEP_VERTEX = 0,
    FERRHI_STEP_INSTANCE = 1,
    /** Never. */
    FERRHI_STEP_CONSTANT = 2,
    FERRHI_STEP_FORCE_32_BITS = 0x7fffffff
} FerrhiStep;

/** One attribute of a vertex, like D3D12_INPUT_ELEMENT_DESC. */
typedef struct FerrhiInputElement {
    /** The input that it feeds, with its index: "TEXCOORD1". If null, `location` names it. */
    const char *semantic;
    FerrhiFormat format;
    /** Bytes from the start of its vertex, or FERRHI_APPEND. */
    uint32_t offset;
    /** The vertex buffer that it is read from. */
    uint32_t slot;
    /** All elements of a slot must agree. */
    FerrhiStep step;
    /** With FERRHI_STEP_INSTANCE, how many instances share an element: usually 1. With 0 the
     *  stream never steps, as in Direct3D. */
    uint32_t instance_rate;
    /** The N of layout(location = N) or [[attribute(N)]]. */
    uint32_t location;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[16];
} FerrhiInputElement;

/** The bytes between the vertices of a slot, where its elements do not fill them. */
typedef struct FerrhiVertexStride {
    uint32_t slot;
    uint32_t stride;
} FerrhiVertexStride;

/** How vertices form primitives. In a strip, the highest index starts a new one. */
typedef enum FerrhiTopology {
    FERRHI_TOPOLOGY_TRIANGLE_LIST = 0,
    FERRHI_TOPOLOGY_TRIANGLE_STRIP = 1,
    FERRHI_TOPOLOGY_LINE_LIST = 2,
    FERRHI_TOPOLOGY_LINE_STRIP = 3,
    FERRHI_TOPOLOGY_POINT_LIST = 4,
    FERRHI_TOPOLOGY_PATCH_LIST = 5,
    FERRHI_TOPOLOGY_FORCE_32_BITS = 0x7fffffff
} FerrhiTopology;

/** Which triangles are dropped. */
typedef enum FerrhiCull {
    FERRHI_CULL_NONE = 0,
    FERRHI_CULL_FRONT = 1,
    FERRHI_CULL_BACK = 2,
    FERRHI_CULL_FORCE_32_BITS = 0x7fffffff
} FerrhiCull;

/** The order of a front face's vertices, as seen on the target. */
typedef enum FerrhiWinding {
    FERRHI_WINDING_CLOCKWISE = 0,
    FERRHI_WINDING_COUNTER_CLOCKWISE = 1,
    FERRHI_WINDING_FORCE_32_BITS = 0x7fffffff
} FerrhiWinding;

/** How primitives become pixels. The default fills both faces, and clips at depths 0 and 1. */
typedef struct FerrhiRasterizer {
    FerrhiCull cull;
    FerrhiWinding front;
    bool wireframe;
    /** Clamps depth where it would be clipped. */
    bool depth_clamp;
    bool alpha_to_coverage;
    /** In steps of the depth format. */
    int32_t depth_bias;
    float depth_bias_slope;
    /** The largest sum of both, or 0 for no limit. */
    float depth_bias_clamp;
    /** The samples that are not written: the inverse of a sample mask. */
    uint32_t masked_samples;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[36];
} FerrhiRasterizer;

/** What a side of the blend equation is multiplied by. */
typedef enum FerrhiBlendFactor {
    FERRHI_BLEND_FACTOR_UNSET = 0,
    FERRHI_BLEND_FACTOR_ZERO = 1,
    FERRHI_BLEND_FACTOR_ONE = 2,
    FERRHI_BLEND_FACTOR_SOURCE_COLOR = 3,
    FERRHI_BLEND_FACTOR_INVERSE_SOURCE_COLOR = 4,
    FERRHI_BLEND_FACTOR_SOURCE_ALPHA = 5,
    FERRHI_BLEND_FACTOR_INVERSE_SOURCE_ALPHA = 6,
    FERRHI_BLEND_FACTOR_DESTINATION_COLOR = 7,
    FERRHI_BLEND_FACTOR_INVERSE_DESTINATION_COLOR = 8,
    FERRHI_BLEND_FACTOR_DESTINATION_ALPHA = 9,
    FERRHI_BLEND_FACTOR_INVERSE_DESTINATION_ALPHA = 10,
    FERRHI_BLEND_FACTOR_SOURCE_ALPHA_SATURATED = 11,
    /** What ferrhi_cmd_set_blend_factor sets. */
    FERRHI_BLEND_FACTOR_CONSTANT = 12,
    FERRHI_BLEND_FACTOR_INVERSE_CONSTANT = 13,
    /** The colour of SV_Target1. */
    FERRHI_BLEND_FACTOR_SOURCE1_COLOR = 14,
    FERRHI_BLEND_FACTOR_INVERSE_SOURCE1_COLOR = 15,
    FERRHI_BLEND_FACTOR_SOURCE1_ALPHA = 16,
    FERRHI_BLEND_FACTOR_INVERSE_SOURCE1_ALPHA = 17,
    FERRHI_BLEND_FACTOR_FORCE_32_BITS = 0x7fffffff
} FerrhiBlendFactor;

/** How the two sides of the blend equation are combined. */
typedef enum FerrhiBlendOp {
    FERRHI_BLEND_OP_ADD = 0,
    FERRHI_BLEND_OP_SUBTRACT = 1,
    FERRHI_BLEND_OP_REVERSE_SUBTRACT = 2,
    FERRHI_BLEND_OP_MIN = 3,
    FERRHI_BLEND_OP_MAX = 4,
    FERRHI_BLEND_OP_FORCE_32_BITS = 0x7fffffff
} FerrhiBlendOp;

/** op(shader * source, target * destination) */
typedef struct FerrhiBlendEquation {
    /** The default is ONE. */
    FerrhiBlendFactor source;
    /** The default is ZERO. */
    FerrhiBlendFactor destination;
    FerrhiBlendOp op;
} FerrhiBlendEquation;

/** Channels of a colour target. */
typedef uint8_t FerrhiWriteMask;
#define FERRHI_CHANNEL_RED 0x1u
#define FERRHI_CHANNEL_GREEN 0x2u
#define FERRHI_CHANNEL_BLUE 0x4u
#define FERRHI_CHANNEL_ALPHA 0x8u

/** A colour target of a pipeline. The default has no blending. */
typedef struct FerrhiColorTarget {
    FerrhiFormat format;
    FerrhiBlendEquation color;
    FerrhiBlendEquation alpha;
    /** The channels that are not written: the inverse of a write mask. */
    FerrhiWriteMask kept_channels;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[19];
} FerrhiColorTarget;

/** What happens to a stored stencil value. */
typedef enum FerrhiStencilOp {
    FERRHI_STENCIL_OP_KEEP = 0,
    FERRHI_STENCIL_OP_ZERO = 1,
    FERRHI_STENCIL_OP_REPLACE = 2,
    FERRHI_STENCIL_OP_INCREMENT_SATURATE = 3,
    FERRHI_STENCIL_OP_DECREMENT_SATURATE = 4,
    FERRHI_STENCIL_OP_INVERT = 5,
    FERRHI_STENCIL_OP_INCREMENT = 6,
    FERRHI_STENCIL_OP_DECREMENT = 7,
    FERRHI_STENCIL_OP_FORCE_32_BITS = 0x7fffffff
} FerrhiStencilOp;

/** The stencil test of front or of back faces. */
typedef struct FerrhiStencilFace {
    /** The reference against the stored value. The default always passes. */
    FerrhiCompare compare;
    FerrhiStencilOp fail;
    FerrhiStencilOp depth_fail;
    FerrhiStencilOp pass;
} FerrhiStencilFace;

/** The depth and stencil tests. The default tests and writes nothing. */
typedef struct FerrhiDepthStencil {
    FerrhiCompare depth_compare;
    bool depth_write;
    /** The stencil bits that are not compared: the inverse of a read mask. */
    uint8_t stencil_ignored_bits;
    /** The stencil bits that are not changed: the inverse of a write mask. */
    uint8_t stencil_kept_bits;
    FerrhiStencilFace front;
    FerrhiStencilFace back;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[24];
} FerrhiDepthStencil;

/** A graphics pipeline to be created. */
typedef struct FerrhiGraphicsPipelineDesc {
    const char *label;
    FerrhiShader *vertex_shader;
    /** Without one, only depth and stencil are written. */
    FerrhiShader *pixel_shader;
    FerrhiShader *hull_shader;
    FerrhiShader *domain_shader;
    FerrhiShader *geometry_shader;
    /** If null, a layout is derived from the shaders and the two arrays that follow. */
    FerrhiPipelineLayout *layout;
    FerrhiBindingSetLayout *const *sets;
    size_t set_count;
    const FerrhiStaticSampler *static_samplers;
    size_t static_sampler_count;
    /** A shader that pulls its vertices from a buffer needs none. */
    const FerrhiInputElement *inputs;
    size_t input_count;
    const FerrhiVertexStride *strides;
    size_t stride_count;
    FerrhiTopology topology;
    /** The control points in each patch of a patch list. */
    uint32_t patch_size;
    FerrhiRasterizer rasterizer;
    /** From SV_Target0 on. */
    const FerrhiColorTarget *targets;
    size_t target_count;
    FerrhiFormat depth_format;
    FerrhiDepthStencil depth_stencil;
    /** The default is 1. */
    uint32_t samples;
} FerrhiGraphicsPipelineDesc;
#define FERRHI_GRAPHICS_PIPELINE_DESC_SIZE FERRHI_END_OF(FerrhiGraphicsPipelineDesc, samples)

/** Compiles a graphics pipeline, or shares the live one of the same description. The shaders are
 *  checked against one another, the inputs, the targets and the layout. */
static inline FerrhiResult ferrhi_create_graphics_pipeline(
    FerrhiDevice *device, const FerrhiGraphicsPipelineDesc *desc,
    FerrhiGraphicsPipeline **pipeline);

/** The formats of a pass's targets. A pipeline or bundle fits the passes with equal ones. */
typedef struct FerrhiTargetFormats {
    /** From SV_Target0 on, without gaps. */
    FerrhiFormat colors[8];
    FerrhiFormat depth;
    /** The default is 1. */
    uint32_t samples;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[16];
} FerrhiTargetFormats;

/** Gives the formats of the passes that a pipeline can be used in. It fills all of `targets`,
 *  whose size is the same in every release. */
static inline FerrhiResult ferrhi_get_pipeline_targets(
    FerrhiGraphicsPipeline *pipeline, FerrhiTargetFormats *targets);

/** A compute pipeline to be created. */
typedef struct FerrhiComputePipelineDesc {
    const char *label;
    FerrhiShader *shader;
    /** If null, a layout is derived from the shader and the two arrays that follow. */
    FerrhiPipelineLayout *layout;
    FerrhiBindingSetLayout *const *sets;
    size_t set_count;
    const FerrhiStaticSampler *static_samplers;
    size_t static_sampler_count;
} FerrhiComputePipelineDesc;
#define FERRHI_COMPUTE_PIPELINE_DESC_SIZE FERRHI_END_OF(FerrhiComputePipelineDesc, static_sampler_count)

/** Compiles a compute pipeline, or shares the live one of the same description. */
static inline FerrhiResult ferrhi_create_compute_pipeline(
    FerrhiDevice *device, const FerrhiComputePipelineDesc *desc, FerrhiComputePipeline **pipeline);

/* ---- Command lists and queues ---------------------------------------------------------------- */

/** One of the three timelines that work is submitted to. */
typedef enum FerrhiQueue {
    /** Takes every command. */
    FERRHI_QUEUE_GRAPHICS = 0,
    /** Takes dispatches, clears and copies. */
    FERRHI_QUEUE_COMPUTE = 1,
    /** Takes copies of buffers and of colour textures. */
    FERRHI_QUEUE_COPY = 2,
    FERRHI_QUEUE_FORCE_32_BITS = 0x7fffffff
} FerrhiQueue;

/** Begins a command list. While it is open, nothing that is released is freed, so do not keep one
 *  open for long. */
static inline FerrhiResult ferrhi_begin(
    FerrhiDevice *device, FerrhiQueue queue, FerrhiCommandList **list);

/** Fails with the first error of a list's commands, as its submission would. */
static inline FerrhiResult ferrhi_check_list(FerrhiCommandList *list);

/** A point on a queue's timeline, which the GPU reaches when one submission has finished. */
typedef struct FerrhiSyncPoint {
    FerrhiQueue queue;
    /** Later points have higher values. */
    uint64_t value;
} FerrhiSyncPoint;

/** Runs lists of one queue in order, after all that was submitted to it before. If any has an
 *  error, none runs. Either way they take no more commands, and are still to be released. `point`
 *  may be null. */
static inline FerrhiResult ferrhi_submit(
    FerrhiDevice *device, FerrhiCommandList *const *lists, size_t list_count,
    FerrhiSyncPoint *point);

/** Blocks until the GPU has reached a point. */
static inline FerrhiResult ferrhi_wait(FerrhiDevice *device, FerrhiSyncPoint point);

/** Blocks until the GPU has reached a point or the time has passed, and says which. */
static inline FerrhiResult ferrhi_wait_timeout(
    FerrhiDevice *device, FerrhiSyncPoint point, uint64_t nanoseconds, bool *reached);

/** Says whether the GPU has reached a point, without blocking. */
static inline FerrhiResult ferrhi_is_reached(
    FerrhiDevice *device, FerrhiSyncPoint point, bool *reached);

/** Blocks until every queue has finished all that was submitted or written. */
static inline FerrhiResult ferrhi_wait_idle(FerrhiDevice *device);

/** Makes the submission of this list wait, on the GPU, until a point is reached. That is how one
 *  queue sees the results of another. */
static inline void ferrhi_cmd_wait_for(FerrhiCommandList *list, FerrhiSyncPoint point);

/** Begins a named group for graphics debuggers, inside or outside a pass. */
static inline void ferrhi_cmd_begin_group(FerrhiCommandList *list, const char *label);

/** Ends the innermost group. */
static inline void ferrhi_cmd_end_group(FerrhiCommandList *list);

/** Leaves a note for graphics debuggers. */
static inline void ferrhi_cmd_marker(FerrhiCommandList *list, const char *label);

/* ---- Render passes and bundles --------------------------------------------------------------- */

/** What an attachment holds when its pass begins. */
typedef enum FerrhiLoad {
    /** What it held before. */
    FERRHI_LOAD_KEEP = 0,
    /** Its clear value. */
    FERRHI_LOAD_CLEAR = 1,
    /** Anything, which is the cheapest when every pixel is drawn. */
    FERRHI_LOAD_DISCARD = 2,
    FERRHI_LOAD_FORCE_32_BITS = 0x7fffffff
} FerrhiLoad;

/** What an attachment holds when its pass has ended. */
typedef enum FerrhiStore {
    /** What was drawn. */
    FERRHI_STORE_KEEP = 0,
    /** Anything, which saves a tile-based GPU from writing it to memory. */
    FERRHI_STORE_DISCARD = 1,
    FERRHI_STORE_FORCE_32_BITS = 0x7fffffff
} FerrhiStore;

/** A colour, linear also for sRGB formats. Doubles hold the values of integer formats too. */
typedef struct FerrhiColor {
    double r;
    double g;
    double b;
    double a;
} FerrhiColor;

/** A colour target of a pass. */
typedef struct FerrhiColorAttachment {
    /** A texture, a texture view or a frame. */
    FerrhiResource *view;
    FerrhiLoad load;
    FerrhiStore store;
    FerrhiColor clear;
    /** If not null, where its samples are averaged to when the pass ends. */
    FerrhiResource *resolve;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[24];
} FerrhiColorAttachment;

/** The depth-stencil target of a pass. */
typedef struct FerrhiDepthAttachment {
    /** A texture or a texture view, or null for none. */
    FerrhiResource *view;
    FerrhiLoad depth_load;
    FerrhiStore depth_store;
    FerrhiLoad stencil_load;
    FerrhiStore stencil_store;
    float clear_depth;
    uint8_t clear_stencil;
    /** It is tested against and never written, so the pass's shaders may read it too. */
    bool read_only;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[34];
} FerrhiDepthAttachment;

/** A render pass to be recorded. */
typedef struct FerrhiRenderPassDesc {
    const char *label;
    /** Up to 8, from SV_Target0 on. */
    const FerrhiColorAttachment *colors;
    size_t color_count;
    FerrhiDepthAttachment depth;
    /** The width and height of a pass that has no targets. */
    uint32_t extent[2];
    /** What it binds to u registers. No barrier can come inside a pass, so they are named here.
     *  */
    FerrhiResource *const *writes;
    size_t write_count;
    /** If not null, it may write the queries of this set that the next two name. */
    FerrhiQuerySet *occlusion;
    uint32_t first_query;
    uint32_t query_count;
} FerrhiRenderPassDesc;
#define FERRHI_RENDER_PASS_DESC_SIZE FERRHI_END_OF(FerrhiRenderPassDesc, query_count)

/** Begins a render pass, with nothing bound and the viewport and scissor covering its targets. */
static inline void ferrhi_cmd_begin_pass(
    FerrhiCommandList *list, const FerrhiRenderPassDesc *desc);

/** Ends the render pass. */
static inline void ferrhi_cmd_end_pass(FerrhiCommandList *list);

/** Replays a bundle in the pass, whose own pipeline and bindings are the same afterwards. */
static inline void ferrhi_cmd_execute(FerrhiCommandList *list, FerrhiBundle *bundle);

/** A bundle to be recorded. */
typedef struct FerrhiBundleDesc {
    const char *label;
    /** Those of the passes that will replay it. */
    FerrhiTargetFormats targets;
} FerrhiBundleDesc;
#define FERRHI_BUNDLE_DESC_SIZE FERRHI_END_OF(FerrhiBundleDesc, targets)

/** Begins a bundle: a list that is one pass from start to end, and is not submitted. It starts
 *  with nothing bound, and uses the viewports and scissors of the pass that replays it. */
static inline FerrhiResult ferrhi_begin_bundle(
    FerrhiDevice *device, const FerrhiBundleDesc *desc, FerrhiCommandList **list);

/** Ends a bundle, which keeps alive all that it uses. The list is still to be released. */
static inline FerrhiResult ferrhi_end_bundle(FerrhiCommandList *list, FerrhiBundle **bundle);

/* ---- Draws and dispatches -------------------------------------------------------------------- */

/** The arguments of one indirect draw, as they lie in a buffer. */
typedef struct FerrhiDrawArguments {
    uint32_t vertex_count;
    uint32_t instance_count;
    uint32_t first_vertex;
    uint32_t first_instance;
} FerrhiDrawArguments;

/** The arguments of one indirect indexed draw, as they lie in a buffer. */
typedef struct FerrhiDrawIndexedArguments {
    uint32_t index_count;
    uint32_t instance_count;
    uint32_t first_index;
    int32_t base_vertex;
    uint32_t first_instance;
} FerrhiDrawIndexedArguments;

/** The arguments of an indirect dispatch, as they lie in a buffer. */
typedef struct FerrhiDispatchArguments {
    uint32_t groups[3];
} FerrhiDispatchArguments;

/** Chooses the pipeline of the pass's draws. It must be made for the pass's formats. */
static inline void ferrhi_cmd_bind_graphics_pipeline(
    FerrhiCommandList *list, FerrhiGraphicsPipeline *pipeline);

/** Binds vertex buffers to the slots from `first_slot` on. Each starts at a multiple of 4. */
static inline void ferrhi_cmd_bind_vertex_buffers(
    FerrhiCommandList *list, uint32_t first_slot, const FerrhiBufferSlice *buffers,
    size_t buffer_count);

/** The size of one index. */
typedef enum FerrhiIndexFormat {
    FERRHI_INDEX_FORMAT_UNSET = 0,
    FERRHI_INDEX_FORMAT_UINT16 = 1,
    FERRHI_INDEX_FORMAT_UINT32 = 2,
    FERRHI_INDEX_FORMAT_FORCE_32_BITS = 0x7fffffff
} FerrhiIndexFormat;

/** Binds the index buffer. It starts at a multiple of the index size. */
static inline void ferrhi_cmd_bind_index_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice indices, FerrhiIndexFormat format);

/** The rectangle of the target, in pixels from its top left, and the range of depth that clip
 *  space maps to. */
typedef struct FerrhiViewport {
    float x;
    float y;
    float width;
    float height;
    float min_depth;
    /** It has no default, and is usually 1. */
    float max_depth;
} FerrhiViewport;

/** Sets the one viewport. */
static inline void ferrhi_cmd_set_viewport(FerrhiCommandList *list, FerrhiViewport viewport);

/** Sets the viewports that SV_ViewportArrayIndex chooses from. */
static inline void ferrhi_cmd_set_viewports(
    FerrhiCommandList *list, const FerrhiViewport *viewports, size_t viewport_count);

/** A rectangle of pixels, counted from the top left. It is x, y, width and height, unlike
 *  D3D12_RECT, which is left, top, right and bottom. */
typedef struct FerrhiRect {
    int32_t x;
    int32_t y;
    uint32_t width;
    uint32_t height;
} FerrhiRect;

/** Sets the scissor of the first viewport. It may reach outside the targets, or be empty. */
static inline void ferrhi_cmd_set_scissor(FerrhiCommandList *list, FerrhiRect scissor);

/** Sets the scissors of the first viewports. */
static inline void ferrhi_cmd_set_scissors(
    FerrhiCommandList *list, const FerrhiRect *scissors, size_t scissor_count);

/** Sets the reference of the stencil tests, which starts as 0. */
static inline void ferrhi_cmd_set_stencil_reference(FerrhiCommandList *list, uint8_t reference);

/** Sets the colour behind FERRHI_BLEND_FACTOR_CONSTANT, which starts as white. */
static inline void ferrhi_cmd_set_blend_factor(FerrhiCommandList *list, FerrhiColor factor);

/** Draws, as DrawInstanced does. SV_VertexID and SV_InstanceID count from 0. */
static inline void ferrhi_cmd_draw(
    FerrhiCommandList *list, uint32_t vertex_count, uint32_t instance_count,
    uint32_t first_vertex, uint32_t first_instance);

/** Draws with the index buffer, as DrawIndexedInstanced does. SV_VertexID is the index; only
 *  vertex streams add `base_vertex` to it. */
static inline void ferrhi_cmd_draw_indexed(
    FerrhiCommandList *list, uint32_t index_count, uint32_t instance_count, uint32_t first_index,
    int32_t base_vertex, uint32_t first_instance);

/** Makes `count` draws from the FerrhiDrawArguments that are packed in `arguments`. */
static inline void ferrhi_cmd_draw_indirect(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, uint32_t count);

/** Makes `count` draws from the FerrhiDrawIndexedArguments that are packed in `arguments`. */
static inline void ferrhi_cmd_draw_indexed_indirect(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, uint32_t count);

/** Makes as many indirect draws as the uint32_t at the start of `count` says, up to `max_count`.
 *  It needs FERRHI_CAPABILITY_INDIRECT_COUNT. */
static inline void ferrhi_cmd_draw_indirect_count(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, FerrhiBufferSlice count,
    uint32_t max_count);

/** The indexed form of ferrhi_cmd_draw_indirect_count. */
static inline void ferrhi_cmd_draw_indexed_indirect_count(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, FerrhiBufferSlice count,
    uint32_t max_count);

/** Chooses the pipeline of the list's dispatches, outside any pass. */
static inline void ferrhi_cmd_bind_compute_pipeline(
    FerrhiCommandList *list, FerrhiComputePipeline *pipeline);

/** Runs groups of threads. They see all that earlier commands wrote. */
static inline void ferrhi_cmd_dispatch(
    FerrhiCommandList *list, uint32_t x, uint32_t y, uint32_t z);

/** Runs as many groups as the FerrhiDispatchArguments at the start of `arguments` say. */
static inline void ferrhi_cmd_dispatch_indirect(
    FerrhiCommandList *list, FerrhiBufferSlice arguments);

/* ---- Copies ---------------------------------------------------------------------------------- */

/** Writes to the start of `destination`, after all that has been submitted and before all that
 *  will be. For device memory it returns at once; for other memory it first waits for the GPU. */
static inline FerrhiResult ferrhi_write_buffer(
    FerrhiDevice *device, FerrhiBufferSlice destination, const void *data, size_t size);

/** A box of texels in one mip of one layer. See also ferrhi_region. In a compressed texture it
 *  covers whole blocks or reaches the edge; in a depth or multisampled one it is the whole mip.
 *  */
typedef struct FerrhiTextureRegion {
    FerrhiTexture *texture;
    uint32_t mip;
    uint32_t layer;
    /** Its top left front corner. */
    uint32_t origin[3];
    /** Its size. A side of FERRHI_WHOLE_EXTENT reaches the mip's far edge. With a side of 0 the
     *  box is empty, so a 2D one has a depth of 1. */
    uint32_t extent[3];
    /** The plane that goes to or from a buffer. The default is colour or depth. */
    FerrhiAspect aspect;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[12];
} FerrhiTextureRegion;

/** Writes rows that are `row_pitch` bytes apart, or tightly packed for 0, and returns at once. */
static inline FerrhiResult ferrhi_write_texture(
    FerrhiDevice *device, FerrhiTextureRegion destination, const void *data, size_t size,
    uint32_t row_pitch);

/** Waits for all submitted work, and copies what `source` then holds to the start of `data`. */
static inline FerrhiResult ferrhi_read_buffer(
    FerrhiDevice *device, FerrhiBufferSlice source, void *data, size_t size);

/** Waits for all submitted work, and copies tightly packed texels to the start of `data`. */
static inline FerrhiResult ferrhi_read_texture(
    FerrhiDevice *device, FerrhiTextureRegion source, void *data, size_t size);

/** Gives how many bytes ferrhi_wait_readback copies. It is known before the list is submitted. */
static inline FerrhiResult ferrhi_get_readback_size(FerrhiReadback *readback, uint64_t *size);

/** Says whether ferrhi_wait_readback would return at once. The list must have been submitted. */
static inline FerrhiResult ferrhi_is_readback_ready(FerrhiReadback *readback, bool *ready);

/** Blocks until the list of a readback has finished, and copies its bytes to the start of `data`.
 *  */
static inline FerrhiResult ferrhi_wait_readback(FerrhiReadback *readback, void *data, size_t size);

/** Writes to the start of `destination`, at this place in the list. */
static inline void ferrhi_cmd_update_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice destination, const void *data, size_t size);

/** Writes rows that are `row_pitch` bytes apart, or tightly packed for 0, at this place in the
 *  list. */
static inline void ferrhi_cmd_update_texture(
    FerrhiCommandList *list, FerrhiTextureRegion destination, const void *data, size_t size,
    uint32_t row_pitch);

/** Copies `source` to the start of `destination`, at any alignment. They may overlap. */
static inline void ferrhi_cmd_copy_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice destination, FerrhiBufferSlice source);

/** Copies rows that are `row_pitch` bytes apart, or tightly packed for 0. With an offset and a
 *  pitch that are multiples of 512 and 256, it is one native copy on every backend. */
static inline void ferrhi_cmd_copy_buffer_to_texture(
    FerrhiCommandList *list, FerrhiTextureRegion destination, FerrhiBufferSlice source,
    uint32_t row_pitch);

/** Copies to rows that are `row_pitch` bytes apart, or tightly packed for 0. The bytes between
 *  rows are left alone. */
static inline void ferrhi_cmd_copy_texture_to_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice destination, uint32_t row_pitch,
    FerrhiTextureRegion source);

/** Copies every mip of every layer, like CopyResource. The two textures agree in extent, layers,
 *  mips and samples, and have the same format or are sRGB twins. */
static inline void ferrhi_cmd_copy_texture(
    FerrhiCommandList *list, FerrhiTexture *destination, FerrhiTexture *source);

/** Copies `source` to the origin of `destination`, which has the same format or its sRGB twin.
 *  Give `destination` the extent of `source`, or FERRHI_WHOLE_EXTENT on every side. */
static inline void ferrhi_cmd_copy_texture_region(
    FerrhiCommandList *list, FerrhiTextureRegion destination, FerrhiTextureRegion source);

/** Fills bytes of a buffer with unordered access. The offset and size are multiples of 4. */
static inline void ferrhi_cmd_clear_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice bytes, uint32_t value);

/** Fills the first mip of a texture or view with unordered access. Targets are cleared by their
 *  passes. */
static inline void ferrhi_cmd_clear_texture(
    FerrhiCommandList *list, FerrhiResource *view, FerrhiColor value);

/** Fills every mip below the first with the mean of the texels that each covers. The texture is a
 *  render target and a shader resource. */
static inline void ferrhi_cmd_generate_mips(FerrhiCommandList *list, FerrhiTexture *texture);

/** Reads what `source` holds at this place in the list, without blocking. */
static inline void ferrhi_cmd_read_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice source, FerrhiReadback **readback);

/** Reads what `source` holds at this place in the list, as tightly packed rows. */
static inline void ferrhi_cmd_read_texture(
    FerrhiCommandList *list, FerrhiTextureRegion source, FerrhiReadback **readback);

/* ---- Explicit barriers ----------------------------------------------------------------------- */

/** What the GPU is doing with a buffer, or with a subresource of a texture. */
typedef enum FerrhiState {
    FERRHI_STATE_UNSET = 0,
    /** The contents are garbage. Only ever the state before a barrier. */
    FERRHI_STATE_UNDEFINED = 1,
    /** A texture is read by shaders. A buffer is read in every way, copies included. */
    FERRHI_STATE_READ = 2,
    FERRHI_STATE_UNORDERED_ACCESS = 3,
    FERRHI_STATE_RENDER_TARGET = 4,
    FERRHI_STATE_DEPTH_WRITE = 5,
    /** A read-only depth-stencil target, which shaders may read in the same pass. */
    FERRHI_STATE_DEPTH_READ = 6,
    FERRHI_STATE_RESOLVE_DESTINATION = 7,
    /** A texture that is copied from. */
    FERRHI_STATE_COPY_SOURCE = 8,
    /** Written by a copy, or by the resolve of queries. */
    FERRHI_STATE_COPY_DESTINATION = 9,
    /** Written by a clear outside a pass. */
    FERRHI_STATE_CLEAR = 10,
    FERRHI_STATE_FORCE_32_BITS = 0x7fffffff
} FerrhiState;

/** Gives the state that a buffer or texture has between command lists. */
static inline FerrhiResult ferrhi_get_home_state(FerrhiResource *resource, FerrhiState *state);

/** Turns automatic barriers off. Every resource is now in its home state, and a wrong or missing
 *  transition is an error. */
static inline void ferrhi_cmd_begin_explicit_barriers(FerrhiCommandList *list);

/** Takes every resource back to its home state, and turns automatic barriers on again. */
static inline void ferrhi_cmd_end_explicit_barriers(FerrhiCommandList *list);

/** Which part of a transition a barrier is. Between the halves, the resource cannot be used. */
typedef enum FerrhiSplit {
    FERRHI_SPLIT_WHOLE = 0,
    FERRHI_SPLIT_BEGIN = 1,
    FERRHI_SPLIT_END = 2,
    FERRHI_SPLIT_FORCE_32_BITS = 0x7fffffff
} FerrhiSplit;

/** A transition. With UNORDERED_ACCESS before and after, it is a UAV barrier. */
typedef struct FerrhiBarrier {
    /** A buffer or a texture. */
    FerrhiResource *resource;
    FerrhiState before;
    FerrhiState after;
    FerrhiSplit split;
    FerrhiSubresources subresources;
    /** Room for later members. Leave it 0. */
    uint8_t reserved[28];
} FerrhiBarrier;

/** Records explicit barriers as one batch. */
static inline void ferrhi_cmd_barriers(
    FerrhiCommandList *list, const FerrhiBarrier *barriers, size_t barrier_count);

/** Lets a placed buffer or texture take its memory back from its aliases: an aliasing barrier. It
 *  is then in its home state, with unspecified contents. */
static inline void ferrhi_cmd_activate(FerrhiCommandList *list, FerrhiResource *resource);

/* ---- Queries --------------------------------------------------------------------------------- */

/** What a query measures. */
typedef enum FerrhiQueryKind {
    FERRHI_QUERY_KIND_UNSET = 0,
    /** How many samples passed the depth and stencil tests. */
    FERRHI_QUERY_KIND_OCCLUSION = 1,
    /** Whether any did: 0, or else any other value. */
    FERRHI_QUERY_KIND_BINARY_OCCLUSION = 2,
    /** The GPU's clock, in ticks. */
    FERRHI_QUERY_KIND_TIMESTAMP = 3,
    FERRHI_QUERY_KIND_FORCE_32_BITS = 0x7fffffff
} FerrhiQueryKind;

/** A query set to be created. */
typedef struct FerrhiQuerySetDesc {
    const char *label;
    FerrhiQueryKind kind;
    /** Up to FERRHI_MAX_QUERIES. */
    uint32_t count;
} FerrhiQuerySetDesc;
#define FERRHI_QUERY_SET_DESC_SIZE FERRHI_END_OF(FerrhiQuerySetDesc, count)

/** Creates a set of queries. A list writes each at most once, and resolves those that it wrote.
 *  */
static inline FerrhiResult ferrhi_create_query_set(
    FerrhiDevice *device, const FerrhiQuerySetDesc *desc, FerrhiQuerySet **set);

/** Gives what the queries of a set measure, and how many there are. */
static inline FerrhiResult ferrhi_get_query_set_info(
    FerrhiQuerySet *set, FerrhiQueryKind *kind, uint32_t *count);

/** Gives the length of one tick of the timestamps that a queue writes. */
static inline FerrhiResult ferrhi_get_timestamp_period(
    FerrhiDevice *device, FerrhiQueue queue, double *nanoseconds);

/** Begins to count samples, in one of the occlusion queries that the pass has named. */
static inline void ferrhi_cmd_begin_query(FerrhiCommandList *list, uint32_t index);

/** Ends the occlusion query. */
static inline void ferrhi_cmd_end_query(FerrhiCommandList *list);

/** Begins to time passes, dispatches and copies: timestamp `index` is when they start, and `index
 *  + 1` when they have finished. Timings lie outside passes, and do not nest. */
static inline void ferrhi_cmd_begin_timing(
    FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t index);

/** Ends the timing. */
static inline void ferrhi_cmd_end_timing(FerrhiCommandList *list);

/** Writes a uint64_t for each query to `destination`, which starts at a multiple of 8. */
static inline void ferrhi_cmd_resolve_queries(
    FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t first, uint32_t count,
    FerrhiBufferSlice destination);

/** Reads a uint64_t for each query, without blocking. */
static inline void ferrhi_cmd_read_queries(
    FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t first, uint32_t count,
    FerrhiReadback **readback);

/* ---- Swap chains ----------------------------------------------------------------------------- */

/** A system that has windows. */
typedef enum FerrhiWindowSystem {
    FERRHI_WINDOW_SYSTEM_UNSET = 0,
    FERRHI_WINDOW_SYSTEM_WIN32 = 1,
    FERRHI_WINDOW_SYSTEM_APP_KIT = 2,
    FERRHI_WINDOW_SYSTEM_UI_KIT = 3,
    FERRHI_WINDOW_SYSTEM_XLIB = 4,
    FERRHI_WINDOW_SYSTEM_XCB = 5,
    FERRHI_WINDOW_SYSTEM_WAYLAND = 6,
    FERRHI_WINDOW_SYSTEM_ANDROID = 7,
    FERRHI_WINDOW_SYSTEM_FORCE_32_BITS = 0x7fffffff
} FerrhiWindowSystem;

/** A native window. */
typedef struct FerrhiWindow {
    FerrhiWindowSystem system;
    /** The Display, xcb_connection_t or wl_display; on Win32, the HINSTANCE or null. */
    void *display;
    /** The HWND, NSView, UIView, wl_surface or ANativeWindow. */
    void *handle;
    /** For Xlib and XCB, the window's number instead. */
    uint64_t x11_window;
} FerrhiWindow;
#define FERRHI_WINDOW_SIZE FERRHI_END_OF(FerrhiWindow, x11_window)

/** How a display reads the values in a swap chain. */
typedef enum FerrhiColorSpace {
    /** Standard dynamic range, in B8G8R8A8_UNORM or its sRGB twin. */
    FERRHI_COLOR_SPACE_SRGB = 0,
    /** BT.2020 primaries on the PQ curve, in R10G10B10A2_UNORM. */
    FERRHI_COLOR_SPACE_HDR10 = 1,
    /** scRGB, in R16G16B16A16_FLOAT. */
    FERRHI_COLOR_SPACE_EXTENDED_LINEAR = 2,
    FERRHI_COLOR_SPACE_FORCE_32_BITS = 0x7fffffff
} FerrhiColorSpace;

/** When a presented frame reaches the display. */
typedef enum FerrhiPresentMode {
    /** At a vertical blank, in order. */
    FERRHI_PRESENT_MODE_VSYNC = 0,
    /** At once, or as soon as the system allows. */
    FERRHI_PRESENT_MODE_TEARING = 1,
    FERRHI_PRESENT_MODE_FORCE_32_BITS = 0x7fffffff
} FerrhiPresentMode;

/** A swap chain to be created. */
typedef struct FerrhiSwapChainDesc {
    const char *label;
    /** The size of the window, in pixels. With a side of 0 there are no frames. */
    uint32_t width;
    uint32_t height;
    /** The default is the first that the colour space names. */
    FerrhiFormat format;
    FerrhiColorSpace color_space;
    /** 2, or the default of 3. */
    uint32_t buffers;
    FerrhiPresentMode present_mode;
    /** How many frames may be unfinished, with the one being recorded. The default is 2. */
    uint32_t frames_in_flight;
} FerrhiSwapChainDesc;
#define FERRHI_SWAP_CHAIN_DESC_SIZE FERRHI_END_OF(FerrhiSwapChainDesc, frames_in_flight)

/** Creates a swap chain. The window must outlive it, and the lists that draw to its frames. On
 *  macOS and iOS, call this on the main thread. */
static inline FerrhiResult ferrhi_create_swap_chain(
    FerrhiDevice *device, const FerrhiWindow *window, const FerrhiSwapChainDesc *desc,
    FerrhiSwapChain **swap_chain);

/** Gives what a swap chain was last configured with, with the defaults filled in and without the
 *  label. */
static inline FerrhiResult ferrhi_get_swap_chain_desc(
    FerrhiSwapChain *swap_chain, FerrhiSwapChainDesc *desc);

/** What a window can show at the moment. It changes when the window moves to another display. */
typedef struct FerrhiPresentSupport {
    bool hdr10;
    bool extended_linear;
    /** Whether FERRHI_PRESENT_MODE_TEARING really skips the wait for a vertical blank. */
    bool tearing;
} FerrhiPresentSupport;
#define FERRHI_PRESENT_SUPPORT_SIZE FERRHI_END_OF(FerrhiPresentSupport, tearing)

/** Says what the window of a swap chain can show. */
static inline FerrhiResult ferrhi_get_present_support(
    FerrhiSwapChain *swap_chain, FerrhiPresentSupport *support);

/** Changes anything about a swap chain. It waits for the graphics queue, and gives up a frame
 *  that was not presented. */
static inline FerrhiResult ferrhi_configure_swap_chain(
    FerrhiSwapChain *swap_chain, const FerrhiSwapChainDesc *desc);

/** Follows the window to a new size, and does nothing if the size is the same. With a side of 0,
 *  as when the window is minimised, there are no frames until the next resize. */
static inline FerrhiResult ferrhi_resize_swap_chain(
    FerrhiSwapChain *swap_chain, uint32_t width, uint32_t height);

/** Gives the frame to draw next, which is to be released, or null while the window cannot show
 *  one. It blocks until few enough frames are unfinished. Take sizes from the frame: the window
 *  system may overrule the swap chain's. */
static inline FerrhiResult ferrhi_acquire_frame(
    FerrhiSwapChain *swap_chain, FerrhiTextureView **frame);

/** Shows the acquired frame after all that has been submitted to the graphics queue. `point` may
 *  be null. */
static inline FerrhiResult ferrhi_present(FerrhiSwapChain *swap_chain, FerrhiSyncPoint *point);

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
    FerrhiResult (*retain)(void *object);
    FerrhiResult (*release)(void *object);
    FerrhiResult (*get_error_text)(FerrhiDevice *device, const char **text);
    FerrhiResult (*create_device)(
        FerrhiDevice *device, const FerrhiDeviceDesc *desc, size_t desc_size,
        FerrhiDevice **other);
    FerrhiResult (*count_adapters)(FerrhiDevice *device, uint32_t *count);
    FerrhiResult (*describe_adapter)(
        FerrhiDevice *device, uint32_t index, FerrhiAdapterInfo *info, size_t info_size);
    FerrhiResult (*get_adapter)(FerrhiDevice *device, FerrhiAdapterInfo *info, size_t info_size);
    FerrhiResult (*get_capabilities)(FerrhiDevice *device, FerrhiCapabilities *capabilities);
    FerrhiResult (*get_limits)(FerrhiDevice *device, FerrhiLimits *limits, size_t limits_size);
    FerrhiResult (*get_memory_use)(
        FerrhiDevice *device, FerrhiMemoryUse *memory, size_t memory_size);
    FerrhiResult (*is_validating)(FerrhiDevice *device, bool *validating);
    FerrhiResult (*check_validation)(FerrhiDevice *device);
    FerrhiResult (*save_pipeline_cache)(FerrhiDevice *device);
    FerrhiResult (*get_native_device)(
        FerrhiDevice *device, FerrhiNativeDevice *native, size_t native_size);
    FerrhiResult (*get_format_info)(
        FerrhiDevice *device, FerrhiFormat format, FerrhiFormatInfo *info, size_t info_size);
    FerrhiResult (*get_format_support)(
        FerrhiDevice *device, FerrhiFormat format, FerrhiFormatSupport *support);
    FerrhiResult (*create_buffer)(
        FerrhiDevice *device, const FerrhiBufferDesc *desc, size_t desc_size, const void *data,
        size_t size, FerrhiBuffer **buffer);
    FerrhiResult (*get_buffer_desc)(
        FerrhiBuffer *buffer, FerrhiBufferDesc *desc, size_t desc_size);
    FerrhiResult (*create_buffer_view)(
        FerrhiDevice *device, FerrhiBufferSlice bytes, const FerrhiBufferViewDesc *desc,
        size_t desc_size, FerrhiBufferView **view);
    FerrhiResult (*map_buffer)(FerrhiBuffer *buffer, void **data);
    FerrhiResult (*flush_mapped)(FerrhiBuffer *buffer, uint64_t offset, uint64_t size);
    FerrhiResult (*read_mapped)(FerrhiBuffer *buffer, uint64_t offset, void *data, size_t size);
    FerrhiResult (*get_native_buffer)(FerrhiBuffer *buffer, uint64_t *native);
    FerrhiResult (*create_heap)(
        FerrhiDevice *device, const FerrhiHeapDesc *desc, size_t desc_size, FerrhiHeap **heap);
    FerrhiResult (*get_heap_size)(FerrhiHeap *heap, uint64_t *size);
    FerrhiResult (*get_buffer_allocation_info)(
        FerrhiDevice *device, const FerrhiBufferDesc *desc, size_t desc_size,
        FerrhiAllocationInfo *info, size_t info_size);
    FerrhiResult (*create_placed_buffer)(
        FerrhiDevice *device, const FerrhiBufferDesc *desc, size_t desc_size, FerrhiHeap *heap,
        uint64_t offset, FerrhiBuffer **buffer);
    FerrhiResult (*create_texture)(
        FerrhiDevice *device, const FerrhiTextureDesc *desc, size_t desc_size, const void *data,
        size_t size, FerrhiTexture **texture);
    FerrhiResult (*get_texture_desc)(
        FerrhiTexture *texture, FerrhiTextureDesc *desc, size_t desc_size);
    FerrhiResult (*get_texture_allocation_info)(
        FerrhiDevice *device, const FerrhiTextureDesc *desc, size_t desc_size,
        FerrhiAllocationInfo *info, size_t info_size);
    FerrhiResult (*create_placed_texture)(
        FerrhiDevice *device, const FerrhiTextureDesc *desc, size_t desc_size, FerrhiHeap *heap,
        uint64_t offset, FerrhiTexture **texture);
    FerrhiResult (*get_native_texture)(FerrhiTexture *texture, uint64_t *native);
    FerrhiResult (*import_texture)(
        FerrhiDevice *device, uint64_t native, const FerrhiTextureDesc *desc, size_t desc_size,
        FerrhiTexture **texture);
    FerrhiResult (*create_texture_view)(
        FerrhiDevice *device, FerrhiTexture *texture, const FerrhiTextureViewDesc *desc,
        size_t desc_size, FerrhiTextureView **view);
    FerrhiResult (*get_texture_view_info)(
        FerrhiResource *view, FerrhiTextureViewInfo *info, size_t info_size);
    FerrhiResult (*create_sampler)(
        FerrhiDevice *device, const FerrhiSamplerDesc *desc, size_t desc_size,
        FerrhiSampler **sampler);
    FerrhiResult (*create_shader)(
        FerrhiDevice *device, const void *package, size_t size, FerrhiShader **shader);
    FerrhiResult (*create_shader_from_spirv)(
        FerrhiDevice *device, const void *code, size_t size, const char *entry,
        FerrhiShader **shader);
    FerrhiResult (*create_shader_from_dxbc)(
        FerrhiDevice *device, const void *code, size_t size, FerrhiShader **shader);
    FerrhiResult (*create_shader_from_dxil)(
        FerrhiDevice *device, const void *code, size_t size, FerrhiShader **shader);
    FerrhiResult (*create_shader_from_msl)(
        FerrhiDevice *device, const char *source, const FerrhiMetalFunction *function,
        size_t function_size, FerrhiShader **shader);
    FerrhiResult (*create_shader_from_metallib)(
        FerrhiDevice *device, const void *code, size_t size, const FerrhiMetalFunction *function,
        size_t function_size, FerrhiShader **shader);
    FerrhiResult (*get_shader_info)(
        FerrhiShader *shader, FerrhiShaderInfo *info, size_t info_size);
    FerrhiResult (*get_shader_binding)(
        FerrhiShader *shader, uint32_t index, FerrhiShaderBinding *binding, size_t binding_size);
    FerrhiResult (*get_shader_member)(
        FerrhiShader *shader, FerrhiRegister reg, uint32_t index, FerrhiShaderMember *member,
        size_t member_size);
    FerrhiResult (*get_shader_input)(
        FerrhiShader *shader, uint32_t index, FerrhiVarying *input, size_t input_size);
    FerrhiResult (*get_shader_output)(
        FerrhiShader *shader, uint32_t index, FerrhiVarying *output, size_t output_size);
    FerrhiResult (*create_binding_set_layout)(
        FerrhiDevice *device, const FerrhiBindingSetLayoutDesc *desc, size_t desc_size,
        FerrhiBindingSetLayout **layout);
    FerrhiResult (*create_binding_set)(
        FerrhiDevice *device, const FerrhiBindingSetDesc *desc, size_t desc_size,
        FerrhiBindingSet **set);
    FerrhiResult (*create_pipeline_layout)(
        FerrhiDevice *device, const FerrhiPipelineLayoutDesc *desc, size_t desc_size,
        FerrhiPipelineLayout **layout);
    FerrhiResult (*get_bindless_index)(FerrhiResource *resource, uint32_t *index);
    void (*cmd_bind)(FerrhiCommandList *list, FerrhiRegister reg, FerrhiResource *resource);
    void (*cmd_bind_constant_buffer)(
        FerrhiCommandList *list, FerrhiRegister reg, FerrhiBufferSlice bytes);
    void (*cmd_unbind)(FerrhiCommandList *list, FerrhiRegister reg);
    void (*cmd_bind_set)(FerrhiCommandList *list, FerrhiBindingSet *set);
    void (*cmd_set_constants)(
        FerrhiCommandList *list, FerrhiRegister reg, const void *data, size_t size);
    void (*cmd_push_constants)(FerrhiCommandList *list, const void *data, size_t size);
    FerrhiResult (*create_graphics_pipeline)(
        FerrhiDevice *device, const FerrhiGraphicsPipelineDesc *desc, size_t desc_size,
        FerrhiGraphicsPipeline **pipeline);
    FerrhiResult (*get_pipeline_targets)(
        FerrhiGraphicsPipeline *pipeline, FerrhiTargetFormats *targets);
    FerrhiResult (*create_compute_pipeline)(
        FerrhiDevice *device, const FerrhiComputePipelineDesc *desc, size_t desc_size,
        FerrhiComputePipeline **pipeline);
    FerrhiResult (*begin)(FerrhiDevice *device, FerrhiQueue queue, FerrhiCommandList **list);
    FerrhiResult (*check_list)(FerrhiCommandList *list);
    FerrhiResult (*submit)(
        FerrhiDevice *device, FerrhiCommandList *const *lists, size_t list_count,
        FerrhiSyncPoint *point);
    FerrhiResult (*wait)(FerrhiDevice *device, FerrhiSyncPoint point);
    FerrhiResult (*wait_timeout)(
        FerrhiDevice *device, FerrhiSyncPoint point, uint64_t nanoseconds, bool *reached);
    FerrhiResult (*is_reached)(FerrhiDevice *device, FerrhiSyncPoint point, bool *reached);
    FerrhiResult (*wait_idle)(FerrhiDevice *device);
    void (*cmd_wait_for)(FerrhiCommandList *list, FerrhiSyncPoint point);
    void (*cmd_begin_group)(FerrhiCommandList *list, const char *label);
    void (*cmd_end_group)(FerrhiCommandList *list);
    void (*cmd_marker)(FerrhiCommandList *list, const char *label);
    void (*cmd_begin_pass)(
        FerrhiCommandList *list, const FerrhiRenderPassDesc *desc, size_t desc_size);
    void (*cmd_end_pass)(FerrhiCommandList *list);
    void (*cmd_execute)(FerrhiCommandList *list, FerrhiBundle *bundle);
    FerrhiResult (*begin_bundle)(
        FerrhiDevice *device, const FerrhiBundleDesc *desc, size_t desc_size,
        FerrhiCommandList **list);
    FerrhiResult (*end_bundle)(FerrhiCommandList *list, FerrhiBundle **bundle);
    void (*cmd_bind_graphics_pipeline)(FerrhiCommandList *list, FerrhiGraphicsPipeline *pipeline);
    void (*cmd_bind_vertex_buffers)(
        FerrhiCommandList *list, uint32_t first_slot, const FerrhiBufferSlice *buffers,
        size_t buffer_count);
    void (*cmd_bind_index_buffer)(
        FerrhiCommandList *list, FerrhiBufferSlice indices, FerrhiIndexFormat format);
    void (*cmd_set_viewport)(FerrhiCommandList *list, FerrhiViewport viewport);
    void (*cmd_set_viewports)(
        FerrhiCommandList *list, const FerrhiViewport *viewports, size_t viewport_count);
    void (*cmd_set_scissor)(FerrhiCommandList *list, FerrhiRect scissor);
    void (*cmd_set_scissors)(
        FerrhiCommandList *list, const FerrhiRect *scissors, size_t scissor_count);
    void (*cmd_set_stencil_reference)(FerrhiCommandList *list, uint8_t reference);
    void (*cmd_set_blend_factor)(FerrhiCommandList *list, FerrhiColor factor);
    void (*cmd_draw)(
        FerrhiCommandList *list, uint32_t vertex_count, uint32_t instance_count,
        uint32_t first_vertex, uint32_t first_instance);
    void (*cmd_draw_indexed)(
        FerrhiCommandList *list, uint32_t index_count, uint32_t instance_count,
        uint32_t first_index, int32_t base_vertex, uint32_t first_instance);
    void (*cmd_draw_indirect)(
        FerrhiCommandList *list, FerrhiBufferSlice arguments, uint32_t count);
    void (*cmd_draw_indexed_indirect)(
        FerrhiCommandList *list, FerrhiBufferSlice arguments, uint32_t count);
    void (*cmd_draw_indirect_count)(
        FerrhiCommandList *list, FerrhiBufferSlice arguments, FerrhiBufferSlice count,
        uint32_t max_count);
    void (*cmd_draw_indexed_indirect_count)(
        FerrhiCommandList *list, FerrhiBufferSlice arguments, FerrhiBufferSlice count,
        uint32_t max_count);
    void (*cmd_bind_compute_pipeline)(FerrhiCommandList *list, FerrhiComputePipeline *pipeline);
    void (*cmd_dispatch)(FerrhiCommandList *list, uint32_t x, uint32_t y, uint32_t z);
    void (*cmd_dispatch_indirect)(FerrhiCommandList *list, FerrhiBufferSlice arguments);
    FerrhiResult (*write_buffer)(
        FerrhiDevice *device, FerrhiBufferSlice destination, const void *data, size_t size);
    FerrhiResult (*write_texture)(
        FerrhiDevice *device, FerrhiTextureRegion destination, const void *data, size_t size,
        uint32_t row_pitch);
    FerrhiResult (*read_buffer)(
        FerrhiDevice *device, FerrhiBufferSlice source, void *data, size_t size);
    FerrhiResult (*read_texture)(
        FerrhiDevice *device, FerrhiTextureRegion source, void *data, size_t size);
    FerrhiResult (*get_readback_size)(FerrhiReadback *readback, uint64_t *size);
    FerrhiResult (*is_readback_ready)(FerrhiReadback *readback, bool *ready);
    FerrhiResult (*wait_readback)(FerrhiReadback *readback, void *data, size_t size);
    void (*cmd_update_buffer)(
        FerrhiCommandList *list, FerrhiBufferSlice destination, const void *data, size_t size);
    void (*cmd_update_texture)(
        FerrhiCommandList *list, FerrhiTextureRegion destination, const void *data, size_t size,
        uint32_t row_pitch);
    void (*cmd_copy_buffer)(
        FerrhiCommandList *list, FerrhiBufferSlice destination, FerrhiBufferSlice source);
    void (*cmd_copy_buffer_to_texture)(
        FerrhiCommandList *list, FerrhiTextureRegion destination, FerrhiBufferSlice source,
        uint32_t row_pitch);
    void (*cmd_copy_texture_to_buffer)(
        FerrhiCommandList *list, FerrhiBufferSlice destination, uint32_t row_pitch,
        FerrhiTextureRegion source);
    void (*cmd_copy_texture)(
        FerrhiCommandList *list, FerrhiTexture *destination, FerrhiTexture *source);
    void (*cmd_copy_texture_region)(
        FerrhiCommandList *list, FerrhiTextureRegion destination, FerrhiTextureRegion source);
    void (*cmd_clear_buffer)(FerrhiCommandList *list, FerrhiBufferSlice bytes, uint32_t value);
    void (*cmd_clear_texture)(FerrhiCommandList *list, FerrhiResource *view, FerrhiColor value);
    void (*cmd_generate_mips)(FerrhiCommandList *list, FerrhiTexture *texture);
    void (*cmd_read_buffer)(
        FerrhiCommandList *list, FerrhiBufferSlice source, FerrhiReadback **readback);
    void (*cmd_read_texture)(
        FerrhiCommandList *list, FerrhiTextureRegion source, FerrhiReadback **readback);
    FerrhiResult (*get_home_state)(FerrhiResource *resource, FerrhiState *state);
    void (*cmd_begin_explicit_barriers)(FerrhiCommandList *list);
    void (*cmd_end_explicit_barriers)(FerrhiCommandList *list);
    void (*cmd_barriers)(
        FerrhiCommandList *list, const FerrhiBarrier *barriers, size_t barrier_count);
    void (*cmd_activate)(FerrhiCommandList *list, FerrhiResource *resource);
    FerrhiResult (*create_query_set)(
        FerrhiDevice *device, const FerrhiQuerySetDesc *desc, size_t desc_size,
        FerrhiQuerySet **set);
    FerrhiResult (*get_query_set_info)(
        FerrhiQuerySet *set, FerrhiQueryKind *kind, uint32_t *count);
    FerrhiResult (*get_timestamp_period)(
        FerrhiDevice *device, FerrhiQueue queue, double *nanoseconds);
    void (*cmd_begin_query)(FerrhiCommandList *list, uint32_t index);
    void (*cmd_end_query)(FerrhiCommandList *list);
    void (*cmd_begin_timing)(FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t index);
    void (*cmd_end_timing)(FerrhiCommandList *list);
    void (*cmd_resolve_queries)(
        FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t first, uint32_t count,
        FerrhiBufferSlice destination);
    void (*cmd_read_queries)(
        FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t first, uint32_t count,
        FerrhiReadback **readback);
    FerrhiResult (*create_swap_chain)(
        FerrhiDevice *device, const FerrhiWindow *window, size_t window_size,
        const FerrhiSwapChainDesc *desc, size_t desc_size, FerrhiSwapChain **swap_chain);
    FerrhiResult (*get_swap_chain_desc)(
        FerrhiSwapChain *swap_chain, FerrhiSwapChainDesc *desc, size_t desc_size);
    FerrhiResult (*get_present_support)(
        FerrhiSwapChain *swap_chain, FerrhiPresentSupport *support, size_t support_size);
    FerrhiResult (*configure_swap_chain)(
        FerrhiSwapChain *swap_chain, const FerrhiSwapChainDesc *desc, size_t desc_size);
    FerrhiResult (*resize_swap_chain)(
        FerrhiSwapChain *swap_chain, uint32_t width, uint32_t height);
    FerrhiResult (*acquire_frame)(FerrhiSwapChain *swap_chain, FerrhiTextureView **frame);
    FerrhiResult (*present)(FerrhiSwapChain *swap_chain, FerrhiSyncPoint *point);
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

static inline FerrhiResult ferrhi_retain(void *object) {
    if (!object) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(object)->retain(object);
}

static inline FerrhiResult ferrhi_release(void *object) {
    if (!object) return FERRHI_OK;
    return ferrhi_table(object)->release(object);
}

static inline FerrhiResult ferrhi_get_error_text(FerrhiDevice *device, const char **text) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_error_text(device, text);
}

static inline FerrhiResult ferrhi_create_device(
    FerrhiDevice *device, const FerrhiDeviceDesc *desc, FerrhiDevice **other) {
    if (other) *other = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_device(device, desc, FERRHI_DEVICE_DESC_SIZE, other);
}

static inline FerrhiResult ferrhi_count_adapters(FerrhiDevice *device, uint32_t *count) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->count_adapters(device, count);
}

static inline FerrhiResult ferrhi_describe_adapter(
    FerrhiDevice *device, uint32_t index, FerrhiAdapterInfo *info) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->describe_adapter(device, index, info, FERRHI_ADAPTER_INFO_SIZE);
}

static inline FerrhiResult ferrhi_get_adapter(FerrhiDevice *device, FerrhiAdapterInfo *info) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_adapter(device, info, FERRHI_ADAPTER_INFO_SIZE);
}

static inline FerrhiResult ferrhi_get_capabilities(
    FerrhiDevice *device, FerrhiCapabilities *capabilities) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_capabilities(device, capabilities);
}

static inline FerrhiResult ferrhi_get_limits(FerrhiDevice *device, FerrhiLimits *limits) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_limits(device, limits, FERRHI_LIMITS_SIZE);
}

static inline FerrhiResult ferrhi_get_memory_use(FerrhiDevice *device, FerrhiMemoryUse *memory) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_memory_use(device, memory, FERRHI_MEMORY_USE_SIZE);
}

static inline FerrhiResult ferrhi_is_validating(FerrhiDevice *device, bool *validating) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->is_validating(device, validating);
}

static inline FerrhiResult ferrhi_check_validation(FerrhiDevice *device) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->check_validation(device);
}

static inline FerrhiResult ferrhi_save_pipeline_cache(FerrhiDevice *device) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->save_pipeline_cache(device);
}

static inline FerrhiResult ferrhi_get_native_device(
    FerrhiDevice *device, FerrhiNativeDevice *native) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_native_device(device, native, FERRHI_NATIVE_DEVICE_SIZE);
}

static inline FerrhiResult ferrhi_get_format_info(
    FerrhiDevice *device, FerrhiFormat format, FerrhiFormatInfo *info) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_format_info(device, format, info, FERRHI_FORMAT_INFO_SIZE);
}

static inline FerrhiResult ferrhi_get_format_support(
    FerrhiDevice *device, FerrhiFormat format, FerrhiFormatSupport *support) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_format_support(device, format, support);
}

static inline FerrhiResult ferrhi_create_buffer(
    FerrhiDevice *device, const FerrhiBufferDesc *desc, const void *data, size_t size,
    FerrhiBuffer **buffer) {
    if (buffer) *buffer = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_buffer(
        device, desc, FERRHI_BUFFER_DESC_SIZE, data, size, buffer);
}

static inline FerrhiResult ferrhi_get_buffer_desc(FerrhiBuffer *buffer, FerrhiBufferDesc *desc) {
    if (!buffer) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(buffer)->get_buffer_desc(buffer, desc, FERRHI_BUFFER_DESC_SIZE);
}

static inline FerrhiResult ferrhi_create_buffer_view(
    FerrhiDevice *device, FerrhiBufferSlice bytes, const FerrhiBufferViewDesc *desc,
    FerrhiBufferView **view) {
    if (view) *view = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_buffer_view(
        device, bytes, desc, FERRHI_BUFFER_VIEW_DESC_SIZE, view);
}

static inline FerrhiResult ferrhi_map_buffer(FerrhiBuffer *buffer, void **data) {
    if (!buffer) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(buffer)->map_buffer(buffer, data);
}

static inline FerrhiResult ferrhi_flush_mapped(
    FerrhiBuffer *buffer, uint64_t offset, uint64_t size) {
    if (!buffer) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(buffer)->flush_mapped(buffer, offset, size);
}

static inline FerrhiResult ferrhi_read_mapped(
    FerrhiBuffer *buffer, uint64_t offset, void *data, size_t size) {
    if (!buffer) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(buffer)->read_mapped(buffer, offset, data, size);
}

static inline FerrhiResult ferrhi_get_native_buffer(FerrhiBuffer *buffer, uint64_t *native) {
    if (!buffer) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(buffer)->get_native_buffer(buffer, native);
}

static inline FerrhiResult ferrhi_create_heap(
    FerrhiDevice *device, const FerrhiHeapDesc *desc, FerrhiHeap **heap) {
    if (heap) *heap = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_heap(device, desc, FERRHI_HEAP_DESC_SIZE, heap);
}

static inline FerrhiResult ferrhi_get_heap_size(FerrhiHeap *heap, uint64_t *size) {
    if (!heap) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(heap)->get_heap_size(heap, size);
}

static inline FerrhiResult ferrhi_get_buffer_allocation_info(
    FerrhiDevice *device, const FerrhiBufferDesc *desc, FerrhiAllocationInfo *info) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_buffer_allocation_info(
        device, desc, FERRHI_BUFFER_DESC_SIZE, info, FERRHI_ALLOCATION_INFO_SIZE);
}

static inline FerrhiResult ferrhi_create_placed_buffer(
    FerrhiDevice *device, const FerrhiBufferDesc *desc, FerrhiHeap *heap, uint64_t offset,
    FerrhiBuffer **buffer) {
    if (buffer) *buffer = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_placed_buffer(
        device, desc, FERRHI_BUFFER_DESC_SIZE, heap, offset, buffer);
}

static inline FerrhiResult ferrhi_create_texture(
    FerrhiDevice *device, const FerrhiTextureDesc *desc, const void *data, size_t size,
    FerrhiTexture **texture) {
    if (texture) *texture = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_texture(
        device, desc, FERRHI_TEXTURE_DESC_SIZE, data, size, texture);
}

static inline FerrhiResult ferrhi_get_texture_desc(
    FerrhiTexture *texture, FerrhiTextureDesc *desc) {
    if (!texture) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(texture)->get_texture_desc(texture, desc, FERRHI_TEXTURE_DESC_SIZE);
}

static inline FerrhiResult ferrhi_get_texture_allocation_info(
    FerrhiDevice *device, const FerrhiTextureDesc *desc, FerrhiAllocationInfo *info) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_texture_allocation_info(
        device, desc, FERRHI_TEXTURE_DESC_SIZE, info, FERRHI_ALLOCATION_INFO_SIZE);
}

static inline FerrhiResult ferrhi_create_placed_texture(
    FerrhiDevice *device, const FerrhiTextureDesc *desc, FerrhiHeap *heap, uint64_t offset,
    FerrhiTexture **texture) {
    if (texture) *texture = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_placed_texture(
        device, desc, FERRHI_TEXTURE_DESC_SIZE, heap, offset, texture);
}

static inline FerrhiResult ferrhi_get_native_texture(FerrhiTexture *texture, uint64_t *native) {
    if (!texture) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(texture)->get_native_texture(texture, native);
}

static inline FerrhiResult ferrhi_import_texture(
    FerrhiDevice *device, uint64_t native, const FerrhiTextureDesc *desc, FerrhiTexture **texture) {
    if (texture) *texture = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->import_texture(
        device, native, desc, FERRHI_TEXTURE_DESC_SIZE, texture);
}

static inline FerrhiResult ferrhi_create_texture_view(
    FerrhiDevice *device, FerrhiTexture *texture, const FerrhiTextureViewDesc *desc,
    FerrhiTextureView **view) {
    if (view) *view = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_texture_view(
        device, texture, desc, FERRHI_TEXTURE_VIEW_DESC_SIZE, view);
}

static inline FerrhiResult ferrhi_get_texture_view_info(
    FerrhiResource *view, FerrhiTextureViewInfo *info) {
    if (!view) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(view)->get_texture_view_info(view, info, FERRHI_TEXTURE_VIEW_INFO_SIZE);
}

static inline FerrhiResult ferrhi_create_sampler(
    FerrhiDevice *device, const FerrhiSamplerDesc *desc, FerrhiSampler **sampler) {
    if (sampler) *sampler = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_sampler(device, desc, FERRHI_SAMPLER_DESC_SIZE, sampler);
}

static inline FerrhiResult ferrhi_create_shader(
    FerrhiDevice *device, const void *package, size_t size, FerrhiShader **shader) {
    if (shader) *shader = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_shader(device, package, size, shader);
}

static inline FerrhiResult ferrhi_create_shader_from_spirv(
    FerrhiDevice *device, const void *code, size_t size, const char *entry, FerrhiShader **shader) {
    if (shader) *shader = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_shader_from_spirv(device, code, size, entry, shader);
}

static inline FerrhiResult ferrhi_create_shader_from_dxbc(
    FerrhiDevice *device, const void *code, size_t size, FerrhiShader **shader) {
    if (shader) *shader = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_shader_from_dxbc(device, code, size, shader);
}

static inline FerrhiResult ferrhi_create_shader_from_dxil(
    FerrhiDevice *device, const void *code, size_t size, FerrhiShader **shader) {
    if (shader) *shader = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_shader_from_dxil(device, code, size, shader);
}

static inline FerrhiResult ferrhi_create_shader_from_msl(
    FerrhiDevice *device, const char *source, const FerrhiMetalFunction *function,
    FerrhiShader **shader) {
    if (shader) *shader = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_shader_from_msl(
        device, source, function, FERRHI_METAL_FUNCTION_SIZE, shader);
}

static inline FerrhiResult ferrhi_create_shader_from_metallib(
    FerrhiDevice *device, const void *code, size_t size, const FerrhiMetalFunction *function,
    FerrhiShader **shader) {
    if (shader) *shader = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_shader_from_metallib(
        device, code, size, function, FERRHI_METAL_FUNCTION_SIZE, shader);
}

static inline FerrhiResult ferrhi_get_shader_info(FerrhiShader *shader, FerrhiShaderInfo *info) {
    if (!shader) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(shader)->get_shader_info(shader, info, FERRHI_SHADER_INFO_SIZE);
}

static inline FerrhiResult ferrhi_get_shader_binding(
    FerrhiShader *shader, uint32_t index, FerrhiShaderBinding *binding) {
    if (!shader) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(shader)->get_shader_binding(
        shader, index, binding, FERRHI_SHADER_BINDING_SIZE);
}

static inline FerrhiResult ferrhi_get_shader_member(
    FerrhiShader *shader, FerrhiRegister reg, uint32_t index, FerrhiShaderMember *member) {
    if (!shader) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(shader)->get_shader_member(
        shader, reg, index, member, FERRHI_SHADER_MEMBER_SIZE);
}

static inline FerrhiResult ferrhi_get_shader_input(
    FerrhiShader *shader, uint32_t index, FerrhiVarying *input) {
    if (!shader) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(shader)->get_shader_input(shader, index, input, FERRHI_VARYING_SIZE);
}

static inline FerrhiResult ferrhi_get_shader_output(
    FerrhiShader *shader, uint32_t index, FerrhiVarying *output) {
    if (!shader) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(shader)->get_shader_output(shader, index, output, FERRHI_VARYING_SIZE);
}

static inline FerrhiResult ferrhi_create_binding_set_layout(
    FerrhiDevice *device, const FerrhiBindingSetLayoutDesc *desc, FerrhiBindingSetLayout **layout) {
    if (layout) *layout = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_binding_set_layout(
        device, desc, FERRHI_BINDING_SET_LAYOUT_DESC_SIZE, layout);
}

static inline FerrhiResult ferrhi_create_binding_set(
    FerrhiDevice *device, const FerrhiBindingSetDesc *desc, FerrhiBindingSet **set) {
    if (set) *set = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_binding_set(
        device, desc, FERRHI_BINDING_SET_DESC_SIZE, set);
}

static inline FerrhiResult ferrhi_create_pipeline_layout(
    FerrhiDevice *device, const FerrhiPipelineLayoutDesc *desc, FerrhiPipelineLayout **layout) {
    if (layout) *layout = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_pipeline_layout(
        device, desc, FERRHI_PIPELINE_LAYOUT_DESC_SIZE, layout);
}

static inline FerrhiResult ferrhi_get_bindless_index(FerrhiResource *resource, uint32_t *index) {
    if (!resource) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(resource)->get_bindless_index(resource, index);
}

static inline void ferrhi_cmd_bind(
    FerrhiCommandList *list, FerrhiRegister reg, FerrhiResource *resource) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind(list, reg, resource);
}

static inline void ferrhi_cmd_bind_constant_buffer(
    FerrhiCommandList *list, FerrhiRegister reg, FerrhiBufferSlice bytes) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind_constant_buffer(list, reg, bytes);
}

static inline void ferrhi_cmd_unbind(FerrhiCommandList *list, FerrhiRegister reg) {
    if (!list) return;
    ferrhi_table(list)->cmd_unbind(list, reg);
}

static inline void ferrhi_cmd_bind_set(FerrhiCommandList *list, FerrhiBindingSet *set) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind_set(list, set);
}

static inline void ferrhi_cmd_set_constants(
    FerrhiCommandList *list, FerrhiRegister reg, const void *data, size_t size) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_constants(list, reg, data, size);
}

static inline void ferrhi_cmd_push_constants(
    FerrhiCommandList *list, const void *data, size_t size) {
    if (!list) return;
    ferrhi_table(list)->cmd_push_constants(list, data, size);
}

static inline FerrhiResult ferrhi_create_graphics_pipeline(
    FerrhiDevice *device, const FerrhiGraphicsPipelineDesc *desc,
    FerrhiGraphicsPipeline **pipeline) {
    if (pipeline) *pipeline = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_graphics_pipeline(
        device, desc, FERRHI_GRAPHICS_PIPELINE_DESC_SIZE, pipeline);
}

static inline FerrhiResult ferrhi_get_pipeline_targets(
    FerrhiGraphicsPipeline *pipeline, FerrhiTargetFormats *targets) {
    if (!pipeline) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(pipeline)->get_pipeline_targets(pipeline, targets);
}

static inline FerrhiResult ferrhi_create_compute_pipeline(
    FerrhiDevice *device, const FerrhiComputePipelineDesc *desc, FerrhiComputePipeline **pipeline) {
    if (pipeline) *pipeline = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_compute_pipeline(
        device, desc, FERRHI_COMPUTE_PIPELINE_DESC_SIZE, pipeline);
}

static inline FerrhiResult ferrhi_begin(
    FerrhiDevice *device, FerrhiQueue queue, FerrhiCommandList **list) {
    if (list) *list = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->begin(device, queue, list);
}

static inline FerrhiResult ferrhi_check_list(FerrhiCommandList *list) {
    if (!list) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(list)->check_list(list);
}

static inline FerrhiResult ferrhi_submit(
    FerrhiDevice *device, FerrhiCommandList *const *lists, size_t list_count,
    FerrhiSyncPoint *point) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->submit(device, lists, list_count, point);
}

static inline FerrhiResult ferrhi_wait(FerrhiDevice *device, FerrhiSyncPoint point) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->wait(device, point);
}

static inline FerrhiResult ferrhi_wait_timeout(
    FerrhiDevice *device, FerrhiSyncPoint point, uint64_t nanoseconds, bool *reached) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->wait_timeout(device, point, nanoseconds, reached);
}

static inline FerrhiResult ferrhi_is_reached(
    FerrhiDevice *device, FerrhiSyncPoint point, bool *reached) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->is_reached(device, point, reached);
}

static inline FerrhiResult ferrhi_wait_idle(FerrhiDevice *device) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->wait_idle(device);
}

static inline void ferrhi_cmd_wait_for(FerrhiCommandList *list, FerrhiSyncPoint point) {
    if (!list) return;
    ferrhi_table(list)->cmd_wait_for(list, point);
}

static inline void ferrhi_cmd_begin_group(FerrhiCommandList *list, const char *label) {
    if (!list) return;
    ferrhi_table(list)->cmd_begin_group(list, label);
}

static inline void ferrhi_cmd_end_group(FerrhiCommandList *list) {
    if (!list) return;
    ferrhi_table(list)->cmd_end_group(list);
}

static inline void ferrhi_cmd_marker(FerrhiCommandList *list, const char *label) {
    if (!list) return;
    ferrhi_table(list)->cmd_marker(list, label);
}

static inline void ferrhi_cmd_begin_pass(
    FerrhiCommandList *list, const FerrhiRenderPassDesc *desc) {
    if (!list) return;
    ferrhi_table(list)->cmd_begin_pass(list, desc, FERRHI_RENDER_PASS_DESC_SIZE);
}

static inline void ferrhi_cmd_end_pass(FerrhiCommandList *list) {
    if (!list) return;
    ferrhi_table(list)->cmd_end_pass(list);
}

static inline void ferrhi_cmd_execute(FerrhiCommandList *list, FerrhiBundle *bundle) {
    if (!list) return;
    ferrhi_table(list)->cmd_execute(list, bundle);
}

static inline FerrhiResult ferrhi_begin_bundle(
    FerrhiDevice *device, const FerrhiBundleDesc *desc, FerrhiCommandList **list) {
    if (list) *list = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->begin_bundle(device, desc, FERRHI_BUNDLE_DESC_SIZE, list);
}

static inline FerrhiResult ferrhi_end_bundle(FerrhiCommandList *list, FerrhiBundle **bundle) {
    if (bundle) *bundle = FERRHI_NULL;
    if (!list) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(list)->end_bundle(list, bundle);
}

static inline void ferrhi_cmd_bind_graphics_pipeline(
    FerrhiCommandList *list, FerrhiGraphicsPipeline *pipeline) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind_graphics_pipeline(list, pipeline);
}

static inline void ferrhi_cmd_bind_vertex_buffers(
    FerrhiCommandList *list, uint32_t first_slot, const FerrhiBufferSlice *buffers,
    size_t buffer_count) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind_vertex_buffers(list, first_slot, buffers, buffer_count);
}

static inline void ferrhi_cmd_bind_index_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice indices, FerrhiIndexFormat format) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind_index_buffer(list, indices, format);
}

static inline void ferrhi_cmd_set_viewport(FerrhiCommandList *list, FerrhiViewport viewport) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_viewport(list, viewport);
}

static inline void ferrhi_cmd_set_viewports(
    FerrhiCommandList *list, const FerrhiViewport *viewports, size_t viewport_count) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_viewports(list, viewports, viewport_count);
}

static inline void ferrhi_cmd_set_scissor(FerrhiCommandList *list, FerrhiRect scissor) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_scissor(list, scissor);
}

static inline void ferrhi_cmd_set_scissors(
    FerrhiCommandList *list, const FerrhiRect *scissors, size_t scissor_count) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_scissors(list, scissors, scissor_count);
}

static inline void ferrhi_cmd_set_stencil_reference(FerrhiCommandList *list, uint8_t reference) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_stencil_reference(list, reference);
}

static inline void ferrhi_cmd_set_blend_factor(FerrhiCommandList *list, FerrhiColor factor) {
    if (!list) return;
    ferrhi_table(list)->cmd_set_blend_factor(list, factor);
}

static inline void ferrhi_cmd_draw(
    FerrhiCommandList *list, uint32_t vertex_count, uint32_t instance_count,
    uint32_t first_vertex, uint32_t first_instance) {
    if (!list) return;
    ferrhi_table(list)->cmd_draw(list, vertex_count, instance_count, first_vertex, first_instance);
}

static inline void ferrhi_cmd_draw_indexed(
    FerrhiCommandList *list, uint32_t index_count, uint32_t instance_count, uint32_t first_index,
    int32_t base_vertex, uint32_t first_instance) {
    if (!list) return;
    ferrhi_table(list)->cmd_draw_indexed(
        list, index_count, instance_count, first_index, base_vertex, first_instance);
}

static inline void ferrhi_cmd_draw_indirect(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, uint32_t count) {
    if (!list) return;
    ferrhi_table(list)->cmd_draw_indirect(list, arguments, count);
}

static inline void ferrhi_cmd_draw_indexed_indirect(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, uint32_t count) {
    if (!list) return;
    ferrhi_table(list)->cmd_draw_indexed_indirect(list, arguments, count);
}

static inline void ferrhi_cmd_draw_indirect_count(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, FerrhiBufferSlice count,
    uint32_t max_count) {
    if (!list) return;
    ferrhi_table(list)->cmd_draw_indirect_count(list, arguments, count, max_count);
}

static inline void ferrhi_cmd_draw_indexed_indirect_count(
    FerrhiCommandList *list, FerrhiBufferSlice arguments, FerrhiBufferSlice count,
    uint32_t max_count) {
    if (!list) return;
    ferrhi_table(list)->cmd_draw_indexed_indirect_count(list, arguments, count, max_count);
}

static inline void ferrhi_cmd_bind_compute_pipeline(
    FerrhiCommandList *list, FerrhiComputePipeline *pipeline) {
    if (!list) return;
    ferrhi_table(list)->cmd_bind_compute_pipeline(list, pipeline);
}

static inline void ferrhi_cmd_dispatch(
    FerrhiCommandList *list, uint32_t x, uint32_t y, uint32_t z) {
    if (!list) return;
    ferrhi_table(list)->cmd_dispatch(list, x, y, z);
}

static inline void ferrhi_cmd_dispatch_indirect(
    FerrhiCommandList *list, FerrhiBufferSlice arguments) {
    if (!list) return;
    ferrhi_table(list)->cmd_dispatch_indirect(list, arguments);
}

static inline FerrhiResult ferrhi_write_buffer(
    FerrhiDevice *device, FerrhiBufferSlice destination, const void *data, size_t size) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->write_buffer(device, destination, data, size);
}

static inline FerrhiResult ferrhi_write_texture(
    FerrhiDevice *device, FerrhiTextureRegion destination, const void *data, size_t size,
    uint32_t row_pitch) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->write_texture(device, destination, data, size, row_pitch);
}

static inline FerrhiResult ferrhi_read_buffer(
    FerrhiDevice *device, FerrhiBufferSlice source, void *data, size_t size) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->read_buffer(device, source, data, size);
}

static inline FerrhiResult ferrhi_read_texture(
    FerrhiDevice *device, FerrhiTextureRegion source, void *data, size_t size) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->read_texture(device, source, data, size);
}

static inline FerrhiResult ferrhi_get_readback_size(FerrhiReadback *readback, uint64_t *size) {
    if (!readback) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(readback)->get_readback_size(readback, size);
}

static inline FerrhiResult ferrhi_is_readback_ready(FerrhiReadback *readback, bool *ready) {
    if (!readback) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(readback)->is_readback_ready(readback, ready);
}

static inline FerrhiResult ferrhi_wait_readback(FerrhiReadback *readback, void *data, size_t size) {
    if (!readback) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(readback)->wait_readback(readback, data, size);
}

static inline void ferrhi_cmd_update_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice destination, const void *data, size_t size) {
    if (!list) return;
    ferrhi_table(list)->cmd_update_buffer(list, destination, data, size);
}

static inline void ferrhi_cmd_update_texture(
    FerrhiCommandList *list, FerrhiTextureRegion destination, const void *data, size_t size,
    uint32_t row_pitch) {
    if (!list) return;
    ferrhi_table(list)->cmd_update_texture(list, destination, data, size, row_pitch);
}

static inline void ferrhi_cmd_copy_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice destination, FerrhiBufferSlice source) {
    if (!list) return;
    ferrhi_table(list)->cmd_copy_buffer(list, destination, source);
}

static inline void ferrhi_cmd_copy_buffer_to_texture(
    FerrhiCommandList *list, FerrhiTextureRegion destination, FerrhiBufferSlice source,
    uint32_t row_pitch) {
    if (!list) return;
    ferrhi_table(list)->cmd_copy_buffer_to_texture(list, destination, source, row_pitch);
}

static inline void ferrhi_cmd_copy_texture_to_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice destination, uint32_t row_pitch,
    FerrhiTextureRegion source) {
    if (!list) return;
    ferrhi_table(list)->cmd_copy_texture_to_buffer(list, destination, row_pitch, source);
}

static inline void ferrhi_cmd_copy_texture(
    FerrhiCommandList *list, FerrhiTexture *destination, FerrhiTexture *source) {
    if (!list) return;
    ferrhi_table(list)->cmd_copy_texture(list, destination, source);
}

static inline void ferrhi_cmd_copy_texture_region(
    FerrhiCommandList *list, FerrhiTextureRegion destination, FerrhiTextureRegion source) {
    if (!list) return;
    ferrhi_table(list)->cmd_copy_texture_region(list, destination, source);
}

static inline void ferrhi_cmd_clear_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice bytes, uint32_t value) {
    if (!list) return;
    ferrhi_table(list)->cmd_clear_buffer(list, bytes, value);
}

static inline void ferrhi_cmd_clear_texture(
    FerrhiCommandList *list, FerrhiResource *view, FerrhiColor value) {
    if (!list) return;
    ferrhi_table(list)->cmd_clear_texture(list, view, value);
}

static inline void ferrhi_cmd_generate_mips(FerrhiCommandList *list, FerrhiTexture *texture) {
    if (!list) return;
    ferrhi_table(list)->cmd_generate_mips(list, texture);
}

static inline void ferrhi_cmd_read_buffer(
    FerrhiCommandList *list, FerrhiBufferSlice source, FerrhiReadback **readback) {
    if (readback) *readback = FERRHI_NULL;
    if (!list) return;
    ferrhi_table(list)->cmd_read_buffer(list, source, readback);
}

static inline void ferrhi_cmd_read_texture(
    FerrhiCommandList *list, FerrhiTextureRegion source, FerrhiReadback **readback) {
    if (readback) *readback = FERRHI_NULL;
    if (!list) return;
    ferrhi_table(list)->cmd_read_texture(list, source, readback);
}

static inline FerrhiResult ferrhi_get_home_state(FerrhiResource *resource, FerrhiState *state) {
    if (!resource) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(resource)->get_home_state(resource, state);
}

static inline void ferrhi_cmd_begin_explicit_barriers(FerrhiCommandList *list) {
    if (!list) return;
    ferrhi_table(list)->cmd_begin_explicit_barriers(list);
}

static inline void ferrhi_cmd_end_explicit_barriers(FerrhiCommandList *list) {
    if (!list) return;
    ferrhi_table(list)->cmd_end_explicit_barriers(list);
}

static inline void ferrhi_cmd_barriers(
    FerrhiCommandList *list, const FerrhiBarrier *barriers, size_t barrier_count) {
    if (!list) return;
    ferrhi_table(list)->cmd_barriers(list, barriers, barrier_count);
}

static inline void ferrhi_cmd_activate(FerrhiCommandList *list, FerrhiResource *resource) {
    if (!list) return;
    ferrhi_table(list)->cmd_activate(list, resource);
}

static inline FerrhiResult ferrhi_create_query_set(
    FerrhiDevice *device, const FerrhiQuerySetDesc *desc, FerrhiQuerySet **set) {
    if (set) *set = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_query_set(device, desc, FERRHI_QUERY_SET_DESC_SIZE, set);
}

static inline FerrhiResult ferrhi_get_query_set_info(
    FerrhiQuerySet *set, FerrhiQueryKind *kind, uint32_t *count) {
    if (!set) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(set)->get_query_set_info(set, kind, count);
}

static inline FerrhiResult ferrhi_get_timestamp_period(
    FerrhiDevice *device, FerrhiQueue queue, double *nanoseconds) {
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->get_timestamp_period(device, queue, nanoseconds);
}

static inline void ferrhi_cmd_begin_query(FerrhiCommandList *list, uint32_t index) {
    if (!list) return;
    ferrhi_table(list)->cmd_begin_query(list, index);
}

static inline void ferrhi_cmd_end_query(FerrhiCommandList *list) {
    if (!list) return;
    ferrhi_table(list)->cmd_end_query(list);
}

static inline void ferrhi_cmd_begin_timing(
    FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t index) {
    if (!list) return;
    ferrhi_table(list)->cmd_begin_timing(list, set, index);
}

static inline void ferrhi_cmd_end_timing(FerrhiCommandList *list) {
    if (!list) return;
    ferrhi_table(list)->cmd_end_timing(list);
}

static inline void ferrhi_cmd_resolve_queries(
    FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t first, uint32_t count,
    FerrhiBufferSlice destination) {
    if (!list) return;
    ferrhi_table(list)->cmd_resolve_queries(list, set, first, count, destination);
}

static inline void ferrhi_cmd_read_queries(
    FerrhiCommandList *list, FerrhiQuerySet *set, uint32_t first, uint32_t count,
    FerrhiReadback **readback) {
    if (readback) *readback = FERRHI_NULL;
    if (!list) return;
    ferrhi_table(list)->cmd_read_queries(list, set, first, count, readback);
}

static inline FerrhiResult ferrhi_create_swap_chain(
    FerrhiDevice *device, const FerrhiWindow *window, const FerrhiSwapChainDesc *desc,
    FerrhiSwapChain **swap_chain) {
    if (swap_chain) *swap_chain = FERRHI_NULL;
    if (!device) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(device)->create_swap_chain(
        device, window, FERRHI_WINDOW_SIZE, desc, FERRHI_SWAP_CHAIN_DESC_SIZE, swap_chain);
}

static inline FerrhiResult ferrhi_get_swap_chain_desc(
    FerrhiSwapChain *swap_chain, FerrhiSwapChainDesc *desc) {
    if (!swap_chain) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(swap_chain)->get_swap_chain_desc(
        swap_chain, desc, FERRHI_SWAP_CHAIN_DESC_SIZE);
}

static inline FerrhiResult ferrhi_get_present_support(
    FerrhiSwapChain *swap_chain, FerrhiPresentSupport *support) {
    if (!swap_chain) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(swap_chain)->get_present_support(
        swap_chain, support, FERRHI_PRESENT_SUPPORT_SIZE);
}

static inline FerrhiResult ferrhi_configure_swap_chain(
    FerrhiSwapChain *swap_chain, const FerrhiSwapChainDesc *desc) {
    if (!swap_chain) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(swap_chain)->configure_swap_chain(
        swap_chain, desc, FERRHI_SWAP_CHAIN_DESC_SIZE);
}

static inline FerrhiResult ferrhi_resize_swap_chain(
    FerrhiSwapChain *swap_chain, uint32_t width, uint32_t height) {
    if (!swap_chain) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(swap_chain)->resize_swap_chain(swap_chain, width, height);
}

static inline FerrhiResult ferrhi_acquire_frame(
    FerrhiSwapChain *swap_chain, FerrhiTextureView **frame) {
    if (frame) *frame = FERRHI_NULL;
    if (!swap_chain) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(swap_chain)->acquire_frame(swap_chain, frame);
}

static inline FerrhiResult ferrhi_present(FerrhiSwapChain *swap_chain, FerrhiSyncPoint *point) {
    if (!swap_chain) return FERRHI_ERROR_NULL_OBJECT;
    return ferrhi_table(swap_chain)->present(swap_chain, point);
}

#ifdef __cplusplus
}
#endif

#ifndef FERRHI_NO_LOADER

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

#endif

#endif
