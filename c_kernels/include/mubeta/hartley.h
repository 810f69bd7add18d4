/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The discrete Hartley transform of any length N, in time proportional to N log N:
 *     H[t] = sum over k of term[k] cas(2 pi k t / N),    where cas is cos + sin.
 *
 * It is a non-uniform fast transform. The sum is evaluated on a grid whose size is a power of two,
 * and interpolated from there with a Kaiser-Bessel window. Each term is first boosted by what that
 * window will take from it. The rms error is a few millionths of the rms result.
 */
#ifndef MUBETA_HARTLEY_H
#define MUBETA_HARTLEY_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The grid values that each result is interpolated from. */
#define MUBETA_HARTLEY_TAPS 8

/* For one length N. The grid for the longest series has 2^grid_bits points. */
typedef struct {
    const int32_t *sines;   /* a quarter of a sine wave on that grid, both ends included; Q31 */
    const int32_t *boosts;  /* the inverse of the interpolation's gain at each frequency; Q27 */
    const int32_t *weights; /* [phases][TAPS], Q32: each row adds up to 1 */
    uint16_t length;
    uint16_t phases; /* how many places between two grid points a result can have */
    uint8_t grid_bits;
} mubeta_hartley_plan;

typedef struct {
    int32_t *points; /* with room for TAPS / 2 more beyond each end */
    size_t size;     /* 2^bits: at least 16, and at least 14 / 5 times the highest k */
    size_t count;    /* the highest k, plus 1 */
    uint8_t bits;
} mubeta_hartley_grid;

/* A grid for the terms from k = 1 - count to count - 1, with `count` at most N / 2 + 1.
 * Put each term k at points[k], and term -k at points[size - k]. `scratch` holds size + TAPS words.
 */
mubeta_hartley_grid mubeta_hartley_begin(size_t count, int32_t *scratch);

/* Transforms the terms. The results are scaled by 2^shift, for the largest odd shift at which
 * nothing can overflow, and that shift is returned. */
int mubeta_hartley(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid);

/* Writes H[t] and H[-t] for `count` values of t from `first` on, which stay within N / 2. */
void mubeta_hartley_pairs(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid,
                          size_t first, size_t count, int32_t *pairs);

/* Writes H[0] to H[N - 1], and one spare value after them. */
void mubeta_hartley_all(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid,
                        int32_t *results);

/* The plain transform of 2^bits values in place, each first scaled by 2^shift. Their magnitudes
 * must then add up to at most 2^30. `bits` is from 4 to the plan's. Products are rounded to even
 * numbers. */
void mubeta_hartley_radix2(const mubeta_hartley_plan *plan, int32_t *values, uint8_t bits,
                           int shift);

#ifdef __cplusplus
}
#endif

#endif
