/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The multivariate empirical wavelet transform by plain Fourier sums, whose time grows with the
 * square of the window. Only stored models use it; new ones use fast_mewt.h. */
#ifndef MUBETA_MEWT_H
#define MUBETA_MEWT_H

#include "mubeta/envelope.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const mubeta_mewt_band *bands;
    const int32_t *turns;  /* the cosine and sine of each 2 pi n / length, Q30 */
    const uint8_t *needed; /* for bins 0 to length / 2: whether a band reads it */
    uint16_t band_count;
    uint16_t channels;
    uint16_t length;
    uint8_t length_bits;    /* 2^length_bits is at least `length` */
    uint8_t spectrum_shift; /* keeps the energy of all channels together within 2^62 */
    uint32_t floor;         /* added to x^2; at least 1 */
    int32_t log_unit;       /* the logarithm of the real value of x^2 = 1 */
} mubeta_mewt_config;

/* Input:   int16[channels][length].
 * Output:  int32, the wanted features of each band in turn.
 * Scratch: 16 bytes for each lag and for each of length / 2 + 1 bins, however many the channels.
 *
 * A band's gains times a channel's spectrum are the one-sided spectrum of its analytic signal z.
 * The autocorrelation of that is the spectrum of |z|^2. So the channels' autocorrelations are added
 * up, and one inverse transform a band gives x^2 = sum |z|^2.
 *
 * Spectra have 32 bits, and all sums are exact in 64. x^2 is scaled by a power of 4 to fit 31 bits,
 * and x gets 15 bits more. Shifts round to the nearest, halves upward, but x is rounded down.
 */
bool mubeta_mewt(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
