// Atomics. A shader's threads take turns on one host thread and change only inside the simulator's
// hooks, so a load and a store suffice.

namespace metal {

enum memory_order { memory_order_relaxed };

template <class T> struct atomic {
  typedef T __Value;
  T __value;
  atomic() = default;
  atomic(const atomic &) = delete;
  atomic &operator=(const atomic &) = delete;
};
typedef atomic<int> atomic_int;
typedef atomic<uint> atomic_uint;
typedef atomic<bool> atomic_bool;
typedef atomic<ulong> atomic_ulong;
typedef atomic<float> atomic_float;

#define OPERAND typename atomic<T>::__Value

template <class T> T atomic_load_explicit(const atomic<T> *object, memory_order) { return object->__value; }
template <class T> void atomic_store_explicit(atomic<T> *object, OPERAND to, memory_order) { object->__value = to; }

template <class T>
bool atomic_compare_exchange_weak_explicit(atomic<T> *object, T *expected, OPERAND to, memory_order, memory_order) {
  T old = object->__value;
  bool equal = old == *expected;
  if (equal)
    object->__value = to;
  *expected = old;
  return equal;
}

#define UPDATE(name, allowed, updated)                                                             \
  template <class T, enable_if_t<allowed, int> = 0>                                                \
  T atomic_##name##_explicit(atomic<T> *object, OPERAND operand, memory_order) {          \
    T old = object->__value;                                                                       \
    object->__value = updated;                                                                     \
    return old;                                                                                    \
  }
#define INTEGER (sizeof(T) == 4 && is_integral_v<T>)
UPDATE(exchange, sizeof(T) <= 4, operand)
UPDATE(fetch_add, sizeof(T) == 4, old + operand)
UPDATE(fetch_sub, sizeof(T) == 4, old - operand)
UPDATE(fetch_and, INTEGER, old & operand)
UPDATE(fetch_or, INTEGER, old | operand)
UPDATE(fetch_xor, INTEGER, old ^ operand)
UPDATE(fetch_min, INTEGER, min(old, operand))
UPDATE(fetch_max, INTEGER, max(old, operand))
#undef INTEGER
#undef UPDATE
#undef OPERAND

inline void atomic_min_explicit(atomic_ulong *object, ulong operand, memory_order) { object->__value = min(object->__value, operand); }
inline void atomic_max_explicit(atomic_ulong *object, ulong operand, memory_order) { object->__value = max(object->__value, operand); }

} // namespace metal
