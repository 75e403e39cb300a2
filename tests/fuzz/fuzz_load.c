/* Feeds arbitrary bytes to the network loader. Whatever it accepts must save to the same bytes. */
#include "io/format.h"

#include <ane/ane.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { AT_LENGTH = 12, SMALLEST = 20 };

static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

static void use(const ane_network *network, const uint8_t *data, size_t size) {
    uint8_t *saved = malloc(size);
    size_t needed = 0;
    require(saved && ane_network_save_buffer(network, saved, size, &needed) == ANE_OK);
    require(needed == size && memcmp(saved, data, size) == 0);
    free(saved);

    static const double x[ANE_MAX_DIM] = {0.5, -2};
    double values[ANE_MAX_OUTPUTS];
    const ane_status status = ane_network_evaluate(network, 1, x, values);
    require(status == ANE_ERR_NONFINITE || (status == ANE_OK && isfinite(values[0])));
}

static void load(const uint8_t *data, size_t size) {
    ane_network *network = NULL;
    const ane_status status = ane_network_load_buffer(data, size, &network);
    if (status == ANE_OK) {
        use(network, data, size);
        ane_network_destroy(network);
    } else {
        require(status == ANE_ERR_FORMAT || status == ANE_ERR_LIMIT);
        require(!network && strstr(ane_last_error(), "ane_network_load_buffer: buffer is"));
    }
}

static void put_word(uint8_t *at, size_t word) {
    for (unsigned i = 0; i < 4; i++) {
        at[i] = (uint8_t)(word >> 8 * i);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    load(data, size);
    /* Hardly any mutation keeps the length and the checksum, so a copy gets the right ones. */
    uint8_t *sealed = size >= SMALLEST ? malloc(size) : NULL;
    if (sealed) {
        memcpy(sealed, data, size);
        put_word(sealed + AT_LENGTH, size);
        put_word(sealed + size - 4, ane_crc32(sealed, size - 4));
        load(sealed, size);
        free(sealed);
    }
    return 0;
}
