/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/missing.h"

#include <string.h>

bool mubeta_missing(const void *config, mubeta_io *io) {
    const mubeta_missing_config *missing = config;
    const int16_t *in = io->input;
    int16_t *out = memcpy(io->output, in, missing->inputs * sizeof *in);
    for (size_t i = 0; i < missing->copies; i++) {
        const int16_t value = in[missing->features[i]];
        out[missing->inputs + i] = value == INT16_MIN ? INT16_MAX : value;
    }
    return true;
}
