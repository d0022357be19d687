/* Libraries that the loaders must refuse. Which one this is, is defined when it is compiled. */

#include <stdint.h>
#include <string.h>

#define FERRHI_NO_LOADER
#include <ferrhi.h>

#if defined(FOREIGN)

int unrelated(void) { return 0; }

#elif defined(NAMESAKE)

/* Another engine's plugin. What it returns is no address. */
int Initialize(void) { return 0; }
intptr_t GetGraphicsDevice(void) { return 1; }
void Deinitialize(void) {}

#elif defined(OLD)

/* A plugin whose tables end early. A Rust host reads a size where C reads a table's address. */
static const FerrhiTable TABLE = {.abi_version = 1, .size = 16};
static uintptr_t first_word;

FerrhiResult Initialize(uint32_t version, const void *desc, size_t size, char *text) {
    (void)desc, (void)size;
    first_word = version == FERRHI_ABI_VERSION ? (uintptr_t)&TABLE : sizeof first_word;
    strcpy(text, FERRHI_GREETING "vulkan");
    return FERRHI_OK;
}

void *GetGraphicsDevice(void) { return &first_word; }
FerrhiResult Deinitialize(void) { return FERRHI_OK; }

#endif
