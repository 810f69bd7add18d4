/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The multivariate empirical wavelet transform on each window's own bands, as published. */
#ifndef MUBETA_WINDOW_MEWT_H
#define MUBETA_WINDOW_MEWT_H

#include "mubeta/fast_mewt.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The entries of the table of a Meyer filter's rising edge. */
#define MUBETA_MEYER_POINTS 257

typedef struct {
    const mubeta_fast_mewt_config *transform; /* with no bands */
    const uint8_t *features;                  /* [band_count]: MUBETA_MEWT_ bits, which may be 0 */
    const int32_t *rise;                      /* [MEYER_POINTS], Q30, from 0 to 1 */
    int32_t floor; /* a share of the spectrum's peak in Q17, at least 1 */
    uint16_t band_count;
} mubeta_window_mewt_config;

/* Input:   int16[channels][length].
 * Output:  int32, the wanted features of each band in turn.
 * Scratch: 8 bytes, 24 a band and 8 a Fourier bin, and then the most of: 32 bytes a bin, and what
 *          mubeta_fast_mewt needs for any bands.
 *
 * The channels' magnitude spectra are added up, and scaled to 30 bits. Values below the floor are
 * raised to it, since their minima are rounding noise. The boundaries are the most
 * persistent minima of the result. While there are too few, the widest band is halved; of equal
 * ones, the lowest. Boundaries are Q16 bins. Meyer's filters are built on them, with a transition
 * ratio of 1 - 1 / length times the largest that keeps the frame tight.
 */
bool mubeta_window_mewt(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
