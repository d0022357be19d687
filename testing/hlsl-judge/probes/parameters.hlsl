#include "probe.hlsli"

float loose;
cbuffer Later { float later; };
static const uint WIDTH = 4 / 2;

struct Ids { int2 thread : sv_dispatchthreadid; uint2 group : SV_GroupID; };

// uniforms = 10000 20000 20001 30000 20
// ids = 1 1 0 0
[numthreads(WIDTH, WIDTH, 1)]
void main(Ids ids, uniform float2 offset, int flat : SV_GroupIndex, uniform Texture2D picture)
{
    if (flat != 3)
        return;
    put(loose); put2(offset); put(later); put(picture[ids.thread].x); next();
    put2(ids.thread); put2(ids.group); next();
}
