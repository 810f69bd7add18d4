/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The multivariate empirical wavelet transform on given bands, and the features of envelope.h. */
#ifndef MUBETA_FAST_MEWT_H
#define MUBETA_FAST_MEWT_H

#include "mubeta/envelope.h"
#include "mubeta/hartley.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The autocorrelation of a band with more lags than this is cheaper by transforms than by sums. */
#define MUBETA_MEWT_MOST_DIRECT_LAGS 176

typedef struct {
    const mubeta_mewt_band *bands;
    const mubeta_hartley_plan *plan;
    const mubeta_envelope_format *format;
    uint16_t band_count;
    uint16_t channels;
    uint8_t spectrum_shift; /* keeps the energy of all channels together within 2^61 */
} mubeta_fast_mewt_config;

/* Input:   int16[channels][length].
 * Output:  int32, the wanted features of each band in turn.
 * Scratch: 16 bytes a lag, and then the most that one band needs, however many the channels. To add
 *          a channel, that is the plan's grid, two words a bin, and six more words or, above
 *          MOST_DIRECT_LAGS, two grids of at least twice the bins. To find x^2, it is length + 1
 *          words and the grid for the band's lags.
 *
 * With H a channel's Hartley transform, a band's gains times H[k] + i H[-k] are the spectrum of its
 * analytic signal z, but for a constant factor. The autocorrelation of that is the spectrum of
 * |z|^2. So the channels' autocorrelations are added up, in 64 bits, and one more transform a band
 * gives x^2 = sum |z|^2. Shifts round to the nearest, halves upward.
 */
bool mubeta_fast_mewt(const void *config, mubeta_io *io);

/* Transforms one channel on a grid for length / 2 + 1 terms. Returns the right shift, from 28 to
 * 62, that takes the products of its H with Q30 gains to the unit of `format`. */
uint8_t mubeta_mewt_spectrum(const mubeta_fast_mewt_config *mewt, const int16_t *window,
                             const mubeta_hartley_grid *grid);

#ifdef __cplusplus
}
#endif

#endif
