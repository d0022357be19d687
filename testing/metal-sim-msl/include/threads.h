// What threads do together: barriers, derivatives, and SIMD-group and quad-group functions.

namespace __msl {

// The values that the active threads of this thread's group, of `Size` threads, hold right now.
template <class T, uint Size> struct group {
  T values[Size];
  uint active, own;

  group(T mine) {
    static_assert(width<T>, "only scalars and vectors pass between threads");
    constexpr size_t step = sizeof(T) < sizeof(value) ? sizeof(T) : sizeof(value);
    __UNROLLED(size_t done = 0; done < sizeof(T); done += step) {
      value bits{};
      __builtin_memcpy(&bits, (char *)&mine + done, step);
      [[clang::uninitialized]] exchanged all;
      __msl_exchange(bits, &all);
      own = all.own % Size;
      uint first = all.own - own;
      active = all.active >> first & uint((1ul << Size) - 1);
      // What an inactive thread holds is undefined; this thread's own value makes derivatives zero.
      for (uint i = 0; i < Size; i++)
        __builtin_memcpy((char *)&values[i] + done, active >> i & 1 ? &all.values[first + i] : &bits, step);
    }
  }

  T at(uint i) const { return values[i < Size ? i : own]; }

  template <class Combine> T fold(uint end, T result, Combine combine) const {
    for (uint i = 0; i < end; i++)
      if (active >> i & 1)
        result = combine(result, values[i]);
    return result;
  }
};

template <uint Size> uint ballot(bool condition) {
  group<bool, Size> all(condition);
  uint votes = 0;
  for (uint i = 0; i < Size; i++)
    votes |= uint(all.values[i]) << i;
  return votes & all.active;
}

// Declared in the body of a loop, it keeps a thread from starting the next lap before the others.
struct lap {
  ~lap() { __msl_exchange(value{}, nullptr); }
};

template <class T, uint Entry, uint Variable>
inline const ulong threadgroup_offset = __msl_reserve(Entry, sizeof(T), alignof(T));

template <class T, uint Entry, uint Variable> T &threadgroup_variable() {
  return *reinterpret_cast<T *>(__msl_ask(question::threadgroup_memory) + threadgroup_offset<T, Entry, Variable>);
}

} // namespace __msl

namespace metal {

enum class mem_flags { mem_none = 0, mem_device = 1, mem_threadgroup = 2, mem_texture = 4, mem_threadgroup_imageblock = 8 };
constexpr mem_flags operator|(mem_flags a, mem_flags b) { return mem_flags(int(a) | int(b)); }

inline void threadgroup_barrier(mem_flags) { __msl_barrier(); }
inline void simdgroup_barrier(mem_flags) { __msl_exchange(__msl::value{}, nullptr); }

inline void discard_fragment() { __msl_ask(__msl::question::discard); }
inline bool simd_is_helper_thread() { return __msl_ask(__msl::question::is_helper); }
inline uint get_num_samples() { return __msl_ask(__msl::question::sample_count); }

// The standard patterns, in sixteenths of a pixel.
inline float2 get_sample_position(uint index) {
  static constexpr uchar positions[16][2] = {{}, {8, 8}, {12, 12}, {4, 4}, {6, 2}, {14, 6}, {2, 10}, {10, 14},
                                             {9, 5}, {7, 11}, {13, 9}, {5, 3}, {3, 13}, {1, 7}, {11, 15}, {15, 1}};
  const uchar *position = positions[get_num_samples() + index];
  return float2(position[0], position[1]) / 16;
}

#define DERIVATIVES(T)                                                                             \
  inline T dfdx(T x) { __msl::group<T, 4> quad(x); return quad.values[quad.own | 1] - quad.values[quad.own & 2]; } \
  inline T dfdy(T x) { __msl::group<T, 4> quad(x); return quad.values[quad.own | 2] - quad.values[quad.own & 1]; } \
  inline T fwidth(T x) { return abs(dfdx(x)) + abs(dfdy(x)); }
DERIVATIVES(float) DERIVATIVES(float2) DERIVATIVES(float3) DERIVATIVES(float4)
DERIVATIVES(half) DERIVATIVES(half2) DERIVATIVES(half3) DERIVATIVES(half4)
#undef DERIVATIVES

namespace interpolation {
struct perspective;
struct no_perspective;
} // namespace interpolation

// A fragment input that can be had anywhere in the pixel. The quad's four values fix its plane.
template <class T, class Interpolation> struct interpolant {
  T __center;

  T interpolate_at_center() const { return __center; }
  T interpolate_at_sample(uint index) const { return interpolate_at_offset(get_sample_position(index)); }

  T interpolate_at_centroid() const {
    uint covered = __msl_ask(__msl::question::coverage);
    bool partly = covered != 0 && popcount(covered) != get_num_samples();
    return interpolate_at_offset(partly ? get_sample_position(ctz(covered)) : float2(0.5));
  }

  // The offset is from the pixel's top left corner.
  T interpolate_at_offset(float2 offset) const {
    typedef __msl::vector_of<float, __msl::width<T>> Wide;
    bool perspective = __is_same(Interpolation, interpolation::perspective);
    float weight = perspective ? as_type<float>(uint(__msl_ask(__msl::question::inverse_w))) : 1.0f;
    auto moved = [&](auto linear) { return linear + dfdx(linear) * (offset.x - 0.5f) + dfdy(linear) * (offset.y - 0.5f); };
    return T(moved(Wide(__center) * weight) / moved(weight));
  }
};

#define SHUFFLE(name, Size, source)                                                                \
  template <class T> T name(T x, ushort lane = 0) { __msl::group<T, Size> all(x); return all.at(source); }
#define FOLD(name, Size, end, start, combined)                                                     \
  template <class T> T name(T x) {                                                                 \
    __msl::group<T, Size> all(x);                                                                  \
    return all.fold(end, start, [](T a, T b) { return T(combined); });                             \
  }
#define GROUP(kind, Size, Votes)                                                                   \
  struct kind##_vote {                                                                             \
    typedef Votes vote_t;                                                                          \
    vote_t __votes;                                                                                \
    explicit constexpr kind##_vote(vote_t votes = 0) : __votes(votes) {}                           \
    explicit constexpr operator vote_t() const { return __votes; }                                 \
    bool all() const { return __votes == (1ul << Size) - 1; }                                      \
    bool any() const { return __votes != 0; }                                                      \
  };                                                                                               \
  inline kind##_vote kind##_ballot(bool x) { return kind##_vote(__msl::ballot<Size>(x)); }         \
  inline kind##_vote kind##_active_threads_mask() { return kind##_ballot(true); }                  \
  inline bool kind##_any(bool x) { return __msl::ballot<Size>(x) != 0; }                           \
  inline bool kind##_all(bool x) { return !kind##_any(!x); }                                       \
  inline bool kind##_is_first() { __msl::group<bool, Size> all(true); return all.own == ctz(all.active); } \
  SHUFFLE(kind##_broadcast, Size, lane)                                                            \
  SHUFFLE(kind##_broadcast_first, Size, ctz(all.active))                                           \
  SHUFFLE(kind##_shuffle, Size, lane)                                                              \
  SHUFFLE(kind##_shuffle_xor, Size, all.own ^ lane)                                                \
  SHUFFLE(kind##_shuffle_up, Size, all.own - lane)                                                 \
  SHUFFLE(kind##_shuffle_down, Size, all.own + lane)                                               \
  SHUFFLE(kind##_shuffle_rotate_up, Size, (all.own - lane) % Size)                                 \
  SHUFFLE(kind##_shuffle_rotate_down, Size, (all.own + lane) % Size)                               \
  FOLD(kind##_sum, Size, Size, T(0), a + b)                                                        \
  FOLD(kind##_product, Size, Size, T(1), a * b)                                                    \
  FOLD(kind##_min, Size, Size, x, min(a, b))                                                       \
  FOLD(kind##_max, Size, Size, x, max(a, b))                                                       \
  FOLD(kind##_and, Size, Size, x, a & b)                                                           \
  FOLD(kind##_or, Size, Size, x, a | b)                                                            \
  FOLD(kind##_xor, Size, Size, T(0), a ^ b)                                                        \
  FOLD(kind##_prefix_exclusive_sum, Size, all.own, T(0), a + b)                                    \
  FOLD(kind##_prefix_inclusive_sum, Size, all.own + 1, T(0), a + b)                                \
  FOLD(kind##_prefix_exclusive_product, Size, all.own, T(1), a * b)                                \
  FOLD(kind##_prefix_inclusive_product, Size, all.own + 1, T(1), a * b)
GROUP(simd, 32, ulong) GROUP(quad, 4, ushort)
#undef GROUP
#undef FOLD
#undef SHUFFLE

} // namespace metal
