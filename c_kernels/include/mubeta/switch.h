/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Turns scores into commands: a switch that closes on imagery and opens again at rest. */
#ifndef MUBETA_SWITCH_H
#define MUBETA_SWITCH_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t low, high; /* a score is clipped to these, so that no outlier is overwhelming */
    uint8_t shift;     /* (high - low) >> shift is below 2^15 */
} mubeta_switch_range;

typedef struct {
    uint8_t classes;
    const mubeta_switch_range *ranges; /* [classes + 1] */
    const int32_t *weights;            /* [classes][classes + 1], in Q28 a step */
    const int32_t *biases;             /* [classes], in Q16 */
    uint16_t smoothing;                /* the newest hop's share of the evidence, in Q8: 1 to 256 */
    int16_t threshold; /* the posterior at which a class becomes a command, in Q15 */
    int16_t release;   /* the command ends once all classes together fall below this posterior, */
    int16_t least;     /* or its own class falls below this share of them */
    uint8_t hold;      /* but it stands for at least so many hops, */
    uint8_t pause;     /* and the next one waits for so many */
} mubeta_switch_config;

/* Input:  int32[classes + 1]: the class scores, then the score of imagery against rest.
 * Output: int16, laid out as in decision.h.
 * State:  4 bytes and int32[classes], the evidence: an exponential average of each class's log2
 *         odds against rest, in Q16.
 *
 * The odds are a linear map of the scores' steps above `low`, summed in 64 bits, rounded down and
 * held to +-32. The posteriors are their softmax with rest, and the row's probabilities are their
 * softmax without it; both are rounded down. An unusable window ends the command at once, and
 * clears the evidence.
 */
bool mubeta_switch(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
