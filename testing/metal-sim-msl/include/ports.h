// What the code generated around an entry point is made of. A port is one parameter, one member of
// a `[[stage_in]]` or one result; src/ports reads their descriptions and fills their slots.

namespace __msl {

union slot {
  uint bits[8];
  void *pointer;
};

enum class category : uint { other, number, pointer, texture, sampler, perspective_interpolant, linear_interpolant };

struct type_facts {
  category what;
  // The scalar of a number, whether a pointer can be written through, or the type of a texture.
  uint code;
  uint components;
  // Zero if it is not an array.
  uint array_length;
  ulong size, alignment;
};

struct port {
  const char *name, *attributes;
  uint line;
  bool is_output, in_stage_in, used;
  char address_space;
  // The arguments of its main attribute and of `[[index(n)]]`; -1 for none.
  long index, source;
  type_facts type;
};

struct entry {
  const char *name;
  uint stage, line;
  bool early_fragment_tests, function_constants;
  long max_total_threads;
  void (*run)(slot *);
  const port *ports;
  ulong port_count;
};

template <class T, class = void> constexpr type_facts facts = {
    width<T> ? category::number : category::other, scalar_code<metal::make_scalar_t<T>>, width<T>};
template <class T, int N> constexpr type_facts facts<metal::packed_vec<T, N>> = {category::other};
template <> inline constexpr type_facts facts<sampler> = {category::sampler};
template <class T> constexpr type_facts facts<T, metal::enable_if_t<T::__type != ~0u>> = {category::texture, T::__type};

template <class T, class How> constexpr type_facts facts<metal::interpolant<T, How>> = {
    __is_same(How, metal::interpolation::perspective) ? category::perspective_interpolant : category::linear_interpolant,
    facts<T>.code, facts<T>.components};

template <class T> using sized = conditional_t<__is_void(T), char, T>;
template <class T> constexpr type_facts facts<T *> = {category::pointer, !__is_const(T), 0, 0, sizeof(sized<T>), alignof(sized<T>)};

constexpr type_facts repeated(type_facts element, uint length) { return element.array_length = length, element; }
template <class T, size_t N> constexpr type_facts facts<T[N]> = repeated(facts<T>, N);
template <class T, size_t N> constexpr type_facts facts<metal::array<T, N>> = repeated(facts<T>, N);

// A reference is described as a pointer.
template <class T> struct port_type { using type = __remove_cv(T); };
template <class T> struct port_type<T &> { using type = T *; };
template <class T> constexpr type_facts facts_of = facts<typename port_type<T>::type>;

template <class F> struct signature;
template <class R, class... P> struct signature<R(P...)> {
  using result = R;
  template <int I> using parameter = __type_pack_element<I, P...>;
};

// The slots are the simulator's memory, which the checks on a shader's accesses would refuse.
#define __UNCHECKED __attribute__((no_sanitize("kernel-address")))

// A port of the wrong type compiles here, and is refused with a better message once described.
template <class T> __UNCHECKED T take(const slot &from) {
  using Plain = __remove_cvref(T);
  if constexpr (__is_reference(T))
    return *static_cast<Plain *>(from.pointer);
  else if constexpr (__is_pointer(T))
    return static_cast<T>(from.pointer);
  else if constexpr (width<Plain> != 0)
    return decode<Plain>(from.bits);
  else if constexpr (facts<Plain>.what >= category::perspective_interpolant)
    return {decode<decltype(Plain::__center)>(from.bits)};
  else
    return *static_cast<Plain *>(from.pointer);
}

template <class T> __UNCHECKED void give(slot &to, const T &from) {
  if constexpr (width<T> != 0)
    encode(to.bits, from);
  else if constexpr (sizeof(T) <= sizeof(slot))
    __builtin_memcpy(to.bits, &from, sizeof(T));
}

} // namespace __msl
