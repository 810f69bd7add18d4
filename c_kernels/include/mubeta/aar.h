/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Adaptive autoregression: each channel predicts its next sample from its last few. */
#ifndef MUBETA_AAR_H
#define MUBETA_AAR_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const uint16_t *kept; /* for each output: channel * order + lag - 1 */
    uint16_t outputs;
    uint16_t channels, block;
    uint16_t lead;   /* samples of silence with which the first block begins */
    uint16_t length; /* samples a window */
    uint16_t hop;    /* samples between windows */
    uint16_t slots;  /* second halves that can be open at once */
    uint8_t order;   /* 1 to 30 */
    uint8_t shift;   /* 2^shift is at least the samples in a second half */
    int32_t step;    /* Q16, at most 1 */
    int32_t leak;    /* Q24, at most 1 */
    uint32_t quiet;  /* squared input steps, at least 1 */
} mubeta_aar_config;

/* Input:  int16[channels][block].
 * Output: int32[outputs], when mubeta_window would write: the sum over the window's second half of
 *         each kept coefficient, rounded to Q(24 - shift). Sums are exact, so they never drift.
 * State:  8 bytes, 6 for each coefficient, and 4 (slots + 1) for each output.
 *
 * With x the last `order` samples and y the new one, the coefficients a follow
 *     e = y - a . x
 *     a += step e x / max(quiet + x . x, e^2) - leak a
 * a is Q24 and saturates at +-64. e is Q4 and saturates at +-65536. Products and their sums have 64
 * bits. The one division truncates to Q46; shifts round to the nearest, halves upward.
 */
bool mubeta_aar(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
