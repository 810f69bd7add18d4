/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Four features of the joint instantaneous amplitude x of a band of empirical wavelets. */
#ifndef MUBETA_ENVELOPE_H
#define MUBETA_ENVELOPE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* In the order in which they are written. Logarithms are base 2, Q16. */
#define MUBETA_MEWT_LOG_POWER 1     /* log mean x^2 */
#define MUBETA_MEWT_TEAGER_KAISER 2 /* log mean |x[t]^2 - x[t+1] x[t-1]|, at least log floor */
#define MUBETA_MEWT_SHANNON 4       /* sum x log x^2 / 2^(20 + length_bits); saturates */
#define MUBETA_MEWT_LOG_ENERGY 8    /* sum log x^2 / 2^length_bits */

typedef struct {
    const int32_t *gains; /* Q30, 0 to 1; halved at 0 Hz and at half the rate */
    uint16_t first, bins; /* the Fourier bins that they weigh */
    uint16_t lags;        /* `bins`, or 1 if only the log power is wanted */
    uint8_t features;
} mubeta_mewt_band;

typedef struct {
    uint16_t length;
    uint8_t length_bits; /* 2^length_bits is at least `length` */
    uint32_t floor;      /* added to x^2; at least 1 */
    int32_t log_unit;    /* the logarithm of the real value of x^2 = 1 */
} mubeta_envelope_format;

/* Writes those of `features` that need x itself, which is all but the log power, and returns where
 * the next one goes. `powers` holds x^2 / 4^exponent and is overwritten. A power below 1 counts
 * as 1. x gets 15 bits more than its square, and is rounded down. The sums are exact in 64 bits. */
int32_t *mubeta_envelope_features(const mubeta_envelope_format *format, uint8_t features,
                                  int32_t *powers, int exponent, int32_t *out, uint16_t *flags);

#ifdef __cplusplus
}
#endif

#endif
