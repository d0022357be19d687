// The calls that a shader makes into the simulator. src/run/hooks.rs is their other side.

namespace __msl {

struct value {
  unsigned bits[4];
};

enum class operation : unsigned { size, counts, read, write, sample, gather, level_of_detail };
enum class lod_source : unsigned { derivatives, gradients, level };

struct texture_request {
  unsigned long texture, sampler;
  unsigned type;
  operation what;
  // Floats when sampling, and texel indices otherwise.
  unsigned coordinate[3];
  unsigned layer, face;
  // The mip level, the sample, the component to gather, or whether to clamp a level of detail.
  unsigned selector;
  lod_source lod_from;
  float lod, min_lod, dx[3], dy[3];
  int offset[3];
  unsigned compares;
  float reference;
  value data;
};

struct exchanged {
  value values[32];
  unsigned active, own;
};

enum class question : unsigned { is_helper, discard, sample_count, coverage, inverse_w, threadgroup_memory };

} // namespace __msl

extern "C" {
[[clang::convergent]] void __msl_texture(__msl::texture_request *);
[[clang::convergent]] void __msl_exchange(const __msl::value &, __msl::exchanged *);
[[clang::convergent]] void __msl_barrier();
unsigned long __msl_ask(__msl::question);
unsigned long __msl_reserve(unsigned entry, unsigned long size, unsigned long alignment);
}
