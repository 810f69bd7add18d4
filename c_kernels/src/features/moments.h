/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The loops that sum powers of a node's values, portable and tuned. A node is never empty. */
#ifndef MUBETA_MOMENTS_H
#define MUBETA_MOMENTS_H

#include "dsp.h"

#define ROUNDING INT32_C(0x8000)

typedef struct {
    int32_t values, magnitudes;
    int64_t squares;
} raw_sums;

typedef struct {
    int32_t cubes, fourths;
} shape_sums;

/* Has u in its top half. Either term may wrap, but their sum does not. */
ALWAYS_INLINE int32_t deviation(int16_t value, uint32_t gain, uint32_t offset) {
    return (int32_t)((uint32_t)value * gain + offset);
}

ALWAYS_INLINE void add_raw(raw_sums *sums, int32_t value) {
    sums->values += value;
    sums->magnitudes += value < 0 ? -value : value;
    sums->squares += (uint32_t)(value * value);
}

#if MUBETA_DSP

/* Keeps a value in a register, and stops the compiler from spending others on loading ahead. */
#if MUBETA_THUMB2
#define ONE_AT_A_TIME(value) __asm__ volatile("" : "+r"(value))
#else
#define ONE_AT_A_TIME(value) (void)0
#endif

/* Until `sum_raw` puts them right, the magnitudes count only the positive values. */
ALWAYS_INLINE void add_raw_pair(raw_sums *sums, const int16_t *values) {
    const pair16 pair = load_pair(values), ones = INT32_C(0x10001);
    sums->values = smlad(pair, ones, sums->values);
    sums->magnitudes = smlad(positive_halves(pair), ones, sums->magnitudes);
    sums->squares = smlald(pair, pair, sums->squares);
}

ALWAYS_INLINE void add_shape(shape_sums *sums, int32_t u, int32_t rounding) {
    const int32_t square = smlatt(u, u, rounding);
    sums->cubes = smlatt(square, u, sums->cubes);
    sums->fourths = smlatt(square, square, sums->fourths);
}

ALWAYS_INLINE raw_sums sum_raw(const int16_t *values, size_t count) {
    raw_sums sums = {0, 0, 0};
    for (size_t eights = count / 8; eights != 0; eights--, values += 8) {
        add_raw_pair(&sums, values);
        add_raw_pair(&sums, values + 2);
        add_raw_pair(&sums, values + 4);
        add_raw_pair(&sums, values + 6);
    }
    if (count & 4) {
        add_raw_pair(&sums, values);
        add_raw_pair(&sums, values + 2);
        values += 4;
    }
    if (count & 2) {
        add_raw_pair(&sums, values);
    }
    sums.magnitudes = 2 * sums.magnitudes - sums.values;
    if (UNLIKELY(count & 1)) {
        add_raw(&sums, values[count & 2]);
    }
    return sums;
}

ALWAYS_INLINE void add_shapes(shape_sums *sums, const int16_t *values, size_t count, uint32_t gain,
                              uint32_t offset, int32_t rounding) {
    UNROLLED
    for (size_t i = 0; i < count; i++) {
        add_shape(sums, deviation(values[i], gain, offset), rounding);
        ONE_AT_A_TIME(sums->fourths);
    }
}

NEVER_INLINE shape_sums sum_shape(const int16_t *values, size_t count, uint32_t gain,
                                  uint32_t offset) {
    shape_sums sums = {0, 0};
    int32_t rounding = ROUNDING;
    ONE_AT_A_TIME(rounding);
    for (const int16_t *const end = values + (count & ~(size_t)7); values != end; values += 8) {
        add_shapes(&sums, values, 8, gain, offset, rounding);
    }
    if (count & 4) {
        add_shapes(&sums, values, 4, gain, offset, rounding);
        values += 4;
    }
    if (count & 2) {
        add_shapes(&sums, values, 2, gain, offset, rounding);
    }
    if (UNLIKELY(count & 1)) {
        add_shapes(&sums, values + (count & 2), 1, gain, offset, rounding);
    }
    return sums;
}

#else

NEVER_INLINE raw_sums sum_raw(const int16_t *values, size_t count) {
    raw_sums sums = {0, 0, 0};
    for (size_t i = 0; i < count; i++) {
        add_raw(&sums, values[i]);
    }
    return sums;
}

NEVER_INLINE shape_sums sum_shape(const int16_t *values, size_t count, uint32_t gain,
                                  uint32_t offset) {
    shape_sums sums = {0, 0};
    for (size_t i = 0; i < count; i++) {
        const int32_t u = deviation(values[i], gain, offset) >> 16;
        const int32_t square = (u * u + ROUNDING) >> 16;
        sums.cubes += square * u;
        sums.fourths += square * square;
    }
    return sums;
}

#endif
#endif
