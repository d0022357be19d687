// Linked into every library: passes the shader's calls, and those that clang's sanitisers put before
// each load, store, division and subscript, to the simulator.

#include "hooks.h"

using namespace __msl;
typedef unsigned long word;

struct hooks {
  void (*access)(word address, word size, word alignment, bool write);
  void (*texture)(texture_request *, void *site);
  void (*exchange)(const value *, exchanged *, void *site);
  void (*barrier)(void *site);
  word (*ask)(question);
  void (*undefined)(const char *what, const char *file, unsigned line);
};

struct image {
  const char *start, *end;
  const word *threadgroup_bytes;
};

struct location {
  const char *file;
  unsigned line;
};

// Null while the library's constants are being initialised.
static const hooks *simulator;
static word threadgroup_bytes[MAX_ENTRIES];

static void check(const void *address, word size, word alignment, bool write) {
  if (simulator)
    simulator->access(word(address), size, alignment, write);
}

static void undefined(const char *what, const location *at) {
  if (simulator)
    simulator->undefined(what, at->file, at->line);
}

extern "C" {
[[gnu::visibility("hidden")]] extern const char __ehdr_start[], _end[];

[[gnu::visibility("default")]] image __msl_connect(const hooks *to) {
  simulator = to;
  return {__ehdr_start, _end, threadgroup_bytes};
}

void __msl_texture(texture_request *request) { simulator->texture(request, __builtin_return_address(0)); }
void __msl_exchange(const value &own, exchanged *all) { simulator->exchange(&own, all, __builtin_return_address(0)); }
void __msl_barrier() { simulator->barrier(__builtin_return_address(0)); }
word __msl_ask(question what) { return simulator->ask(what); }

word __msl_reserve(unsigned entry, word size, word alignment) {
  word offset = (threadgroup_bytes[entry] + alignment - 1) / alignment * alignment;
  threadgroup_bytes[entry] = offset + size;
  return offset;
}

// The sanitiser uses these for accesses that it knows to be aligned, and the N forms for the rest.
#define SIZED(n)                                                                                   \
  void __asan_load##n##_noabort(void *address) { check(address, n, n, false); }                    \
  void __asan_store##n##_noabort(void *address) { check(address, n, n, true); }
SIZED(1) SIZED(2) SIZED(4) SIZED(8) SIZED(16)
void __asan_loadN_noabort(void *address, word size) { check(address, size, 1, false); }
void __asan_storeN_noabort(void *address, word size) { check(address, size, 1, true); }
void __asan_handle_no_return() {}

void *__asan_memmove(void *to, const void *from, word size) {
  check(from, size, 1, false);
  check(to, size, 1, true);
  return __builtin_memmove(to, from, size);
}
void *__asan_memcpy(void *to, const void *from, word size) { return __asan_memmove(to, from, size); }
void *__asan_memset(void *to, int byte, word size) {
  check(to, size, 1, true);
  return __builtin_memset(to, byte, size);
}

void __ubsan_handle_divrem_overflow(const location *at) { undefined("an integer division by zero, or one that overflows", at); }
void __ubsan_handle_out_of_bounds(const location *at) { undefined("an index outside its array", at); }

// These come with the check of signed division. Returning from them lets the result wrap.
void __ubsan_handle_add_overflow() {}
void __ubsan_handle_sub_overflow() {}
void __ubsan_handle_mul_overflow() {}
void __ubsan_handle_negate_overflow() {}
}
