/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/ballot.h"

#include "fixed.h"
#include "scores.h"

bool mubeta_ballot(const void *config, mubeta_io *io) {
    const mubeta_ballot_config *ballot = config;
    const int32_t *scores = io->input;
    int32_t *totals = io->output;

    for (size_t i = 0; i < ballot->cleared; i++) {
        totals[i] = 0;
    }
    const size_t best = first_highest(scores, ballot->count);
    for (size_t i = 0; i < ballot->count; i++) {
        const int64_t score = ballot->hard ? i == best : scores[i];
        int32_t *total = totals + (ballot->classes != NULL ? ballot->classes[i] : i);
        *total =
            saturate32(*total + round_shift64(score * ballot->gain, ballot->shift), &io->flags);
    }
    return true;
}
