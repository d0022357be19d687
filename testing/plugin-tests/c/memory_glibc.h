/* `measure` for rounds.c on Linux: the heap is that of the whole process. */

#include <malloc.h>
#include <unistd.h>

static const long long RESIDENT_SLACK = 4 << 20;

static Memory measure(void) {
    long long pages = 0, of_files = 0;
    malloc_trim(0);
    FILE *file = fopen("/proc/self/statm", "r");
    require(file && fscanf(file, "%*d %lld %lld", &pages, &of_files) == 2,
            "cannot read /proc/self/statm");
    pages -= of_files;
    fclose(file);
    struct mallinfo2 heap = mallinfo2();
    long long allocated = (long long)(heap.uordblks + heap.hblkhd);
    return (Memory){allocated, pages * sysconf(_SC_PAGESIZE), .is_measured = allocated > 0};
}
