/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/spatial.h"

#include "fixed.h"

bool mubeta_spatial(const void *config, mubeta_io *io) {
    const mubeta_spatial_config *spatial = config;
    const int32_t *const in = io->input;
    const int32_t *const end = in + spatial->inputs;
    const int16_t *weight = spatial->weights;
    int32_t *out = io->output;
    for (size_t i = 0; i < spatial->outputs; i++) {
        int64_t sum = 0;
        for (const int32_t *sample = in; sample != end; sample++) {
            sum += (int64_t)*sample * *weight++;
        }
        out[i] = saturate32(round_shift64(sum, 15), &io->flags);
    }
    return true;
}
