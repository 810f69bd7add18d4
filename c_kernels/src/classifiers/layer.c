/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/layer.h"

#include "fixed.h"
#include "mubeta/logarithm.h"

#define ONE UINT32_C(65536)

static int32_t logistic(int32_t x) {
    const uint32_t magnitude = x < 0 ? 0u - (uint32_t)x : (uint32_t)x;
    const uint32_t above_half = UINT32_MAX / (ONE + mubeta_exp2_negative(magnitude));
    return (int32_t)(x < 0 ? ONE - above_half : above_half);
}

bool mubeta_layer(const void *config, mubeta_io *io) {
    const mubeta_layer_config *layer = config;
    const int32_t *in = io->input;
    const int16_t *weight = layer->weights;
    int32_t *active = io->scratch;
    int32_t *out = io->output;

    for (size_t i = 0; i < layer->inputs; i++) {
        active[i] = layer->logistic ? logistic(in[i]) : in[i] > 0 ? in[i] : 0;
    }
    if (layer->pinned) {
        *out++ = 0;
    }
    for (size_t row = 0; row < layer->rows; row++) {
        int64_t sum = layer->biases[row];
        for (size_t i = 0; i < layer->inputs; i++) {
            sum += (int64_t)*weight++ * active[i];
        }
        out[row] = saturate32(round_shift64(sum, layer->shifts[row]), &io->flags);
    }
    return true;
}
