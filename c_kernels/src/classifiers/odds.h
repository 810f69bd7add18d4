/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Private to the decision stages: probabilities from log2 odds in Q16, none of them above `top`. */
#ifndef MUBETA_ODDS_H
#define MUBETA_ODDS_H

#include "mubeta/logarithm.h"

static inline uint32_t total_odds(const int32_t *evidence, uint8_t classes, int32_t top) {
    uint32_t total = 0;
    for (uint8_t i = 0; i < classes; i++) {
        total += mubeta_exp2_negative((uint32_t)(top - evidence[i]));
    }
    return total;
}

/* In Q15, rounded down. One of the classes must stand at `top`. */
static inline void softmax_of(const int32_t *evidence, uint8_t classes, int32_t top,
                              int16_t *probabilities) {
    const uint32_t total = total_odds(evidence, classes, top);
    for (uint8_t i = 0; i < classes; i++) {
        const uint32_t odds = mubeta_exp2_negative((uint32_t)(top - evidence[i]));
        probabilities[i] = (int16_t)(odds * (uint32_t)INT16_MAX / total);
    }
}

#endif
