/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The sums of a real discrete Fourier transform of any length, forward or inverse. */
#ifndef MUBETA_FOURIER_H
#define MUBETA_FOURIER_H

#include "mubeta/kernel.h"

/* What goes with the cosines, and what goes with the sines. */
typedef struct {
    int32_t real, imaginary;
} fourier_term;

typedef struct {
    int64_t real, imaginary;
} fourier_sum;

typedef struct {
    const int32_t *turns;  /* the cosine and sine of each 2 pi n / length */
    const uint8_t *needed; /* which results to compute, or NULL for all */
    uint16_t length;
    uint8_t shift;
} fourier_plan;

/* For k from 0 to length / 2, with n running over `count` terms:
 *     results[k].real      = sum terms[n].real      cos(2 pi k n / length) / 2^shift
 *     results[k].imaginary = sum terms[n].imaginary sin(2 pi k n / length) / 2^shift
 * Sums are exact and rounded once. The caller sees to it that they fit 64 bits, and results 32.
 */
void mubeta_fourier(const fourier_plan *plan, const fourier_term *terms, size_t count,
                    fourier_term *results);

#endif
