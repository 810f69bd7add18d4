/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/gather.h"

#include <string.h>

bool mubeta_gather(const void *config, mubeta_io *io) {
    const mubeta_gather_config *gather = config;
    const size_t bytes = gather->item_bytes;
    const uint8_t *in = io->input;
    uint8_t *out = io->output;
    for (size_t i = 0; i < gather->count; i++) {
        memcpy(out + i * bytes, in + gather->kept[i] * bytes, bytes);
    }
    return true;
}
