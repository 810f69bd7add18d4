/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Follows the features' drift, causally and without labels. */
#ifndef MUBETA_RECENTRE_H
#define MUBETA_RECENTRE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t features;
    uint8_t classes;
    uint16_t restart_hops; /* the first window after a gap is new throughout, and counts so often */
    uint16_t prior, memory; /* in hops: training's weight at start-up, and the most that all gets */
    const int16_t *weights; /* [classes][features] of a discriminant that guesses the class */
    const int32_t *biases;  /* [classes], in units of 256 */
    const int16_t *offsets; /* [classes][features]: what each class adds, and drift does not */
    const int16_t *idle;    /* [features]: the drift of a wearer who only rests; or NULL */
    const int16_t *idle_weights; /* [features]: how much of that a drift is, in Q15 << idle_shift */
    uint8_t idle_shift;          /* 0 to 31 */
} mubeta_recentre_config;

/* Input:  int16[features].
 * Output: int16[features]: the input less the drift so far, rounded to nearest and saturated.
 * State:  int32: the hops seen, then each feature's drift in Q14. Any content is safe.
 *
 * The drift then moves 1 / min(prior + seen, memory), in Q22, of the way to the input less the
 * guessed class's offset, so that holding one class is not taken for drift. It stays where it is
 * while the decoder is frozen or the window is unusable.
 *
 * With `idle`, resting more than in training is not taken for drift either: the share of it that
 * the drift holds, from 0 to 1 and rounded down, is given back to the output.
 */
bool mubeta_recentre(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
