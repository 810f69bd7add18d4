/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/naive_bayes.h"

#include "fixed.h"

#define MOST_DEVIATION (UINT32_C(1) << 30)
#define MOST_COST (INT64_C(1) << 62)

static int64_t cost_of(const mubeta_naive_bayes_config *model, size_t label, const int16_t *in) {
    const int32_t *means = model->means + label * model->count;
    const uint32_t *gains = model->gains + label * model->count;
    int64_t cost = model->penalties[label];
    for (size_t i = 0; i < model->count && cost < MOST_COST; i++) {
        const int32_t gap =
            (int32_t)in[model->features != NULL ? model->features[i] : i] * 256 - means[i];
        const int64_t product = (int64_t)((uint64_t)(uint32_t)(gap < 0 ? -gap : gap) * gains[i]);
        const int64_t exact = round_shift64(product, 22);
        const uint32_t deviation =
            exact < (int64_t)MOST_DEVIATION ? (uint32_t)exact : MOST_DEVIATION;
        cost += (int64_t)((uint64_t)deviation * deviation);
    }
    return cost < MOST_COST ? cost : MOST_COST;
}

bool mubeta_naive_bayes(const void *config, mubeta_io *io) {
    const mubeta_naive_bayes_config *model = config;
    int64_t *costs = io->scratch;
    int32_t *scores = io->output;

    int64_t least = MOST_COST;
    for (size_t i = 0; i < model->classes; i++) {
        costs[i] = cost_of(model, i, io->input);
        least = costs[i] < least ? costs[i] : least;
    }
    if (least >= (int64_t)MOST_DEVIATION * MOST_DEVIATION) {
        io->flags |= MUBETA_FLAG_SATURATED;
    }
    for (size_t i = 0; i < model->classes; i++) {
        const int64_t score = (least - costs[i]) >> 8;
        scores[i] = score < INT32_MIN ? INT32_MIN : (int32_t)score;
    }
    return true;
}
