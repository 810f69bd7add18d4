/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* What the 32-bit filters share. */
#ifndef MUBETA_FRONT_END_H
#define MUBETA_FRONT_END_H

#include "dsp.h"
#include "fixed.h"

/* The signal has 29 bits, which is what a step from rail to rail takes. */
#define SIGNAL_MAX INT32_C(0x0FFFFFFF)

static inline int32_t limit_signal(int32_t value, uint16_t *flags) {
    if (UNLIKELY((uint32_t)value + (uint32_t)SIGNAL_MAX + 1u > 2u * (uint32_t)SIGNAL_MAX + 1u)) {
        *flags |= MUBETA_FLAG_SATURATED;
        return value < 0 ? -SIGNAL_MAX - 1 : SIGNAL_MAX;
    }
    return value;
}

/* Keeps `flag` raised for `hold` rows from the last one in which something was `seen`. */
static inline void hold_flag(bool seen, int32_t hold, int32_t *left, uint16_t flag,
                             uint16_t *flags) {
    if (seen) {
        *left = hold;
    }
    if (*left != 0) {
        --*left;
        *flags |= flag;
    }
}

#endif
