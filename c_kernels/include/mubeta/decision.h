/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Samples in, decisions out. */
#ifndef MUBETA_DECISION_H
#define MUBETA_DECISION_H

#include "mubeta/decoder.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MUBETA_NO_DECISION (-1)

typedef struct {
    int16_t label;                /* the class, or MUBETA_NO_DECISION */
    int16_t best;                 /* this window's best class, with no smoothing or rejection */
    int16_t confidence;           /* the largest probability, in Q15 */
    uint16_t flags;               /* MUBETA_FLAG_ bits */
    const int16_t *probabilities; /* one for each class, in Q15; they hold until the next push */
    bool onset; /* whether a command begins here: act on this, and it happens once a command */
} mubeta_decision;

/* Where those stand in the int16 row that a decoder's last stage writes. */
enum {
    MUBETA_ROW_LABEL,
    MUBETA_ROW_BEST,
    MUBETA_ROW_CONFIDENCE,
    MUBETA_ROW_FLAGS,
    MUBETA_ROW_PROBABILITIES
};

typedef void mubeta_decision_handler(void *context, const mubeta_decision *decision);

/* Takes `frames` frames, each one ADC count a channel, and calls `handler` for every decision that
 * they complete. How the input is split between calls changes nothing. */
void mubeta_push(mubeta_decoder *decoder, const int32_t *counts, size_t frames,
                 mubeta_decision_handler *handler, void *context);

#ifdef __cplusplus
}
#endif

#endif
