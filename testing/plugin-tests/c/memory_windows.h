/* `measure` for rounds.c on Windows: the heap is what the plugin has allocated.
 *
 * A walk of Wine's heap shows groups of blocks, which it keeps for each size and thread, and not the
 * blocks. So the plugin's calls to the heap are counted as it makes them. A Direct3D object that it
 * leaked would keep its whole device, which the resident size shows. */

#include <string.h>
#include <windows.h>

#include <psapi.h>

/* Under Wine these rounds add about 3 MiB, and a device that is leaked adds 11 or more each time. */
static const long long RESIDENT_SLACK = 10 << 20;

static LONG64 live_bytes, allocations;

static void tally(HANDLE heap, void *block, LONG64 sign) {
    if (block) InterlockedAdd64(&live_bytes, sign * (LONG64)HeapSize(heap, 0, block));
}

static void *WINAPI counted_alloc(HANDLE heap, DWORD flags, SIZE_T size) {
    void *block = HeapAlloc(heap, flags, size);
    InterlockedIncrement64(&allocations);
    tally(heap, block, 1);
    return block;
}

static void *WINAPI counted_realloc(HANDLE heap, DWORD flags, void *old, SIZE_T size) {
    tally(heap, old, -1);
    void *block = HeapReAlloc(heap, flags, old, size);
    tally(heap, block ? block : old, 1);
    return block;
}

static BOOL WINAPI counted_free(HANDLE heap, DWORD flags, void *block) {
    tally(heap, block, -1);
    return HeapFree(heap, flags, block);
}

/* What stands in for the function of this name, or 0. */
static ULONG_PTR stand_in(const char *name) {
    if (!strcmp(name, "HeapAlloc")) return (ULONG_PTR)counted_alloc;
    if (!strcmp(name, "HeapReAlloc")) return (ULONG_PTR)counted_realloc;
    return strcmp(name, "HeapFree") ? 0 : (ULONG_PTR)counted_free;
}

/* Loads a library, and points its imports of the heap's functions to those above. */
static HMODULE load_counted(const wchar_t *path, HANDLE file, DWORD flags) {
    HMODULE module = LoadLibraryExW(path, file, flags);
    if (!module) return NULL;
    char *base = (char *)module;
    IMAGE_NT_HEADERS *headers = (void *)(base + ((IMAGE_DOS_HEADER *)base)->e_lfanew);
    DWORD imports = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    for (IMAGE_IMPORT_DESCRIPTOR *from = (void *)(base + imports); from->Name; from++) {
        ULONG_PTR *name = (void *)(base + from->OriginalFirstThunk);
        for (ULONG_PTR *address = (void *)(base + from->FirstThunk); *name; name++, address++) {
            if (IMAGE_SNAP_BY_ORDINAL(*name)) continue;
            ULONG_PTR counted = stand_in((char *)((IMAGE_IMPORT_BY_NAME *)(base + *name))->Name);
            DWORD before;
            if (counted && VirtualProtect(address, sizeof *address, PAGE_EXECUTE_READWRITE, &before)) {
                *address = counted;
            }
        }
    }
    return module;
}

#define LoadLibraryExW load_counted

static Memory measure(void) {
    PROCESS_MEMORY_COUNTERS pages;
    require(GetProcessMemoryInfo(GetCurrentProcess(), &pages, sizeof pages),
            "GetProcessMemoryInfo failed");
    return (Memory){live_bytes, (long long)pages.PagefileUsage, .is_measured = allocations > 0};
}
