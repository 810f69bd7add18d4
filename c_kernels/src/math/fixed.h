/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Fixed-point helpers, private to the kernels.
 *
 * Two things that C99 leaves to the compiler are relied on, and checked here: a right shift of a
 * negative value is arithmetic, and narrowing to a signed type wraps.
 */
#ifndef MUBETA_FIXED_H
#define MUBETA_FIXED_H

#include "mubeta/kernel.h"

typedef char mubeta_shifts_are_arithmetic[((int32_t)-3 >> 1) == -2 ? 1 : -1];
typedef char mubeta_narrowing_wraps[(int16_t)UINT16_MAX == -1 ? 1 : -1];

/* value / 2^shift to the nearest, halves upward. The sum must not overflow. */
static inline int32_t round_shift32(int32_t value, uint8_t shift) {
    return (value + (int32_t)((UINT32_C(1) << shift) >> 1)) >> shift;
}

static inline int64_t round_shift64(int64_t value, uint8_t shift) {
    return (value + (int64_t)((UINT64_C(1) << shift) >> 1)) >> shift;
}

static inline int16_t saturate16(int32_t value, uint16_t *flags) {
    if (value != (int16_t)value) {
        *flags |= MUBETA_FLAG_SATURATED;
        return value < 0 ? INT16_MIN : INT16_MAX;
    }
    return (int16_t)value;
}

static inline int32_t saturate32(int64_t value, uint16_t *flags) {
    if (value != (int32_t)value) {
        *flags |= MUBETA_FLAG_SATURATED;
        return value < 0 ? INT32_MIN : INT32_MAX;
    }
    return (int32_t)value;
}

/* The bits needed to write `value`: 0 for 0, 32 from 2^31. */
static inline uint8_t bit_length32(uint32_t value) {
#if defined(__GNUC__) && (defined(__ARM_FEATURE_CLZ) || defined(__x86_64__))
    return value == 0 ? 0 : (uint8_t)(32 - __builtin_clz(value));
#else
    uint8_t bits = 0;
    for (uint8_t step = 16; step != 0; step >>= 1) {
        if (value >> step != 0) {
            value >>= step;
            bits = (uint8_t)(bits + step);
        }
    }
    return (uint8_t)(bits + value);
#endif
}

/* For a value that is not 0. */
static inline int leading_zeros32(uint32_t value) {
#if defined(__GNUC__) && (defined(__ARM_FEATURE_CLZ) || defined(__x86_64__))
    return __builtin_clz(value);
#else
    return 32 - bit_length32(value);
#endif
}

static inline uint8_t bit_length64(uint64_t value) {
    const uint32_t high = (uint32_t)(value >> 32);
    return high != 0 ? (uint8_t)(32 + bit_length32(high)) : bit_length32((uint32_t)value);
}

#endif
