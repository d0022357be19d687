// Vectors and packed vectors.
//
// They are classes, because clang's own vectors have no constructors and compare to -1, not to a
// `bool` vector. Swizzles are properties, so that as in MSL a component has no address.

namespace __msl {

using metal::enable_if_t, metal::vec;

// clang packs its vectors of `bool` into bits; MSL gives each a byte.
template <class T> using stored = metal::conditional_t<__is_same(T, bool), uchar, T>;
template <class T, int N> struct raw_vector { typedef stored<T> type __attribute__((ext_vector_type(N))); };
template <class T, int N> using raw = typename raw_vector<T, N>::type;
struct from_raw {};

// A base of both kinds of vector, so that an operator is found from either.
template <class T, int N> struct operators {
  typedef vec<T, N> V;
  typedef vec<bool, N> B;

  template <class Mask> static B truth(Mask mask) { return B(from_raw(), __builtin_convertvector(mask, raw<bool, N>) & 1); }

#define ARITHMETIC(op) friend constexpr V operator op(V a, V b) { return V(from_raw(), a.__v op b.__v); }
  ARITHMETIC(+) ARITHMETIC(-) ARITHMETIC(*) ARITHMETIC(&) ARITHMETIC(|) ARITHMETIC(^)
#undef ARITHMETIC

  // One component at a time, as only scalar division is checked for a zero divisor.
#define DIVISION(op)                                                                               \
  friend V operator op(V a, V b) {                                                                 \
    __UNROLLED(int i = 0; i < N; i++) a.__v[i] = a.__v[i] op b.__v[i];                             \
    return a;                                                                                      \
  }
  DIVISION(/) DIVISION(%)
#undef DIVISION

#define SHIFT(op)                                                                                  \
  template <class Count, enable_if_t<width<Count> == 1 || width<Count> == N, int> = 0>             \
  friend V operator op(V a, Count count) {                                                         \
    return V(from_raw(), a.__v op(V(count).__v & T(sizeof(T) * 8 - 1)));                           \
  }
  SHIFT(<<) SHIFT(>>)
#undef SHIFT

#define COMPARISON(op) friend B operator op(V a, V b) { return truth(a.__v op b.__v); }
  COMPARISON(==) COMPARISON(!=) COMPARISON(<) COMPARISON(<=) COMPARISON(>) COMPARISON(>=)
#undef COMPARISON

  friend B operator&&(V a, V b) { return B(a) & B(b); }
  friend B operator||(V a, V b) { return B(a) | B(b); }
  friend B operator!(V a) { return a == V(0); }
  friend constexpr V operator+(V a) { return a; }
  friend constexpr V operator-(V a) { return V(from_raw(), -a.__v); }
  friend V operator~(V a) { return V(from_raw(), a.__v ^ V(-1).__v); }
};

#define SWIZZLE(count, place, color)                                                               \
  const vector_of<T, count> __get_##place() const {                                                \
    return __wrap<count>(static_cast<const Self *>(this)->__raw().place);                          \
  }                                                                                                \
  vector_of<T, count> __put_##place(vector_of<T, count> to) {                                      \
    auto all = static_cast<Self *>(this)->__raw();                                                 \
    all.place = __unwrap(to);                                                                      \
    *static_cast<Self *>(this) = vec<T, N>(from_raw(), all);                                       \
    return to;                                                                                     \
  }                                                                                                \
  __declspec(property(get = __get_##place, put = __put_##place)) vector_of<T, count> place;        \
  __declspec(property(get = __get_##place, put = __put_##place)) vector_of<T, count> color;

// A macro cannot expand within itself, so each length of swizzle has its own.
#define FOURTH(p, c) SWIZZLE(4, p, c)
#define THIRD(p, c) SWIZZLE(3, p, c) FOURTH(p##x, c##r) FOURTH(p##y, c##g) Z(FOURTH, p, c) W(FOURTH, p, c)
#define SECOND(p, c) SWIZZLE(2, p, c) THIRD(p##x, c##r) THIRD(p##y, c##g) Z3(THIRD, p, c) W3(THIRD, p, c)
#define FIRST(p, c) SWIZZLE(1, p, c) SECOND(p##x, c##r) SECOND(p##y, c##g) Z2(SECOND, p, c) W2(SECOND, p, c)

template <class Self, class T, int N> struct components : operators<T, N> {
  template <int Count> static vector_of<T, Count> __wrap(metal::conditional_t<Count == 1, T, raw<T, Count>> from) {
    if constexpr (Count == 1)
      return from;
    else
      return vec<T, Count>(from_raw(), from);
  }
  static T __unwrap(T from) { return from; }
  template <int Count> static raw<T, Count> __unwrap(vec<T, Count> from) { return from.__v; }

  // A wild index stays within the vector, or its padding.
  T &operator[](int i) { return reinterpret_cast<T *>(this)[i & (N == 2 ? 1 : 3)]; }
  T operator[](int i) const { return reinterpret_cast<const T *>(this)[i & (N == 2 ? 1 : 3)]; }

#define ASSIGNMENT(op)                                                                             \
  template <class Other> Self &operator op##=(Other other) {                                       \
    Self &self = *static_cast<Self *>(this);                                                       \
    return self = self op other;                                                                   \
  }
  ASSIGNMENT(+) ASSIGNMENT(-) ASSIGNMENT(*) ASSIGNMENT(/) ASSIGNMENT(%)
  ASSIGNMENT(&) ASSIGNMENT(|) ASSIGNMENT(^) ASSIGNMENT(<<) ASSIGNMENT(>>)
#undef ASSIGNMENT

  Self &operator++() { return *this += 1; }
  Self &operator--() { return *this -= 1; }
  Self operator++(int) { Self before = *static_cast<Self *>(this); ++*this; return before; }
  Self operator--(int) { Self before = *static_cast<Self *>(this); --*this; return before; }
};

template <class Self, class T, int N> struct swizzles;
#define SWIZZLES(Length, firsts)                                                                   \
  template <class Self, class T> struct swizzles<Self, T, Length> : components<Self, T, Length> {  \
    static constexpr int N = Length;                                                               \
    using components<Self, T, N>::__unwrap;                                                        \
    template <int Count, class Raw> static auto __wrap(Raw from) {                                 \
      return components<Self, T, N>::template __wrap<Count>(from);                                 \
    }                                                                                              \
    firsts                                                                                         \
  };

#define Z(next, p, c)
#define Z2(next, p, c)
#define Z3(next, p, c)
#define W(next, p, c)
#define W2(next, p, c)
#define W3(next, p, c)
SWIZZLES(2, FIRST(x, r) FIRST(y, g))
#define Z(next, p, c) next(p##z, c##b)
#define Z2(next, p, c) next(p##z, c##b)
#define Z3(next, p, c) next(p##z, c##b)
SWIZZLES(3, FIRST(x, r) FIRST(y, g) FIRST(z, b))
#define W(next, p, c) next(p##w, c##a)
#define W2(next, p, c) next(p##w, c##a)
#define W3(next, p, c) next(p##w, c##a)
SWIZZLES(4, FIRST(x, r) FIRST(y, g) FIRST(z, b) FIRST(w, a))

#undef Z
#undef Z2
#undef Z3
#undef W
#undef W2
#undef W3
#undef FIRST
#undef SECOND
#undef THIRD
#undef FOURTH
#undef SWIZZLE
#undef SWIZZLES

template <int N, class... Parts>
constexpr bool adds_up_to = sizeof...(Parts) >= 2 && (width<Parts> && ...) && (width<Parts> + ... + 0) == N;

} // namespace __msl

namespace metal {

template <class T, int N> struct vec : __msl::swizzles<vec<T, N>, T, N> {
  typedef __msl::raw<T, N> __Raw;
  __Raw __v;

  vec() = default;
  constexpr vec(__msl::from_raw, __Raw raw) : __v(raw) {}

  template <class S, enable_if_t<__msl::width<S> == 1, int> = 0>
  constexpr vec(S all) : __v(__msl::stored<T>(T(all))) {}

  template <class... S, enable_if_t<sizeof...(S) == N && __msl::adds_up_to<N, S...>, int> = 0>
  constexpr vec(S... each) : __v{__msl::stored<T>(T(each))...} {}

  template <class... Parts, enable_if_t<(sizeof...(Parts) < N) && __msl::adds_up_to<N, Parts...>, long> = 0>
  constexpr vec(Parts... parts) : __v{} {
    int at = 0;
    ((__fill(at, parts), at += __msl::width<Parts>), ...);
  }

  template <class Other, enable_if_t<__msl::width<Other> == N && !__is_same(make_scalar_t<Other>, T), char> = 0>
  constexpr explicit vec(Other other) : __v{} { __fill(0, other); }

  constexpr vec(packed_vec<T, N> packed) : __v{} { __fill(0, packed); }

  template <class Part> constexpr void __fill(int at, Part part) {
    __UNROLLED(int i = 0; i < __msl::width<Part>; i++) __v[at + i] = T(__msl::component(part, i));
  }
  T __get(int i) const { return __v[i]; }
  __Raw __raw() const { return __v; }
};

template <class T, int N> struct packed_vec : __msl::swizzles<packed_vec<T, N>, T, N> {
  T __elements[N];

  packed_vec() = default;
  packed_vec(vec<T, N> from) { __UNROLLED(int i = 0; i < N; i++) __elements[i] = from.__get(i); }

  template <class... Parts, enable_if_t<__msl::adds_up_to<N, Parts...>, int> = 0>
  packed_vec(Parts... parts) : packed_vec(vec<T, N>(parts...)) {}

  template <class S, enable_if_t<__msl::width<S> == 1, int> = 0> packed_vec(S all) : packed_vec(vec<T, N>(all)) {}

  template <class Other, enable_if_t<__msl::width<Other> == N && !__is_same(make_scalar_t<Other>, T), char> = 0>
  explicit packed_vec(Other other) : packed_vec(vec<T, N>(other)) {}

  T __get(int i) const { return __elements[i]; }
  __msl::raw<T, N> __raw() const { return vec<T, N>(*this).__v; }
};

} // namespace metal

using metal::vec, metal::packed_vec;
namespace simd {}

#define NAME(T, N)                                                                                 \
  typedef vec<T, N> T##N, vector_##T##N, simd_##T##N;                                              \
  typedef packed_vec<T, N> packed_##T##N;                                                          \
  namespace metal { using ::T##N, ::packed_##T##N; }                                               \
  namespace simd { using ::T##N; }                                                                 \
  static_assert(sizeof(T##N) == sizeof(T) * (N == 3 ? 4 : N) && sizeof(packed_##T##N) == sizeof(T) * N);
#define NAMES(T) NAME(T, 2) NAME(T, 3) NAME(T, 4)
NAMES(bool) NAMES(char) NAMES(uchar) NAMES(short) NAMES(ushort) NAMES(int) NAMES(uint)
NAMES(long) NAMES(ulong) NAMES(half) NAMES(float)
#undef NAMES
#undef NAME

// The vector forms of a function of scalars. They are not templates, so that a scalar or a packed
// vector converts to the parameter's type, as it does with Apple's library.
#define __EACH(R, N, parameters, name, ...)                                                        \
  inline vec<R, N> name parameters {                                                               \
    vec<R, N> result{};                                                                            \
    __UNROLLED(int i = 0; i < N; i++) result.__v[i] = name(__VA_ARGS__);                           \
    return result;                                                                                 \
  }
#define __WIDTHS(define, ...) define(2, __VA_ARGS__) define(3, __VA_ARGS__) define(4, __VA_ARGS__)
#define __EACH1(N, R, T, name) __EACH(R, N, (T##N x), name, x.__get(i))
#define __EACH2(N, T, U, name) __EACH(T, N, (T##N x, U##N y), name, x.__get(i), y.__get(i))
#define __EACH3(N, T, U, name) __EACH(T, N, (T##N x, T##N y, U##N z), name, x.__get(i), y.__get(i), z.__get(i))

#define __UNARY(R, T, name, ...) inline R name(T x) { return __VA_ARGS__; } __WIDTHS(__EACH1, R, T, name)
#define __BINARY(T, U, name, ...) inline T name(T x, U y) { return __VA_ARGS__; } __WIDTHS(__EACH2, T, U, name)
#define __TERNARY(T, U, name, ...) inline T name(T x, T y, U z) { return __VA_ARGS__; } __WIDTHS(__EACH3, T, U, name)
