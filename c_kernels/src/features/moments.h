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

ALWAYS_INLINE void add_raw(raw_sums *sums, int32_t value) {
    sums->values += value;
    sums->magnitudes += value < 0 ? -value : value;
    sums->squares += (uint32_t)(value * value);
}

/* Has u in its top half. Either term may wrap, but their sum does not. */
ALWAYS_INLINE int32_t deviation(int16_t value, uint32_t gain, uint32_t offset) {
    return (int32_t)((uint32_t)value * gain + offset);
}

ALWAYS_INLINE void add_shape(shape_sums *sums, int32_t u) {
    const int32_t square = (u * u + ROUNDING) >> 16;
    sums->cubes += square * u;
    sums->fourths += square * square;
}

#if MUBETA_DSP

NEVER_INLINE raw_sums sum_raw(const int16_t *values, size_t count) {
    const int16_t *const end = values + count;
    const uint32_t ones = UINT32_C(0x10001);
    raw_sums sums = {0, 0, 0};
    if (count % 2 != 0) {
        add_raw(&sums, *values++);
    }
    if (values == end) {
        return sums;
    }
    do {
        const pair16 pair = load_pair(values);
        const uint32_t signs = ((uint32_t)pair >> 15 & ones) * 0xFFFE + ones; /* each 1 or -1 */
        sums.values = smlad(pair, (pair16)ones, sums.values);
        sums.magnitudes = smlad(pair, (pair16)signs, sums.magnitudes);
        sums.squares = smlald(pair, pair, sums.squares);
    } while ((values += 2) != end);
    return sums;
}

NEVER_INLINE shape_sums sum_shape(const int16_t *values, size_t count, uint32_t gain,
                                  uint32_t offset) {
    const int16_t *const end = values + count;
    shape_sums sums = {0, 0};
    if (count % 2 != 0) {
        add_shape(&sums, deviation(*values++, gain, offset) >> 16);
    }
    if (values == end) {
        return sums;
    }
    do {
        const pair16 u =
            top_halves(deviation(values[0], gain, offset), deviation(values[1], gain, offset));
        const pair16 squares = top_halves(low_half(u) * low_half(u) + ROUNDING,
                                          high_half(u) * high_half(u) + ROUNDING);
        sums.cubes = smlad(squares, u, sums.cubes);
        sums.fourths = smlad(squares, squares, sums.fourths);
    } while ((values += 2) != end);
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
        add_shape(&sums, deviation(values[i], gain, offset) >> 16);
    }
    return sums;
}

#endif
#endif
