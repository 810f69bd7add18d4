/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Finds the minima of a spectrum that survive the most Gaussian smoothing (Gilles and Heal). */
#ifndef MUBETA_SCALE_SPACE_H
#define MUBETA_SCALE_SPACE_H

#include "mubeta/kernel.h"

/* `spectrum` holds `bins` values from 0 to 2^30, from 2 to 8192 of them. Writes the bins of up to
 * `count` minima in ascending order, and returns how many. Of those that last equally long, the
 * deeper wins, and then the lower bin. `scratch` holds 7 words a bin.
 *
 * Each round smooths with the discrete Gaussian, mirrored at both ends, and adds a variance of 0.16
 * squared bins or 3% of the variance so far, whichever is more. Its taps are Q31, and end below
 * 2^-16 of the middle one. Each sum is exact and is rounded once.
 */
size_t mubeta_persistent_minima(const int32_t *spectrum, size_t bins, size_t count, int32_t *found,
                                int32_t *scratch);

#endif
