/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The exact dot product of two int16 vectors, private to the classifier kernels. */
#ifndef MUBETA_DOT_H
#define MUBETA_DOT_H

#include "dsp.h"

#if MUBETA_DSP
ALWAYS_INLINE int64_t add_four_products(const int16_t *a, const int16_t *b, int64_t sum) {
    sum = smlald(load_pair(a), load_pair(b), sum);
    return smlald(load_pair(a + 2), load_pair(b + 2), sum);
}
#endif

static inline int64_t dot16(const int16_t *a, const int16_t *b, size_t count) {
    int64_t sum = 0;
#if MUBETA_DSP
    for (const int16_t *end = a + (count & ~(size_t)15); a != end; a += 16, b += 16) {
        sum = add_four_products(a, b, sum);
        sum = add_four_products(a + 4, b + 4, sum);
        sum = add_four_products(a + 8, b + 8, sum);
        sum = add_four_products(a + 12, b + 12, sum);
    }
    for (const int16_t *end = a + (count & 12); a != end; a += 4, b += 4) {
        sum = add_four_products(a, b, sum);
    }
    count &= 3;
#endif
    for (size_t i = 0; i < count; i++) {
        sum += (int32_t)a[i] * b[i];
    }
    return sum;
}

#endif
