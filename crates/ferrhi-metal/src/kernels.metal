// What Metal's blit encoder cannot do. The arguments are laid out as `Job` in kernels.rs says.

#include <metal_stdlib>
using namespace metal;

struct Job {
    // Threads with this index or a higher one only fill up the last group.
    uint count;
    uint a, b, c;
};

// a, b: the first byte of the source and of the destination.
kernel void copy_bytes(constant Job& job [[buffer(0)]],
                       device uchar* destination [[buffer(1)]],
                       device const uchar* source [[buffer(2)]],
                       uint id [[thread_position_in_grid]]) {
    if (id < job.count) {
        destination[job.b + id] = source[job.a + id];
    }
}

// a: the value.
kernel void fill_words(constant Job& job [[buffer(0)]],
                       device uint* destination [[buffer(1)]],
                       uint id [[thread_position_in_grid]]) {
    if (id < job.count) {
        destination[id] = job.a;
    }
}

// The first word of texel `id` among rows of RGB32. a: the width; b: the pitch in words.
static uint rgb_word(constant Job& job, uint id) {
    return id / job.a * job.b + id % job.a * 3;
}

// Rows of RGB32 to packed RGBA32. c: the bits of an alpha of 1.
kernel void widen_texels(constant Job& job [[buffer(0)]],
                         device uint* destination [[buffer(1)]],
                         device const uint* source [[buffer(2)]],
                         uint id [[thread_position_in_grid]]) {
    if (id < job.count) {
        for (uint channel = 0; channel < 3; channel++) {
            destination[4 * id + channel] = source[rgb_word(job, id) + channel];
        }
        destination[4 * id + 3] = job.c;
    }
}

// Packed RGBA32 to rows of RGB32.
kernel void narrow_texels(constant Job& job [[buffer(0)]],
                          device uint* destination [[buffer(1)]],
                          device const uint* source [[buffer(2)]],
                          uint id [[thread_position_in_grid]]) {
    if (id < job.count) {
        for (uint channel = 0; channel < 3; channel++) {
            destination[rgb_word(job, id) + channel] = source[4 * id + channel];
        }
    }
}

// Copies the arguments of the draws below the count, and makes the others empty.
// a: the words in the arguments of one draw.
kernel void clamp_draws(constant Job& job [[buffer(0)]],
                        device uint* destination [[buffer(1)]],
                        device const uint* source [[buffer(2)]],
                        device const uint* draws [[buffer(3)]],
                        uint id [[thread_position_in_grid]]) {
    if (id < job.count) {
        destination[id] = id / job.a < draws[0] ? source[id] : 0;
    }
}

// The three kernels that clear a texture whose texels are vectors of T. a, b: the width and height.
#define CLEAR(name, Texture, T, ...)                                           \
    kernel void name(constant Job& job [[buffer(0)]],                          \
                     constant vec<T, 4>& value [[buffer(1)]],                  \
                     Texture<T, access::write> target [[texture(0)]],          \
                     uint3 id [[thread_position_in_grid]]) {                   \
        if (id.x < job.a && id.y < job.b) {                                    \
            vec<T, 4> texel = value;                                           \
            target.write(texel, __VA_ARGS__);                                  \
        }                                                                      \
    }
#define CLEARS(T)                                                              \
    CLEAR(clear_2d_##T, texture2d, T, id.xy)                                   \
    CLEAR(clear_array_##T, texture2d_array, T, id.xy, id.z)                    \
    CLEAR(clear_3d_##T, texture3d, T, id)

CLEARS(float)
CLEARS(uint)
CLEARS(int)
