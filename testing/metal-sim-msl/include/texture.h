// Textures. Each method fills in a request, and the simulator does the addressing and filtering.

namespace __msl {

using metal::access, metal::conditional_t, metal::sampler;

// In the order of `Scalar` and `TextureKind` in src/reflection.rs.
template <class T> constexpr uint scalar_code =
    __is_same(T, bool) ? 0 : __is_same(T, half) ? 9 : __is_same(T, float) ? 10 : 1 + 2 * __builtin_ctz(sizeof(T)) + __is_unsigned(T);
enum class kind { d1, d1_array, d2, d2_array, d2_ms, cube, cube_array, d3, d2_ms_array, buffer };

template <class T> uint to_bits(T from) {
  if constexpr (__is_floating_point(T))
    return as_type<uint>(float(from));
  else
    return uint(from);
}

template <class T> T from_bits(uint bits) {
  if constexpr (__is_floating_point(T))
    return T(as_type<float>(bits));
  else
    return T(conditional_t<__is_signed(T), int, uint>(bits));
}

template <class T> void encode(uint *bits, T from) {
  __UNROLLED(int i = 0; i < width<T>; i++) bits[i] = to_bits(component(from, i));
}

template <class T> T decode(const uint *bits) {
  if constexpr (width<T> == 1) {
    return from_bits<T>(bits[0]);
  } else {
    typedef metal::make_scalar_t<T> S;
    vec<S, width<T>> result{};
    __UNROLLED(int i = 0; i < width<T>; i++) result.__v[i] = from_bits<S>(bits[i]);
    return result;
  }
}

struct absent {};
template <class...> struct list {};

// `Face` and `Layer` each hold one `uint` or nothing, and so add a parameter where a type has one.
template <class T, access A, kind K, bool Depth, class Faces, class Layers> struct texture;
template <class T, access A, kind K, bool Depth, class... Face, class... Layer>
struct texture<T, A, K, Depth, list<Face...>, list<Layer...>> {
  static_assert(Depth ? __is_same(T, float) : sizeof(T) == 2 || sizeof(T) == 4, "a texture cannot have components of this type");

  ulong __handle = 0;

  static constexpr uint __type = uint(K) | Depth << 4 | uint(A) << 5 | scalar_code<T> << 8;
  static constexpr bool __cube = sizeof...(Face), __multisample = K == kind::d2_ms || K == kind::d2_ms_array;
  static constexpr int __axes = K == kind::d3 ? 3 : K == kind::d1 || K == kind::d1_array || K == kind::buffer ? 1 : 2;

  typedef vec<T, 4> __Four;
  typedef conditional_t<Depth, T, __Four> __Texel;
  typedef vector_of<float, __cube ? 3 : __axes> __Coordinate;
  typedef vector_of<uint, __axes> __Index;
  typedef conditional_t<__axes == 1, absent, vector_of<ushort, __axes>> __ShortIndex;
  typedef conditional_t<__cube || __axes == 1, absent, vector_of<int, __axes>> __Offset;
  typedef conditional_t<__cube, metal::gradientcube, conditional_t<__axes == 3, metal::gradient3d, metal::gradient2d>> __Gradient;

  texture_request __request(operation what, uint selector) const {
    texture_request request{__handle, 0, __type, what};
    request.selector = selector;
    return request;
  }

  template <class Result> static Result __send(texture_request &request) {
    __msl_texture(&request);
    return decode<Result>(request.data.bits);
  }

  static void __apply(texture_request &r, metal::bias option) { r.lod = option.__value; }
  static void __apply(texture_request &r, metal::level option) { r.lod_from = lod_source::level, r.lod = option.__value; }
  static void __apply(texture_request &r, metal::min_lod_clamp option) { r.min_lod = option.__value; }
  static void __apply(texture_request &r, conditional_t<__is_same(__Offset, absent), list<>, __Offset> offset) { encode((uint *)r.offset, offset); }
  static void __apply(texture_request &r, __Gradient option) {
    r.lod_from = lod_source::gradients;
    encode((uint *)r.dx, option.__dx), encode((uint *)r.dy, option.__dy);
  }
  static void __apply(texture_request &r, metal::component which) {
    static_assert(!Depth, "a depth texture has only one component to gather");
    r.selector = uint(which);
  }
  struct __Reference { float value; };
  static void __apply(texture_request &r, __Reference reference) {
    static_assert(Depth, "comparison needs one of the depth texture types");
    r.compares = true, r.reference = reference.value;
  }

  template <class Result, class... Options>
  Result __sample(operation what, uint selector, sampler s, __Coordinate at, uint layer, Options... options) const {
    static_assert(A == access::sample, "sampling needs access::sample");
    static_assert(!__multisample && K != kind::buffer, "this type of texture cannot be sampled");
    static_assert(__axes > 1 || sizeof...(Options) == 0, "sampling a 1D texture takes no options");
    texture_request request = __request(what, selector);
    request.sampler = s.__handle, request.layer = layer;
    encode(request.coordinate, at);
    (__apply(request, options), ...);
    return __send<Result>(request);
  }

  template <class Index> __Texel __transfer(operation what, Index at, Face... face, Layer... layer, uint selector, __Texel data) const {
    texture_request request = __request(what, selector);
    encode(request.coordinate, at), encode(request.data.bits, data);
    request.face = (0 + ... + face), request.layer = (0 + ... + layer);
    return __send<__Texel>(request);
  }

#define SAMPLE(name, Result, what, allowed)                                                        \
  template <class... Options> Result name(sampler s, __Coordinate at, Layer... layer, Options... options) const { \
    static_assert(allowed, "this type of texture has no " #name);                                  \
    return __sample<Result>(operation::what, 0, s, at, (0 + ... + layer), options...);             \
  }                                                                                                \
  template <class... Options>                                                                      \
  Result name##_compare(sampler s, __Coordinate at, Layer... layer, float reference, Options... options) const { \
    return __sample<Result>(operation::what, 0, s, at, (0 + ... + layer), __Reference{reference}, options...); \
  }
  SAMPLE(sample, __Texel, sample, true)
  SAMPLE(gather, __Four, gather, __axes == 2)
#undef SAMPLE

  float calculate_clamped_lod(sampler s, __Coordinate at) const { return __sample<float>(operation::level_of_detail, 1, s, at, 0); }
  float calculate_unclamped_lod(sampler s, __Coordinate at) const { return __sample<float>(operation::level_of_detail, 0, s, at, 0); }

#define PLACE(Index) Index at, Face... face, Layer... layer
#define ATOMIC(Index, name, updated)                                                               \
  __Four atomic_##name(PLACE(Index), __Four operand) const {                                       \
    __Four old = atomic_load(at, face..., layer...);                                               \
    atomic_store(at, face..., layer..., updated);                                                  \
    return old;                                                                                    \
  }
#define TRANSFERS(Index)                                                                           \
  __Texel read(PLACE(Index), uint level_or_sample = 0) const {                                     \
    static_assert(A != access::write, "a texture with access::write cannot be read");              \
    return __transfer(operation::read, at, face..., layer..., level_or_sample, __Texel(0));        \
  }                                                                                                \
  void write(__Texel texel, PLACE(Index), uint level = 0) const {                                  \
    static_assert(A == access::write || A == access::read_write, "writing needs access::write or access::read_write"); \
    static_assert(!Depth && !__multisample, "this type of texture cannot be written");             \
    __transfer(operation::write, at, face..., layer..., level, texel);                             \
  }                                                                                                \
  __Four atomic_load(PLACE(Index)) const {                                                         \
    static_assert(A == access::read_write && sizeof(T) == 4 && __is_integral(T), "texture atomics need int or uint, and access::read_write"); \
    return read(at, face..., layer...);                                                            \
  }                                                                                                \
  void atomic_store(PLACE(Index), __Four texel) const { write(texel, at, face..., layer...); }     \
  bool atomic_compare_exchange_weak(PLACE(Index), __Four *expected, __Four texel) const {          \
    __Four old = atomic_load(at, face..., layer...);                                               \
    bool equal = old.x == expected->x;                                                             \
    if (equal)                                                                                     \
      atomic_store(at, face..., layer..., texel);                                                  \
    *expected = old;                                                                               \
    return equal;                                                                                  \
  }                                                                                                \
  ATOMIC(Index, exchange, operand) ATOMIC(Index, fetch_add, old + operand)                         \
  ATOMIC(Index, fetch_sub, old - operand) ATOMIC(Index, fetch_and, old & operand)                  \
  ATOMIC(Index, fetch_or, old | operand) ATOMIC(Index, fetch_xor, old ^ operand)                   \
  ATOMIC(Index, fetch_min, min(old, operand)) ATOMIC(Index, fetch_max, max(old, operand))
  TRANSFERS(__Index) TRANSFERS(__ShortIndex)
#undef TRANSFERS
#undef ATOMIC
#undef PLACE

  void fence() const { static_assert(A == access::read_write, "fence needs access::read_write"); }

#define QUERY(name, allowed, what, index, level, ...)                                              \
  uint get_##name(__VA_ARGS__) const {                                                             \
    static_assert(allowed, "this type of texture has no get_" #name);                              \
    texture_request request = __request(operation::what, level);                                   \
    return __send<uint4>(request).__get(index);                                                    \
  }
  QUERY(width, true, size, 0, level, uint level = 0)
  QUERY(height, __axes >= 2, size, 1, level, uint level = 0)
  QUERY(depth, __axes == 3, size, 2, level, uint level = 0)
  QUERY(num_mip_levels, !__multisample && K != kind::buffer, counts, 0, 0)
  QUERY(array_size, sizeof...(Layer) == 1, counts, 1, 0)
  QUERY(num_samples, __multisample, counts, 2, 0)
#undef QUERY
};

} // namespace __msl

namespace metal {

#define TEXTURE(name, K, Depth, usual, Face, Layer)                                                \
  template <class T, access A = access::usual>                                                     \
  struct name : __msl::texture<T, A, __msl::kind::K, Depth, __msl::list<Face>, __msl::list<Layer>> {};
#define BOTH(suffix, K, usual, Face, Layer)                                                        \
  TEXTURE(texture##suffix, K, false, usual, Face, Layer) TEXTURE(depth##suffix, K, true, usual, Face, Layer)
TEXTURE(texture1d, d1, false, sample, , )
TEXTURE(texture1d_array, d1_array, false, sample, , uint)
TEXTURE(texture3d, d3, false, sample, , )
TEXTURE(texture_buffer, buffer, false, read, , )
BOTH(2d, d2, sample, , )
BOTH(2d_array, d2_array, sample, , uint)
BOTH(2d_ms, d2_ms, read, , )
BOTH(2d_ms_array, d2_ms_array, read, , uint)
BOTH(cube, cube, sample, uint, )
BOTH(cube_array, cube_array, sample, uint, uint)
#undef BOTH
#undef TEXTURE

template <class Texture> bool is_null_texture(Texture texture) { return texture.__handle == 0; }

} // namespace metal
