/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Principal component analysis of a few channels, in integers. */
#ifndef MUBETA_PRINCIPAL_AXES_H
#define MUBETA_PRINCIPAL_AXES_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Finds the axes that hold at least the mean variance (Kaiser's rule), and returns how many.
 *
 * `values` is [channels][stride], of which `count` a channel are read. They have mean 0, and their
 * squares add up to less than 2^62. `axes` has room for [2][channels][channels], and receives the
 * kept axes as rows in Q30. There are at most 8 channels.
 *
 * The sums of products are exact in 64 bits, then scaled to a trace of 29 bits and diagonalised by
 * Jacobi rotations, each rounded to the nearest, in at most 12 sweeps.
 */
size_t mubeta_principal_axes(const int32_t *values, size_t channels, size_t stride, size_t count,
                             int32_t *axes);

#ifdef __cplusplus
}
#endif

#endif
