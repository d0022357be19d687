#include <metal_stdlib>
using namespace metal;

struct Attributes { float4 position [[attribute(0)]]; };
struct Padded { float4 color; float last; };
struct Table { device uint* word; };

vertex float4 cover(uint id [[vertex_id]]) { return float4(id == 1 ? 3 : -1, id == 2 ? 3 : -1, 0, 1); }
vertex float4 fetch(Attributes in [[stage_in]]) { return in.position; }

fragment float4 white() { return float4(1); }
fragment float4 copy(texture2d<float> image [[texture(0)]]) { return image.read(uint2(0)); }

kernel void nothing() {}
kernel void mark(device uint* words [[buffer(0)]], uint id [[thread_position_in_grid]]) { words[id] = 1; }
kernel void padded(constant Padded& in [[buffer(0)]]) { volatile float last = in.last; }
kernel void follow(constant Table& table [[buffer(0)]]) { *table.word = 1; }
kernel void load(texture2d<float> image [[texture(0)]]) { image.read(uint2(0)); }
kernel void halve(texture2d<float, access::read_write> image [[texture(0)]]) {
    image.write(image.read(uint2(0)) / 2, uint2(0));
}
