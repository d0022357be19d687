// What the probes share. `n` holds 0, 1, 2 and so on, which no compiler can know.

cbuffer Counting : register(b0) { float4 n[16]; };
RWStructuredBuffer<float> output : register(u0);
static uint written;

void put(float value) { output[written++] = value; }
void put2(float2 value) { put(value.x); put(value.y); }
void put3(float3 value) { put2(value.xy); put(value.z); }
void put4(float4 value) { put2(value.xy); put2(value.zw); }

// Ends the values for one comment.
void next() { put(-12345); }
