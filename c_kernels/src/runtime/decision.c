/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/decision.h"

void mubeta_push(mubeta_decoder *decoder, const int32_t *counts, size_t frames,
                 mubeta_decision_handler *handler, void *context) {
    for (; frames != 0; frames--, counts += decoder->program->input_values) {
        const int16_t *row = mubeta_step(decoder, counts);
        if (row != NULL) {
            const bool stood = (row[MUBETA_ROW_FLAGS] & MUBETA_FLAG_RESTARTED) == 0 &&
                               row[MUBETA_ROW_LABEL] == decoder->label;
            decoder->label = row[MUBETA_ROW_LABEL];
            const mubeta_decision decision = {
                .label = row[MUBETA_ROW_LABEL],
                .best = row[MUBETA_ROW_BEST],
                .confidence = row[MUBETA_ROW_CONFIDENCE],
                .flags = (uint16_t)row[MUBETA_ROW_FLAGS],
                .probabilities = row + MUBETA_ROW_PROBABILITIES,
                .onset = !stood && row[MUBETA_ROW_LABEL] != MUBETA_NO_DECISION,
            };
            handler(context, &decision);
        }
    }
}
