/* The triangle example a hundred times in one process: load, initialise, draw, deinitialise and
 * unload. It takes the example's arguments. */

#define _DEFAULT_SOURCE
#define main triangle
#include "../../../crates/ferrhi-c/examples/triangle.c"
#undef main

enum { WARM_UP = 10, ROUNDS = 100 };

/* Bytes that are allocated on the heap, and bytes of the process that are in memory. */
typedef struct { long long heap, resident; } Memory;

#ifdef _WIN32

#include <psapi.h>

static Memory measure(void) {
    PROCESS_MEMORY_COUNTERS counters;
    PROCESS_HEAP_ENTRY entry = {0};
    Memory memory = {0, 0};
    HeapLock(GetProcessHeap());
    while (HeapWalk(GetProcessHeap(), &entry)) {
        if (entry.wFlags & PROCESS_HEAP_ENTRY_BUSY) memory.heap += entry.cbData;
    }
    HeapUnlock(GetProcessHeap());
    if (K32GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters)) {
        memory.resident = (long long)counters.WorkingSetSize;
    }
    return memory;
}

#else

#include <malloc.h>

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

#endif

int main(int count, char **arguments) {
    for (int round = 0; round < WARM_UP; round++) triangle(count, arguments);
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
