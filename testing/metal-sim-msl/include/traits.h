// Scalar types, type traits, `as_type` and `array`.

typedef _Float16 half;
typedef unsigned char uchar, uint8_t;
typedef unsigned short ushort, uint16_t;
typedef unsigned int uint, uint32_t;
typedef unsigned long ulong, uint64_t, size_t, uintptr_t;
typedef signed char int8_t;
typedef short int16_t;
typedef int int32_t;
typedef long int64_t, ptrdiff_t, intptr_t;

constexpr half operator""h(long double literal) { return half(float(literal)); }
constexpr half operator""H(long double literal) { return half(float(literal)); }

// The compiler knows this type by its name.
namespace std {
template <class T> struct initializer_list {
  const T *__first;
  size_t __count;
  constexpr size_t size() const { return __count; }
  constexpr const T *begin() const { return __first; }
  constexpr const T *end() const { return __first + __count; }
};
} // namespace std

namespace metal {

using ::half, ::uchar, ::ushort, ::uint, ::ulong, ::size_t, ::ptrdiff_t;

template <class T, int N> struct vec;
template <class T, int N> struct packed_vec;

template <class T, T V> struct integral_constant { static constexpr T value = V; };
template <bool V> using bool_constant = integral_constant<bool, V>;
typedef bool_constant<true> true_type;
typedef bool_constant<false> false_type;

template <bool, class T = void> struct enable_if {};
template <class T> struct enable_if<true, T> { typedef T type; };
template <bool C, class T = void> using enable_if_t = typename enable_if<C, T>::type;

template <bool, class A, class> struct conditional { typedef A type; };
template <class A, class B> struct conditional<false, A, B> { typedef B type; };
template <bool C, class A, class B> using conditional_t = typename conditional<C, A, B>::type;

template <class T> struct make_scalar { typedef T type; };
template <class T, int N> struct make_scalar<vec<T, N>> { typedef T type; };
template <class T, int N> struct make_scalar<packed_vec<T, N>> { typedef T type; };
template <class T> using make_scalar_t = typename make_scalar<T>::type;

template <class A, class B> struct is_same : bool_constant<__is_same(A, B)> {};
template <class A, class B> constexpr bool is_same_v = __is_same(A, B);

// In MSL these hold for a vector when they hold for its components.
#define PREDICATE(name)                                                                            \
  template <class T> struct name : bool_constant<__##name(make_scalar_t<T>)> {};                   \
  template <class T> constexpr bool name##_v = name<T>::value;
PREDICATE(is_integral) PREDICATE(is_floating_point) PREDICATE(is_arithmetic)
PREDICATE(is_signed) PREDICATE(is_unsigned)
#undef PREDICATE

#define TRANSFORM(name, builtin)                                                                   \
  template <class T> struct name { using type = builtin(T); };                                     \
  template <class T> using name##_t = typename name<T>::type;
TRANSFORM(remove_cv, __remove_cv) TRANSFORM(remove_const, __remove_const)
TRANSFORM(remove_reference, __remove_reference_t)
TRANSFORM(make_signed, __make_signed) TRANSFORM(make_unsigned, __make_unsigned)
#undef TRANSFORM

template <class T> struct numeric_limits {
  static constexpr T min() { return __is_signed(T) ? T(T(1) << (sizeof(T) * 8 - 1)) : T(0); }
  static constexpr T max() { return T(~min()); }
  static constexpr T lowest() { return min(); }
};

#define LIMITS(T, least, most, step)                                                               \
  template <> struct numeric_limits<T> {                                                           \
    static constexpr T min() { return least; }                                                     \
    static constexpr T max() { return most; }                                                      \
    static constexpr T lowest() { return -most; }                                                  \
    static constexpr T epsilon() { return step; }                                                  \
    static constexpr T infinity() { return T(__builtin_inff()); }                                  \
    static constexpr T quiet_NaN() { return T(__builtin_nanf("")); }                               \
  };
LIMITS(float, __FLT_MIN__, __FLT_MAX__, __FLT_EPSILON__)
LIMITS(half, __FLT16_MIN__, __FLT16_MAX__, __FLT16_EPSILON__)
#undef LIMITS
template <class T, int N> struct numeric_limits<vec<T, N>> : numeric_limits<T> {};

template <class T> T &&declval();
using std::initializer_list;

template <class T, size_t N> struct array {
  T __elements[N];
  constexpr T &operator[](size_t i) { return __elements[i]; }
  constexpr const T &operator[](size_t i) const { return __elements[i]; }
  constexpr size_t size() const { return N; }
  constexpr T *data() { return __elements; }
  constexpr const T *data() const { return __elements; }
  constexpr T *begin() { return __elements; }
  constexpr const T *begin() const { return __elements; }
  constexpr T *end() { return __elements + N; }
  constexpr const T *end() const { return __elements + N; }
};

} // namespace metal

template <class To, class From> constexpr To as_type(From from) {
  static_assert(sizeof(To) == sizeof(From), "as_type needs two types of the same size");
  return __builtin_bit_cast(To, from);
}

namespace __msl {

// How many components a constructor's argument supplies; 0 if it is not a number at all.
template <class T> constexpr int width = __is_arithmetic(T) || (__is_enum(T) && __is_convertible(T, int));
template <class T, int N> constexpr int width<metal::vec<T, N>> = N;
template <class T, int N> constexpr int width<metal::packed_vec<T, N>> = N;

template <class T, int N> struct vector_or_scalar { typedef metal::vec<T, N> type; };
template <class T> struct vector_or_scalar<T, 1> { typedef T type; };
template <class T, int N> using vector_of = typename vector_or_scalar<T, N>::type;

template <class T> constexpr auto component(T from, int i) {
  if constexpr (width<T> == 1)
    return from;
  else
    return from.__get(i);
}

} // namespace __msl

#define __UNROLLED _Pragma("unroll") for
