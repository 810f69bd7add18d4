/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/softmax.h"

#include "mubeta/logarithm.h"
#include "scores.h"

/* 2^-x, from Q16 to Q30. */
static uint32_t odds_of(uint64_t x) {
    return x >> 16 > 30 ? 0 : mubeta_exp2_negative((uint16_t)x) << 14 >> (uint8_t)(x >> 16);
}

bool mubeta_softmax(const void *config, mubeta_io *io) {
    const mubeta_softmax_config *softmax = config;
    const int32_t *scores = io->input;
    int32_t *out = io->output;

    const int32_t top = scores[first_highest(scores, softmax->classes)];
    uint64_t total = 0;
    for (size_t i = 0; i < softmax->classes; i++) {
        const uint32_t behind = (uint32_t)top - (uint32_t)scores[i];
        const uint32_t odds = odds_of((uint64_t)behind * softmax->gain >> softmax->shift);
        out[i] = (int32_t)odds;
        total += odds;
    }
    for (size_t i = 0; i < softmax->classes; i++) {
        out[i] = (int32_t)(((uint64_t)out[i] << 30) / total);
    }
    return true;
}
