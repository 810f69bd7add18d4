/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Private to the kernels that read class scores. */
#ifndef MUBETA_SCORES_H
#define MUBETA_SCORES_H

#include "mubeta/kernel.h"

static inline size_t first_highest(const int32_t *scores, size_t count) {
    size_t best = 0;
    for (size_t i = 1; i < count; i++) {
        if (scores[i] > scores[best]) {
            best = i;
        }
    }
    return best;
}

#endif
