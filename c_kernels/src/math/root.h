/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A square root that starts from a guess, private to the empirical wavelets. */
#ifndef MUBETA_ROOT_H
#define MUBETA_ROOT_H

#include "dsp.h"

/* The root of a `power` from 1 to 2^31 - 1, rounded down. Any `guess` from 1 to 2^16 gives the same
 * result, and a close one gives it sooner. */
ALWAYS_INLINE uint32_t whole_root(uint32_t power, uint32_t guess) {
    uint32_t root = guess, quotient = power / guess;
    do {
        root = (root + quotient) / 2;
        quotient = power / root;
    } while (quotient < root);
    return root;
}

/* Adds 15 bits to a whole root, along a straight line to the next. */
ALWAYS_INLINE int32_t root_q15(uint32_t power, uint32_t whole) {
    return (int32_t)((whole << 15) + ((power - whole * whole) << 15) / (whole << 1 | 1));
}

#endif
