// Inputs come from constants, so that no compiler can work the answers out beforehand.

cbuffer Numbers : register(b0) { float4 reals; int4 integers; };
cbuffer Matrices : register(b1) { row_major float4x4 counting; };
RWStructuredBuffer<float> output : register(u0);

[numthreads(1, 1, 1)]
void cs_matrices()
{
    float3x3 corner = (float3x3)counting;
    float2x3 wide = (float2x3)counting;
    float2x2 product = mul(wide, transpose(wide));
    float3x3 changed = corner;
    changed._m01_m10 = changed._m10_m01;
    changed[2] = -changed[2];
    output[0] = mul(corner, float3(1, 2, 3)).y;
    output[1] = mul(float3(1, 2, 3), corner).y;
    output[2] = product._12;
    output[3] = changed._12;
    output[4] = changed._21;
    output[5] = changed._m21;
    output[6] = (corner * corner)[1][2];
    output[7] = determinant((float2x2)counting);
    output[8] = counting[integers.x][integers.y];
}

struct Pair { float values[2]; };

void split(float value, out float whole, inout float sum)
{
    whole = floor(value);
    sum += value;
}

void swap(inout float2 pair)
{
    pair = pair.yx;
}

// Its parameters are copies, so a caller may pass one variable for both.
void bump(inout float first, float second)
{
    first += 1;
    first += second;
}

Pair reversed(float values[2])
{
    float first = values[0];
    values[0] = values[1];
    values[1] = first;
    Pair pair;
    pair.values = values;
    return pair;
}

static float calls = 10;

float constant(float device, float kernel)
{
    calls += 1;
    return device - kernel;
}

[numthreads(1, 1, 1)]
void cs_functions()
{
    float4 thread = reals;
    split(thread.x, thread.y, thread.z);
    swap(thread.wx);
    float fragment = reals.y;
    bump(fragment, fragment);
    float level[2] = { reals.x, reals.y };
    Pair bias = reversed(level);
    float vertex = constant(reals.w, reals.y) + constant(1, 1);
    output[0] = thread.x; output[1] = thread.y; output[2] = thread.z; output[3] = thread.w;
    output[4] = fragment; output[5] = bias.values[0]; output[6] = level[0];
    output[7] = vertex; output[8] = calls;
}

// With reals (2.5, -3.5, -7.5, 2) and integers (-7, 2, 33, 0).
[numthreads(1, 1, 1)]
void cs_rounding()
{
    output[0] = round(reals.x);
    output[1] = round(reals.y);
    output[2] = fmod(reals.z, reals.w);
    output[3] = reals.z % reals.w;
    output[4] = frac(reals.z - 0.25);
    output[5] = int(reals.y);
    output[6] = integers.x / integers.y;
    output[7] = integers.x % integers.y;
    output[8] = integers.x >> 1;
    output[9] = integers.y << integers.z;
    output[10] = sign(reals.y);
    output[11] = firstbithigh(uint(integers.z));
    output[12] = int(firstbitlow(uint(integers.w)));
    output[13] = f16tof32(f32tof16(reals.x));
}

struct Particle { float3 position; float age; float size; };
StructuredBuffer<Particle> particles : register(t0);
ByteAddressBuffer bytes : register(t1);
Buffer<float4> texels : register(t2);
Texture2DArray<float4> layers : register(t3);
Texture3D<float4> volume : register(t4);
Texture1D<float4> strip : register(t5);

[numthreads(1, 1, 1)]
void cs_dimensions()
{
    uint count, stride, width, height, depth, levels;
    particles.GetDimensions(count, stride);
    output[0] = count; output[1] = stride;
    bytes.GetDimensions(count);
    output[2] = count;
    texels.GetDimensions(count);
    output[3] = count;
    layers.GetDimensions(1, width, height, depth, levels);
    output[4] = width; output[5] = height; output[6] = depth; output[7] = levels;
    volume.GetDimensions(width, height, depth);
    output[8] = width; output[9] = height; output[10] = depth;
    strip.GetDimensions(width);
    output[11] = width;
}

RWStructuredBuffer<uint> words : register(u1);

// Reads and writes the last word of its views, and the first one beyond.
[numthreads(2, 1, 1)]
void cs_beyond(uint thread : SV_DispatchThreadID)
{
    output[thread] = 100 + bytes.Load(4 * (3 + thread));
    words[3 + thread] = 9;
}

groupshared uint partial[16];

[numthreads(4, 2, 2)]
void cs_groups(uint3 id : SV_DispatchThreadID, uint3 group : SV_GroupID, uint flat : SV_GroupIndex)
{
    partial[flat] = id.x + 10 * id.y + 100 * id.z;
    for (uint width = 8; width > 0; width /= 2)
    {
        GroupMemoryBarrierWithGroupSync();
        if (flat < width)
            partial[flat] += partial[flat + width];
    }
    if (flat == 0)
        words[group.x + 2 * group.y] = partial[0];
}

RWByteAddressBuffer raw : register(u2);
RWStructuredBuffer<int2> pairs : register(u3);
groupshared uint tickets;

[numthreads(8, 1, 1)]
void cs_interlocked(uint thread : SV_DispatchThreadID)
{
    if (thread == 0)
        tickets = 0;
    GroupMemoryBarrierWithGroupSync();
    uint ticket, old;
    InterlockedAdd(tickets, 1, ticket);
    InterlockedOr(words[0], 1u << ticket);
    InterlockedAnd(words[1], ~(1u << thread));
    InterlockedXor(words[2], 3u << thread);
    InterlockedCompareExchange(words[3], 0, 77, old);
    if (old == 0)
        InterlockedAdd(words[4], 1);
    raw.InterlockedAdd(0, thread);
    raw.InterlockedMax(4, 0x7ffffffcu + thread);
    InterlockedMin(pairs[0].x, 3 - int(thread));
    InterlockedMax(pairs[0].y, 3 - int(thread));
}

RWTexture2D<uint> histogram : register(u4);

[numthreads(8, 1, 1)]
void cs_histogram(uint thread : SV_DispatchThreadID)
{
    InterlockedAdd(histogram[uint2(thread % 2, 0)], thread);
}

[numthreads(4, 1, 1)]
void cs_waves(uint thread : SV_DispatchThreadID)
{
    uint sum = WaveActiveSum(thread + 1);
    if (WaveIsFirstLane())
        InterlockedAdd(words[0], sum);
}

[numthreads(1, 1, 1)]
void cs_scattered()
{
    output[1] = 1; output[2] = reals.y; output[3] = 3; output[4] = 4; output[0] = reals.x;
}
