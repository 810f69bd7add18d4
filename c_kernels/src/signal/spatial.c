/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/spatial.h"

#include "fixed.h"

bool mubeta_spatial(const void *config, mubeta_io *io) {
    const mubeta_spatial_config *spatial = config;
    const size_t inputs = spatial->inputs, block = spatial->block;
    const int32_t *const in = io->input;
    const int16_t *weights = spatial->weights;
    int32_t *out = io->output;
    for (size_t left = spatial->outputs; left != 0; left--, weights += inputs) {
        for (size_t time = 0; time < block; time++) {
            int64_t sum = 0;
            for (size_t i = 0; i < inputs; i++) {
                sum += (int64_t)in[i * block + time] * weights[i];
            }
            *out++ = saturate32(round_shift64(sum, 15), &io->flags);
        }
    }
    return true;
}
