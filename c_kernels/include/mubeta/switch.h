/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Turns scores into commands: a switch that closes on imagery and opens again at rest. */
#ifndef MUBETA_SWITCH_H
#define MUBETA_SWITCH_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t low, high; /* the score is clipped to these, so that no outlier is overwhelming */
    int16_t lead;      /* in Q8: how much of its distance from its own average is added to it */
    uint8_t shift;     /* (high - low) * 256 >> shift is below 2^15 */
} mubeta_switch_input;

typedef struct {
    uint8_t classes;
    const mubeta_switch_input *inputs; /* [classes + 1] */
    const int32_t *weights;            /* [classes][classes + 1], in Q28 a step */
    const int32_t *biases;             /* [classes], in Q16 */
    uint16_t smoothing; /* the newest hop's share of each score's average, in Q8: 1 to 256 */
    int16_t threshold;  /* the posterior at which a class becomes a command, in Q15 */
    int16_t release;    /* the command ends once all classes together fall below this posterior, */
    int16_t least;      /* or its own class falls below this share of them */
    uint8_t hold;       /* but it stands for at least so many hops, */
    uint8_t pause;      /* and the next one waits for so many */
} mubeta_switch_config;

/* Input:  int32[classes + 1]: the class scores, then the score of imagery against rest.
 * Output: int16, laid out as in decision.h.
 * State:   8 bytes and int64[classes + 1]: each score's exponential average in Q8, rounded to
 *          nearest, which starts at the first usable score. The first int16 is the posterior of
 *          all classes together, in Q15, for a host that shows it.
 * Scratch: int32[2 * classes + 1].
 *
 * A positive lead makes up for the window's lag, and a negative one smooths. Each class's log2 odds
 * against rest, in Q16, are a linear map of the led scores' steps above `low`, summed in 64 bits,
 * rounded down and held to +-32. The posteriors are their softmax with rest, and the row's
 * probabilities are their softmax without it; both are rounded down. An unusable window has even
 * odds, ends the command at once, and starts the averages again.
 */
bool mubeta_switch(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
