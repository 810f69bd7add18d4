/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Multiscale principal component analysis: keeps what a window's channels have in common. */
#ifndef MUBETA_MSPCA_H
#define MUBETA_MSPCA_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As mubeta_principal_axes. It comes by pointer, so firmware with fixed axes leaves it out. */
typedef size_t mubeta_axis_finder(const int32_t *values, size_t channels, size_t stride,
                                  size_t count, int32_t *axes);

/* The scales are the details from the finest, the approximation, and then the rebuilt window. */
typedef struct {
    uint16_t channels;
    uint16_t length; /* samples a window */
    uint8_t levels;  /* 0 to 6 */
    uint8_t tap_count;
    /* [4][tap_count], Q30: low-pass, high-pass, and the two phases of the inverse transform. */
    const int32_t *taps;
    size_t stride;                 /* a channel's wavelet coefficients, all scales together */
    mubeta_axis_finder *find_axes; /* fits each window; NULL where the axes are fixed */
    const uint16_t *ranks;         /* [levels + 2]: each scale's number of fixed axes */
    const int32_t *axes;           /* [sum of ranks][channels], Q30 */
} mubeta_mspca_config;

/* Input and output: int16[channels][length], in one unit.
 * Scratch: int32[channels * stride + max(length + 1 + tap_count, (2 + 2 channels) channels)], or
 *          with fixed axes 2 channels in place of the last term.
 *
 * Values are kept in 27 bits, 5 of them below the input's step. Sums of products have 64 bits and
 * are rounded to the nearest, halves upward. What does not fit saturates, and raises the flag.
 */
bool mubeta_mspca(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
