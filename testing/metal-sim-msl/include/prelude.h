// The Metal standard library as plain C++17, precompiled and put in front of every shader.

// With these inlined, each call into the simulator has a return address of its own, in the order of
// the source. That is how threads that went different ways are brought together again.
#pragma clang attribute push(__attribute__((always_inline)), apply_to = function)
#include "traits.h"
#include "hooks.h"
#include "vector.h"
#include "matrix.h"
#include "math.h"
#include "integer.h"
#include "atomic.h"
#include "threads.h"
#include "sampler.h"
#include "texture.h"
#pragma clang attribute pop
#include "ports.h"

// C++ has one address space. The rules about Metal's are checked before clang sees the source.
#define constant const
#define device
#define thread
#define threadgroup
#define kernel
#define vertex
#define fragment
// Other threads run only within calls that the optimiser cannot see into, so nothing is lost with
// this; and a class, unlike one of MSL's vectors, cannot be copied when it is volatile.
#define volatile
#define __flatten __attribute__((always_inline))
