/* Feeds arbitrary bytes to the network loader. Whatever it accepts must save to the same bytes,
 * or else to the shorter ones of version 1. */
#include "io/format.h"

#include <ane/ane.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { AT_VERSION = 8, AT_LENGTH = 12, SMALLEST = 20 };

static void require(bool condition) {
    if (!condition) {
        abort();
    }
}

static void use(const ane_network *network, const uint8_t *data, size_t size) {
    uint8_t *saved = malloc(size);
    size_t needed = 0;
    require(saved && ane_network_save_buffer(network, saved, size, &needed) == ANE_OK);
    require(saved[AT_VERSION] < data[AT_VERSION] ||
            (needed == size && memcmp(saved, data, size) == 0));
    free(saved);

    static const double x[ANE_MAX_DIM] = {0.5, 1};
    double values[ANE_MAX_OUTPUTS];
    static double gradients[ANE_MAX_OUTPUTS * ANE_MAX_DIM];
    const ane_status status = ane_network_evaluate_gradient(network, 1, x, values, gradients);
    require(status == ANE_ERR_NONFINITE || status == ANE_ERR_ARGUMENT ||
            (status == ANE_OK && isfinite(values[0]) && isfinite(gradients[0])));

    ane_network *copy = NULL;
    require(ane_network_copy(network, &copy) == ANE_OK);
    require(ane_network_dof(copy) == ane_network_dof(network));
    ane_network_destroy(copy);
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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    load(data, size);
    /* Hardly any mutation keeps the length and the checksum, so a copy gets the right ones. */
    uint8_t *sealed = size >= SMALLEST ? malloc(size) : NULL;
    if (sealed) {
        memcpy(sealed, data, size);
        ane_put_word(sealed + AT_LENGTH, size);
        ane_put_word(sealed + size - 4, ane_crc32(sealed, size - 4));
        load(sealed, size);
        free(sealed);
    }
    return 0;
}
