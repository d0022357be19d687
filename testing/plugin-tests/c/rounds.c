/* The triangle example a hundred times in one process: load, initialise, draw, deinitialise and
 * unload. It takes the example's arguments. */

#define _DEFAULT_SOURCE
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

/* Bytes that are allocated on the heap, and bytes of the process that are in memory. */
typedef struct {
    long long heap, resident;
    bool is_measured;
} Memory;

static void require(bool holds, const char *otherwise) {
    if (holds) return;
    fprintf(stderr, "rounds: %s\n", otherwise);
    exit(EXIT_FAILURE);
}

#ifdef _WIN32
#include "memory_windows.h"
#else
#include "memory_glibc.h"
#endif

#define main triangle
#include "../../../crates/ferrhi-c/examples/triangle.c"
#undef main

enum { ROUNDS = 100 };

int main(int count, char **arguments) {
    /* The simulator keeps its last 4,096 dead objects to catch their use, so that must fill up. */
    int warm_up = getenv("METAL_SIM_PROFILE") ? 200 : 10;
    for (int round = 0; round < warm_up; round++) triangle(count, arguments);
    Memory before = measure();
    for (int round = 0; round < ROUNDS; round++) triangle(count, arguments);
    Memory after = measure();
    long long heap = after.heap - before.heap, resident = after.resident - before.resident;
    printf("%d rounds: the heap grew by %lld bytes from %lld, and the process by %lld from %lld\n",
           ROUNDS, heap, before.heap, resident, before.resident);
    /* The heap finds one small allocation a round. Pages wander more, and find leaked mappings. */
    bool is_flat = heap < 16 * ROUNDS && resident < RESIDENT_SLACK;
    return before.is_measured && before.resident > 0 && is_flat ? EXIT_SUCCESS : EXIT_FAILURE;
}
