#include <metal_stdlib>
using namespace metal;

struct Colored {
    float4 position [[position]];
    float4 color;
};

fragment float4 shade(Colored in [[stage_in]]) {
    return in.color;
}

// A triangle that covers the target.
vertex Colored cover(constant float4& color [[buffer(0)]], uint id [[vertex_id]]) {
    return Colored { float4(id == 1 ? 3.0 : -1.0, id == 2 ? 3.0 : -1.0, 0.5, 1.0), color };
}

// 24 bytes, where a `float3` would make it 32.
struct Pulled {
    packed_float2 position;
    packed_float3 color;
    float alpha;
};

vertex Colored pull(device const Pulled* vertices [[buffer(30)]], uint id [[vertex_id]]) {
    Pulled it = vertices[id];
    return Colored { float4(float2(it.position), 0.0, 1.0), float4(float3(it.color), it.alpha) };
}

struct Instanced {
    float2 corner [[attribute(0)]];
    float4 column0 [[attribute(3)]];
    float4 column1 [[attribute(4)]];
    float4 column2 [[attribute(5)]];
    float4 column3 [[attribute(6)]];
};

// Its constants are where the vertex streams would go if they did not make way.
vertex Colored place(Instanced in [[stage_in]],
                     constant float4* colors [[buffer(30)]],
                     uint instance [[instance_id]]) {
    float4x4 model = float4x4(in.column0, in.column1, in.column2, in.column3);
    return Colored { model * float4(in.corner, 1.0, 1.0), colors[instance] };
}

fragment float4 look_up(Colored in [[stage_in]],
                        texture2d<float> palette [[texture(9)]],
                        sampler nearest [[sampler(5)]]) {
    return palette.sample(nearest, in.color.xy);
}

// Appends a decimal digit, so that the result spells out the order of the dispatches.
kernel void append(device uint* number [[buffer(2)]], constant uint& digit [[buffer(7)]]) {
    number[0] = 10 * number[0] + digit;
}
