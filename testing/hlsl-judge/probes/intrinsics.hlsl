#include "probe.hlsli"

// rounding = -2 0 0 2 -1 0 0 1 -1 0 1 2 0.5 0.5 0.5 0.5 -0.5 -1.5 1.5 0.5 -0.5 -1.5 1.5 0.5 -1 -1 1 1 -0.5 -0.5 0.5 0.5 -1 0 0 1 3 2
void rounding()
{
    float4 v = n[0] - 1.5;
    put4(round(v)); put4(trunc(v)); put4(ceil(v)); put4(frac(v)); put4(fmod(v * 3, 2));
    put4(v * 3 % -2); put4(sign(v));
    float4 whole;
    put4(modf(v, whole)); put4(whole); put(round(2.5)); put(round(-0.5) + round(1.5));
}

// exponents = 0.75 4 0.75 12 1 8 3 2 0.5 0.25 9 -27 0 7 7
void exponents()
{
    float e;
    put(frexp(n[3].x, e)); put(e); put(frexp(n[0].y - n[3].y, e)); put(ldexp(n[0].w, n[0].z));
    put(ldexp(n[0].w, 0.5) > 4.2); put(exp2(n[0].w)); put(log2(n[2].x));
    put(round(log10(n[2].z * 10))); put(rsqrt(n[1].x)); put(rcp(n[1].x));
    put(pow(n[0].y - n[1].x, 2)); put(pow(n[0].y - n[1].x, 3)); put(pow(n[0].x, n[0].z));
    put(mad(n[0].z, n[0].w, 1)); put(mad(int(n[0].z), 3, 1));
}

// bits = 2 3 3 2 48 2 8 -1 8 4 5 15 12 4 29 -6 3
void bits()
{
    uint u = n[3].x;
    int i = -n[3].x;
    put(countbits(u)); put(firstbithigh(u)); put(firstbithigh(i)); put(firstbitlow(u));
    put(reversebits(u) >> 24); put2(countbits(uint2(u, 255)));
    put(int(firstbithigh(uint(n[0].x)))); put(asfloat(asint(n[1].x) + (1 << 23)));
    put2(asfloat(asuint(n[1].xy))); put(asuint(i) >> 28); put(asint(u)); put(asfloat(n[1].x));
    put(countbits(i)); put(i >> 33); put(~u & 15);
}

// half_floats = 15360 4.5 5.5 1 18432 18560 18688 18816
void half_floats()
{
    put(f32tof16(n[0].y)); put2(f16tof32(f32tof16(n[1].xy + 0.5)));
    put(f16tof32(0x40003c00 + uint(n[0].x))); put4(f32tof16(n[2]));
}

// old_ones = 1 1 4 1 1 0 0 1 1 45 6 11 127 63 0 191 -4 -5 -6
void old_ones()
{
    put4(lit(n[0].y, n[0].z, 2)); put4(lit(-n[0].y, n[0].z, 2)); put4(dst(n[1], n[2]));
    put4(D3DCOLORtoUBYTE4(n[0] / 4)); put3(faceforward(n[1].xyz, n[2].xyz, n[3].xyz));
}

// geometry = 1 0 1 4 -1 20 22 3 0 -1 0 4 2.3562 0.8438 0.5 0.8438 -9 6 126 8 10
void geometry()
{
    float s, c;
    sincos(n[0].x, s, c);
    put(s + c);
    float2 sc;
    sincos(n[0].x, sc.x, sc.y);
    put2(sc); put(length(-n[1].x)); put(normalize(-n[1].x)); put(dot(n[1].x, n[1].y));
    put(dot(n[1], 1)); put(distance(n[0].y, n[1].x));
    put3(refract(float3(0, -1, 0), n[0].xyx, 1)); put(degrees(radians(n[1].x)));
    put(atan2(n[0].y, -n[0].y)); put(smoothstep(n[1].x, n[0].x, 1));
    put2(smoothstep(0, 8, n[1].xz)); put(determinant(float3x3(n[0].yxz, n[1].xzy, n[2].xyz)));
    put(mul(n[0].z, n[0].w)); put(mul(n[1], n[1])); put2(mul(2, n[1].xy));
}

// corners = 0 2 3 1 0 1 0 1 2 1 12
void corners()
{
    float nan = n[0].x / (n[0].y - 1), inf = n[0].y / n[0].x;
    put(saturate(nan)); put(max(nan, 2)); put(min(3, nan)); put(isinf(inf));
    put(isfinite(inf)); put(int(-n[0].y * 1e20) == int(0x80000000)); put(uint(-n[1].x));
    put(uint(n[1].x) / uint(n[0].x) == 0xffffffff); put(clamp(n[1].x, 9, n[0].z));
    put(step(n[1].x, n[1].x)); put(lerp(n[1].x, n[2].x, 2));
}

[numthreads(1, 1, 1)]
void main()
{
    rounding(); next();
    exponents(); next();
    bits(); next();
    half_floats(); next();
    old_ones(); next();
    geometry(); next();
    corners(); next();
}
