struct Item { uint key; float2 value; };

cbuffer Constants : register(b0) { uint4 constants; };
ByteAddressBuffer bytes : register(t0);
StructuredBuffer<Item> items : register(t1);
Buffer<uint> shorts : register(t2);
RWStructuredBuffer<uint> output : register(u0);

[numthreads(1, 1, 1)]
void cs_read()
{
    output[0] = constants.y;
    output[1] = bytes.Load(4);
    output[2] = items[1].key;
    output[3] = asuint(items[1].value.y);
    output[4] = shorts[3];
}

RWByteAddressBuffer rwBytes : register(u1);
RWStructuredBuffer<Item> rwItems : register(u2);
RWBuffer<uint> rwWords : register(u3);

[numthreads(1, 1, 1)]
void cs_write()
{
    rwBytes.Store2(4, uint2(1, 2));
    Item item;
    item.key = 3;
    item.value = float2(4, 5);
    rwItems[1] = item;
    rwWords[2] = 6;
}

AppendStructuredBuffer<uint> appended : register(u4);

[numthreads(8, 1, 1)]
void cs_append(uint thread : SV_DispatchThreadID)
{
    if (thread % 2 == 1)
        appended.Append(10 * thread);
}

ConsumeStructuredBuffer<uint> consumed : register(u5);
RWStructuredBuffer<uint> counted : register(u6);

[numthreads(2, 1, 1)]
void cs_consume()
{
    uint value = consumed.Consume();
    counted[counted.IncrementCounter()] = value;
}

// Counts the visits to each cell of a grid of 4x4x4 groups.
[numthreads(1, 1, 1)]
void cs_visit(uint3 group : SV_GroupID)
{
    InterlockedAdd(output[group.x + 4 * group.y + 16 * group.z], 1);
}
