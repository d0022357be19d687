#include "probe.hlsli"

ByteAddressBuffer rawIn : register(t1);
RWByteAddressBuffer rawOut : register(u1);
// raw_buffers = 10001 10001 10002 10003 10004 10005 10005 10006 10007 10008 5 1 2 7 5 16384
void raw_buffers()
{
    put(asfloat(rawIn.Load(4))); put2(asfloat(rawIn.Load2(n[1].x)));
    put3(asfloat(rawIn.Load3(12))); put4(asfloat(rawIn.Load4(int(n[5].x))));
    rawOut.Store2(4, uint2(1, 2));
    rawOut.Store3(12, 7);
    rawOut.Store(0, n[1].y);
    rawOut.Store4(32, n[1]);
    put4(rawOut.Load4(0)); put(rawOut.Load(36));
    uint size;
    rawIn.GetDimensions(size);
    put(size);
}

RWStructuredBuffer<int> signedWords : register(u2);
RWStructuredBuffer<uint> unsignedWords : register(u3);
groupshared uint tally; groupshared int lowest[2];
// atomics = 9 -3 6 4 1 5
void atomics()
{
    uint u;
    int i;
    uint f;
    tally = 0;
    lowest[1] = 0;
    InterlockedAdd(tally, 2, i);
    InterlockedAdd(tally, -1);
    InterlockedAdd(lowest[1], -3, u);
    InterlockedAdd(signedWords[0], 5u, u);
    InterlockedMax(unsignedWords[0], int(n[1].x), i);
    InterlockedExchange(unsignedWords[0], 9, f);
    InterlockedCompareStore(signedWords[0], 5, 6);
    InterlockedCompareExchange(tally, 1, 8, i);
    InterlockedAdd(unsignedWords[1], n[1].y);
    InterlockedOr(tally, n[0].y > 0);
    put(tally); put(lowest[1]); put(signedWords[0]); put(f); put(i); put(unsignedWords[1]);
}

RWByteAddressBuffer rawWords : register(u4);
// raw_atomics = 3 0 4 6 5
void raw_atomics()
{
    int i;
    uint u;
    rawWords.InterlockedAdd(0, 3, i);
    rawWords.InterlockedMin(4, uint(n[1].x), i);
    rawWords.InterlockedMax(8, uint(n[1].x));
    rawWords.InterlockedExchange(12, 4, u);
    rawWords.InterlockedCompareStore(12, 4, 5);
    rawWords.InterlockedCompareExchange(12, 5, 6, i);
    put4(asint(rawWords.Load4(0))); put(i);
}

struct Item { float3 a; uint b; };
StructuredBuffer<Item> items : register(t2);
RWStructuredBuffer<float4> rows : register(u5);
float3 through(StructuredBuffer<Item> from, int at) { return from[at].a; }
void into(RWStructuredBuffer<float4> to) { to[1].yz = 3; to[1].x += 2; to[1][3] = 4; }
// structured = 20004 20005 20006 20008 20009 20010 20012 20013 20014 2 3 3 4 1024 16
void structured()
{
    put3(items.Load(1).a); put3(items[n[0].z].a); put3(through(items, 3));
    into(rows);
    put4(rows[1]);
    uint count, stride;
    items.GetDimensions(count, stride);
    put(count); put(stride);
}

[numthreads(1, 1, 1)]
void main()
{
    raw_buffers(); next();
    atomics(); next();
    raw_atomics(); next();
    structured(); next();
}
