/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/decide.h"

#include "fixed.h"
#include "mubeta/decision.h"
#include "odds.h"
#include "scores.h"

#define MOST_ODDS (INT32_C(16) << 16)

typedef struct {
    int32_t standing; /* the last decision, plus 1 */
    int32_t evidence[];
} decide_state;

static void add_evidence(const mubeta_decide_config *decide, const int32_t *scores, int32_t top,
                         int32_t *evidence) {
    for (uint8_t i = 0; i < decide->classes; i++) {
        const uint32_t behind = (uint32_t)top - (uint32_t)scores[i];
        const uint64_t odds = (uint64_t)behind * decide->gain >> decide->shift;
        const int32_t news = odds < (uint64_t)MOST_ODDS ? -(int32_t)odds : -MOST_ODDS;
        evidence[i] += round_shift32((news - evidence[i]) * decide->smoothing, 8);
    }
}

bool mubeta_decide(const void *config, mubeta_io *io) {
    const mubeta_decide_config *decide = config;
    const int32_t *scores = io->input;
    decide_state *state = io->state;
    int32_t *evidence = state->evidence;
    int16_t *row = io->output;

    const uint8_t best = (uint8_t)first_highest(scores, decide->classes);
    const bool usable = (io->flags & MUBETA_FLAGS_UNUSABLE) == 0;
    if (usable) {
        add_evidence(decide, scores, scores[best], evidence);
    } else {
        for (uint8_t i = 0; i < decide->classes; i++) {
            evidence[i] = 0;
        }
    }
    const uint8_t leader = (uint8_t)first_highest(evidence, decide->classes);
    softmax_of(evidence, decide->classes, evidence[leader], row + MUBETA_ROW_PROBABILITIES);

    const int16_t confidence = row[MUBETA_ROW_PROBABILITIES + leader];
    const int16_t needed = state->standing == leader + 1 ? decide->release : decide->threshold;
    state->standing = usable && confidence >= needed && leader != decide->rest ? leader + 1 : 0;
    row[MUBETA_ROW_LABEL] = (int16_t)(state->standing - 1);
    row[MUBETA_ROW_BEST] = best;
    row[MUBETA_ROW_CONFIDENCE] = confidence;
    row[MUBETA_ROW_FLAGS] = (int16_t)io->flags;
    return true;
}
