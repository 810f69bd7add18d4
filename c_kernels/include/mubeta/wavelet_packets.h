/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The wavelet packet decomposition of a window, periodized, in frequency order. */
#ifndef MUBETA_WAVELET_PACKETS_H
#define MUBETA_WAVELET_PACKETS_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Which halves of a node's band are needed. */
#define MUBETA_WANT_LOWER 1
#define MUBETA_WANT_UPPER 2

typedef struct {
    uint16_t channels;
    uint16_t length; /* samples a window */
    uint8_t levels;
    uint8_t scaled_levels; /* a bit for each level whose nodes are scaled up like the window */
    uint8_t tap_count;     /* even */
    const int16_t *taps;   /* [2][tap_count]: the low-pass filter and its mirror, Q16 */
    const uint8_t *wanted; /* [channels][2^levels - 1]: MUBETA_WANT_ bits, level by level */
    size_t level_values;   /* room for one level's nodes, each padded by tap_count */
} mubeta_wavelet_packets_config;

/* Input:   int16[channels][length].
 * Output:  int16[wanted nodes][1 + ceil(length / 2^levels)]: an exponent e, then the
 *          node's coefficients times 2^e.
 * Scratch: int16[2][level_values].
 *
 * Each channel is shifted left until its peak fills 16 bits. A coefficient is a 32-bit sum of
 * products, rounded to its top 16 bits, halves upward. The taps' magnitudes add up to less than 1,
 * so no input can overflow either. A node of odd length repeats its last value.
 */
bool mubeta_wavelet_packets(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
