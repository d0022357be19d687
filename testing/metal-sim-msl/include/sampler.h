// Samplers, and the options of `sample`.

namespace metal {

enum class coord { normalized, pixel };
enum class filter { nearest, linear };
enum class min_filter { nearest, linear };
enum class mag_filter { nearest, linear };
enum class mip_filter { none, nearest, linear };
enum class border_color { transparent_black, opaque_black, opaque_white };
enum class compare_func { never, less, equal, less_equal, greater, not_equal, greater_equal, always, none = never };

#define ADDRESS(name) enum class name { clamp_to_edge, repeat = 2, mirrored_repeat, clamp_to_zero, clamp_to_border };
ADDRESS(address) ADDRESS(s_address) ADDRESS(t_address) ADDRESS(r_address)
#undef ADDRESS

struct max_anisotropy {
  int __most;
  constexpr max_anisotropy(int most) : __most(most) {}
};

struct lod_clamp {
  float __least, __most;
  constexpr lod_clamp(float least, float most) : __least(least), __most(most) {}
};

// A handle. One made in the shader holds its state in the handle's bits, which
// src/texturing/sampler_bits.rs reads.
struct sampler {
  ulong __handle = 1ul << 62 | 0xfff0ul << 44;

  constexpr void __set(int at, int bits, ulong to) { __handle = (__handle & ~(((1ul << bits) - 1) << at)) | to << at; }
  static constexpr ulong __fixed(float lod) { return lod < 0 ? 0 : lod > 63 ? 0xfff0 : ulong(lod * 1024); }

#define FIELD(Option, at, bits) constexpr void __apply(Option option) { __set(at, bits, ulong(option)); }
  FIELD(min_filter, 0, 1) FIELD(mag_filter, 1, 1) FIELD(mip_filter, 2, 2)
  FIELD(s_address, 4, 3) FIELD(t_address, 7, 3) FIELD(r_address, 10, 3)
  FIELD(border_color, 13, 2) FIELD(compare_func, 15, 3) FIELD(coord, 18, 1)
#undef FIELD
  constexpr void __apply(filter both) { __apply(min_filter(both)), __apply(mag_filter(both)); }
  constexpr void __apply(address all) { __apply(s_address(all)), __apply(t_address(all)), __apply(r_address(all)); }
  constexpr void __apply(max_anisotropy option) { __set(19, 4, (option.__most - 1) & 15); }
  constexpr void __apply(lod_clamp range) { __set(28, 16, __fixed(range.__least)), __set(44, 16, __fixed(range.__most)); }

  constexpr sampler() = default;
  template <class First, class... Rest> constexpr explicit sampler(First first, Rest... rest) { (__apply(first), ..., __apply(rest)); }
};

#define SCALAR_OPTION(name) struct name { float __value; constexpr explicit name(float value) : __value(value) {} };
SCALAR_OPTION(bias) SCALAR_OPTION(level) SCALAR_OPTION(min_lod_clamp)
#undef SCALAR_OPTION

#define GRADIENT(name, T) struct name { T __dx, __dy; name(T dx, T dy) : __dx(dx), __dy(dy) {} };
GRADIENT(gradient2d, float2) GRADIENT(gradient3d, float3) GRADIENT(gradientcube, float3)
#undef GRADIENT

enum class component { x, y, z, w };
enum class access { sample, read, write, read_write };

} // namespace metal
