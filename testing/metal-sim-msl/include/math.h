// Functions of `float` and `half`. Those of `half` are worked out in `float` and rounded.

namespace metal {

#define UNARY(name, ...) __UNARY(float, float, name, __VA_ARGS__) __UNARY(half, half, name, name(float(x)))
#define BINARY(name, ...) __BINARY(float, float, name, __VA_ARGS__) __BINARY(half, half, name, name(float(x), float(y)))
#define TERNARY(name, ...)                                                                         \
  __TERNARY(float, float, name, __VA_ARGS__) __TERNARY(half, half, name, name(float(x), float(y), float(z)))
#define FROM_C(name) UNARY(name, __builtin_##name##f(x))
#define FROM_C2(name) BINARY(name, __builtin_##name##f(x, y))
#define TEST(name) __UNARY(bool, float, name, __builtin_##name(x)) __UNARY(bool, half, name, __builtin_##name(x))

FROM_C(acos) FROM_C(acosh) FROM_C(asin) FROM_C(asinh) FROM_C(atan) FROM_C(atanh) FROM_C(ceil)
FROM_C(cos) FROM_C(cosh) FROM_C(exp) FROM_C(exp2) FROM_C(fabs) FROM_C(floor) FROM_C(log)
FROM_C(log2) FROM_C(log10) FROM_C(rint) FROM_C(round) FROM_C(sin) FROM_C(sinh) FROM_C(sqrt)
FROM_C(tan) FROM_C(tanh) FROM_C(trunc)
FROM_C2(atan2) FROM_C2(copysign) FROM_C2(fdim) FROM_C2(fmax) FROM_C2(fmin) FROM_C2(fmod) FROM_C2(pow)
TEST(isfinite) TEST(isinf) TEST(isnan) TEST(isnormal) TEST(signbit)

UNARY(abs, fabs(x))
UNARY(exp10, pow(10.0f, x))
UNARY(rsqrt, 1.0f / sqrt(x))
UNARY(sign, x > 0.0f ? 1.0f : x < 0.0f ? -1.0f : isnan(x) ? 0.0f : x)
UNARY(sinpi, sin(fmod(x, 2.0f) * 3.141592654f))
UNARY(cospi, cos(fmod(x, 2.0f) * 3.141592654f))
UNARY(tanpi, tan(fmod(x, 1.0f) * 3.141592654f))
BINARY(divide, x / y)
BINARY(max, fmax(x, y))
BINARY(min, fmin(x, y))
BINARY(powr, x < 0.0f ? __builtin_nanf("") : pow(x, y))
BINARY(step, y < x ? 0.0f : 1.0f)
TERNARY(clamp, fmin(fmax(x, y), z))
UNARY(saturate, clamp(x, 0.0f, 1.0f))
TERNARY(fma, __builtin_fmaf(x, y, z))
TERNARY(mix, x + (y - x) * z)
TERNARY(smoothstep, z = saturate((z - x) / (y - x)), z * z * (3.0f - 2.0f * z))
TERNARY(fmax3, fmax(fmax(x, y), z))
TERNARY(fmin3, fmin(fmin(x, y), z))
TERNARY(fmedian3, fmax(fmin(x, y), fmin(fmax(x, y), z)))
TERNARY(max3, fmax3(x, y, z))
TERNARY(min3, fmin3(x, y, z))
TERNARY(median3, fmedian3(x, y, z))
__UNARY(float, float, fract, fmin(x - floor(x), 0x1.fffffep-1f))
__UNARY(half, half, fract, fmin(fract(float(x)), 0x1.ffcp-1f))
__BINARY(float, float, nextafter, __builtin_nextafterf(x, y))

// Each of these has a second result.
inline float modf(float x, float &whole) { whole = trunc(x); return copysign(isinf(x) ? 0.0f : x - whole, x); }
inline float sincos(float x, float &cosine) { cosine = cos(x); return sin(x); }
inline float frexp(float x, int &exponent) { return __builtin_frexpf(x, &exponent); }
inline half modf(half x, half &whole) { whole = trunc(x); return copysign(isinf(x) ? half(0) : half(x - whole), x); }
inline half sincos(half x, half &cosine) { cosine = cos(x); return sin(x); }
inline half frexp(half x, int &exponent) { return frexp(float(x), exponent); }
#define WITH_SECOND(N, T, U, name) __EACH(T, N, (T##N x, U##N &second), name, x.__get(i), second[i])

#define GEOMETRY(N, T)                                                                             \
  inline T dot(T##N x, T##N y) {                                                                   \
    T##N products = x * y;                                                                         \
    T sum = products.__get(0);                                                                     \
    __UNROLLED(int i = 1; i < N; i++) sum += products.__get(i);                                    \
    return sum;                                                                                    \
  }                                                                                                \
  inline T length_squared(T##N x) { return dot(x, x); }                                            \
  inline T length(T##N x) { return sqrt(dot(x, x)); }                                              \
  inline T distance_squared(T##N x, T##N y) { return length_squared(x - y); }                      \
  inline T distance(T##N x, T##N y) { return length(x - y); }                                      \
  inline T##N normalize(T##N x) { return x * rsqrt(dot(x, x)); }                                   \
  inline T##N faceforward(T##N n, T##N incident, T##N reference) { return dot(reference, incident) < 0 ? n : -n; } \
  inline T##N reflect(T##N incident, T##N n) { return incident - 2 * dot(n, incident) * n; }       \
  inline T##N refract(T##N incident, T##N n, T eta) {                                              \
    T cosine = dot(n, incident), k = 1 - eta * eta * (1 - cosine * cosine);                        \
    return k < 0 ? T##N(0) : eta * incident - (eta * cosine + sqrt(k)) * n;                        \
  }

#define FOR_TYPE(T)                                                                                \
  __UNARY(int, T, ilogb, __builtin_ilogbf(x))                                                      \
  __BINARY(T, int, ldexp, __builtin_ldexpf(x, y))                                                  \
  __WIDTHS(WITH_SECOND, T, T, modf) __WIDTHS(WITH_SECOND, T, T, sincos) __WIDTHS(WITH_SECOND, T, int, frexp) \
  __WIDTHS(GEOMETRY, T)                                                                            \
  inline T##3 cross(T##3 x, T##3 y) { return x.yzx * y.zxy - x.zxy * y.yzx; }
FOR_TYPE(float) FOR_TYPE(half)

template <class T> auto isunordered(T x, T y) { return isnan(x) || isnan(y); }
template <class T> auto isordered(T x, T y) { return !isunordered(x, y); }

// Everything is as exact as the C library makes it, which is within what either promises.
namespace fast { using namespace metal; }
namespace precise { using namespace metal; }

#define PACKING(name, N, Packed, Stored, least, most)                                              \
  inline Packed pack_float_to_##name(float##N x) { return as_type<Packed>(Stored##N(rint(clamp(x, least, 1.0f) * most))); } \
  inline Packed pack_half_to_##name(half##N x) { return pack_float_to_##name(float##N(x)); }       \
  inline float##N unpack_##name##_to_float(Packed x) { return max(float##N(as_type<Stored##N>(x)) / most, least); } \
  inline half##N unpack_##name##_to_half(Packed x) { return half##N(unpack_##name##_to_float(x)); }
PACKING(unorm4x8, 4, uint, uchar, 0.0f, 255.0f)
PACKING(snorm4x8, 4, uint, char, -1.0f, 127.0f)
PACKING(unorm2x16, 2, uint, ushort, 0.0f, 65535.0f)
PACKING(snorm2x16, 2, uint, short, -1.0f, 32767.0f)

inline uint pack_float_to_unorm10a2(float4 x) {
  uint4 fields = uint4(rint(saturate(x) * float4(1023, 1023, 1023, 3))) << uint4(0, 10, 20, 30);
  return fields.x | fields.y | fields.z | fields.w;
}
inline float4 unpack_unorm10a2_to_float(uint x) {
  return float4(uint4(x) >> uint4(0, 10, 20, 30) & 1023) / float4(1023, 1023, 1023, 3);
}

#undef UNARY
#undef BINARY
#undef TERNARY
#undef FROM_C
#undef FROM_C2
#undef TEST
#undef WITH_SECOND
#undef GEOMETRY
#undef FOR_TYPE
#undef PACKING

} // namespace metal
