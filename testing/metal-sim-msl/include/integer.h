// Functions of integers and of `bool`.

namespace metal {

#define BITS(T) int(sizeof(T) * 8)
#define UNSIGNED(T, x) ulong(make_unsigned_t<T>(x))
#define SATURATED(T, wide) ((wide) < numeric_limits<T>::min() ? numeric_limits<T>::min() : (wide) > numeric_limits<T>::max() ? numeric_limits<T>::max() : T(wide))
#define EXTRACT(N, T) __EACH(T, N, (T##N x, uint offset, uint bits), extract_bits, x.__get(i), offset, bits)
#define INSERT(N, T) __EACH(T, N, (T##N x, T##N y, uint offset, uint bits), insert_bits, x.__get(i), y.__get(i), offset, bits)
#define DIFFERENCE(N, T, U) __EACH(U, N, (T##N x, T##N y), absdiff, x.__get(i), y.__get(i))

#define FOR_TYPE(T, U)                                                                             \
  __UNARY(T, T, abs, x < 0 ? T(0 - ulong(x)) : x)                                                  \
  __UNARY(T, T, clz, x ? __builtin_clzl(UNSIGNED(T, x)) - (64 - BITS(T)) : BITS(T))                \
  __UNARY(T, T, ctz, x ? __builtin_ctzl(x) : BITS(T))                                              \
  __UNARY(T, T, popcount, __builtin_popcountl(UNSIGNED(T, x)))                                     \
  __UNARY(T, T, reverse_bits, __builtin_bitreverse64(x) >> (64 - BITS(T)))                         \
  __BINARY(T, T, max, x < y ? y : x)                                                               \
  __BINARY(T, T, min, y < x ? y : x)                                                               \
  __BINARY(T, T, addsat, SATURATED(T, __int128(x) + y))                                            \
  __BINARY(T, T, subsat, SATURATED(T, __int128(x) - y))                                            \
  __BINARY(T, T, hadd, (__int128(x) + y) >> 1)                                                     \
  __BINARY(T, T, rhadd, (__int128(x) + y + 1) >> 1)                                                \
  __BINARY(T, T, mulhi, (unsigned __int128)(x) * (unsigned __int128)(y) >> BITS(T))                \
  __BINARY(T, T, rotate, UNSIGNED(T, x) << (y & (BITS(T) - 1)) | UNSIGNED(T, x) >> (-ulong(y) & (BITS(T) - 1))) \
  __TERNARY(T, T, clamp, min(max(x, y), z))                                                        \
  __TERNARY(T, T, madhi, mulhi(x, y) + z)                                                          \
  __TERNARY(T, T, max3, max(max(x, y), z))                                                         \
  __TERNARY(T, T, min3, min(min(x, y), z))                                                         \
  __TERNARY(T, T, median3, max(min(x, y), min(max(x, y), z)))                                      \
  inline U absdiff(T x, T y) { return ulong(max(x, y)) - ulong(min(x, y)); }                       \
  inline T extract_bits(T x, uint offset, uint bits) {                                             \
    return bits ? T(ulong(x) << ((BITS(T) - offset - bits) & 63)) >> ((BITS(T) - bits) & (BITS(T) - 1)) : 0; \
  }                                                                                                \
  inline T insert_bits(T x, T y, uint offset, uint bits) {                                         \
    ulong mask = (bits < 64 ? (1ul << bits) - 1 : ~0ul) << (offset & 63);                          \
    return (x & ~mask) | (ulong(y) << (offset & 63) & mask);                                       \
  }                                                                                                \
  __WIDTHS(EXTRACT, T) __WIDTHS(INSERT, T) __WIDTHS(DIFFERENCE, T, U)
FOR_TYPE(char, uchar) FOR_TYPE(uchar, uchar) FOR_TYPE(short, ushort) FOR_TYPE(ushort, ushort)
FOR_TYPE(int, uint) FOR_TYPE(uint, uint) FOR_TYPE(long, ulong) FOR_TYPE(ulong, ulong)

__BINARY(int, int, mul24, x * y) __BINARY(uint, uint, mul24, x * y)
__TERNARY(int, int, mad24, x * y + z) __TERNARY(uint, uint, mad24, x * y + z)

#define SELECT(T) __TERNARY(T, bool, select, z ? y : x)
SELECT(bool) SELECT(char) SELECT(uchar) SELECT(short) SELECT(ushort) SELECT(int) SELECT(uint)
SELECT(long) SELECT(ulong) SELECT(half) SELECT(float)

inline bool all(bool x) { return x; }
inline bool all(bool2 x) { return x.x && x.y; }
inline bool all(bool3 x) { return x.x && x.y && x.z; }
inline bool all(bool4 x) { return all(x.xy) && all(x.zw); }
inline bool any(bool x) { return x; }
inline bool any(bool2 x) { return !all(!x); }
inline bool any(bool3 x) { return !all(!x); }
inline bool any(bool4 x) { return !all(!x); }

#undef BITS
#undef UNSIGNED
#undef SATURATED
#undef EXTRACT
#undef INSERT
#undef DIFFERENCE
#undef FOR_TYPE
#undef SELECT

} // namespace metal
