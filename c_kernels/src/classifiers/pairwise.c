/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/pairwise.h"

#define VOTE (INT32_C(1) << 20)

/* Returns a class's votes, and adds up its margins. */
static int32_t count_votes(const int32_t *margin, uint8_t classes, uint8_t label, int64_t *sum) {
    int32_t votes = 0;
    for (uint8_t first = 0; first <= label; first++) {
        for (uint8_t second = (uint8_t)(first + 1); second < classes; second++, margin++) {
            if (first == label) {
                votes += *margin > 0;
                *sum += *margin;
            } else if (second == label) {
                votes += *margin <= 0;
                *sum -= *margin;
            }
        }
    }
    return votes;
}

bool mubeta_pairwise(const void *config, mubeta_io *io) {
    const mubeta_pairwise_config *pairwise = config;
    int32_t *scores = io->output;

    int32_t most_votes = -1;
    int32_t winning = 0;
    for (uint8_t i = 0; i < pairwise->classes; i++) {
        int64_t sum = 0;
        const int32_t votes = count_votes(io->input, pairwise->classes, i, &sum);
        const int64_t grade = sum * VOTE / (3 * ((sum < 0 ? -sum : sum) + pairwise->one));
        scores[i] = votes * VOTE + (int32_t)grade;
        if (votes > most_votes) {
            most_votes = votes;
            winning = scores[i];
        }
    }
    for (uint8_t i = 0; !pairwise->break_ties && i < pairwise->classes; i++) {
        scores[i] = scores[i] < winning ? scores[i] : winning;
    }
    return true;
}
