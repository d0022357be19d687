/* The triangle example a hundred times in one process: load, initialise, draw, deinitialise and
 * unload. It takes the example's arguments, and needs glibc. */

#define _DEFAULT_SOURCE
#define main triangle
#include "../../../crates/ferrhi-c/examples/triangle.c"
#undef main

#include <malloc.h>

enum { ROUNDS = 100 };

/* Bytes that are allocated on the heap, and bytes of the process that are in memory. */
typedef struct { long long heap, resident; } Memory;

static Memory measure(void) {
    long long pages = 0, of_files = 0;
    malloc_trim(0);
    FILE *file = fopen("/proc/self/statm", "r");
    if (!file || fscanf(file, "%*d %lld %lld", &pages, &of_files) != 2) fail("statm", "is missing");
    pages -= of_files;
    fclose(file);
    struct mallinfo2 heap = mallinfo2();
    return (Memory){(long long)(heap.uordblks + heap.hblkhd), pages * sysconf(_SC_PAGESIZE)};
}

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
    bool is_flat = heap < 16 * ROUNDS && resident < 4 << 20;
    return before.heap > 0 && before.resident > 0 && is_flat ? EXIT_SUCCESS : EXIT_FAILURE;
}
