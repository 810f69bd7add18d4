/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Turns class scores into a decision, or into none. */
#ifndef MUBETA_DECIDE_H
#define MUBETA_DECIDE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint8_t classes;
    int16_t rest;       /* the class that means "do nothing", or MUBETA_NO_DECISION */
    uint16_t gain;      /* score difference * gain >> shift is log2 of the odds, in Q16 */
    uint8_t shift;      /* 0 to 47 */
    uint16_t smoothing; /* the newest window's share of the evidence, in Q8: 1 to 256 */
    int16_t threshold;  /* the least confidence for a decision, in Q15 */
    int16_t release;    /* and for it to stand, so that it does not flicker */
} mubeta_decide_config;

/* Input:  int32[classes], where more is likelier; the first of equal scores wins.
 * Output: int16, laid out as in decision.h.
 * State:  4 bytes and int32[classes], the evidence: an exponential average of each class's log2
 *         odds against the best, each 16 at most. An unusable window clears it, and decides
 * nothing. The probabilities are the softmax of the evidence, rounded down and held below 1.
 */
bool mubeta_decide(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
