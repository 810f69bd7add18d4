/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/switch.h"

#include "fixed.h"
#include "mubeta/decision.h"
#include "odds.h"
#include "scores.h"

#define WIDEST_ODDS (INT32_C(32) << 16)

typedef struct {
    int16_t imagery;  /* the posterior of all classes together, in Q15 */
    uint8_t standing; /* the command, plus 1 */
    uint8_t wait;     /* hops until it may change */
    uint8_t started;
    int64_t averages[];
} switch_state;

static void lead_scores(const mubeta_switch_config *config, switch_state *state,
                        const int32_t *scores, int32_t *steps) {
    for (size_t i = 0; i <= config->classes; i++) {
        const mubeta_switch_input *input = &config->inputs[i];
        const int64_t score = (int64_t)scores[i] * 256;
        int64_t average = state->started ? state->averages[i] : score;
        average += round_shift64((score - average) * config->smoothing, 8);
        state->averages[i] = average;

        const int64_t low = (int64_t)input->low * 256, high = (int64_t)input->high * 256;
        int64_t led = score + round_shift64((score - average) * input->lead, 8);
        led = led < low ? low : led;
        steps[i] = (int32_t)(((led > high ? high : led) - low) >> input->shift);
    }
    state->started = 1;
}

static int32_t log_odds(const mubeta_switch_config *config, const int32_t *steps, size_t label) {
    const size_t count = (size_t)config->classes + 1;
    const int32_t *weights = config->weights + label * count;
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (int64_t)steps[i] * weights[i];
    }
    const int64_t odds = (sum >> 12) + config->biases[label];
    if (odds < -WIDEST_ODDS) {
        return -WIDEST_ODDS;
    }
    return odds > WIDEST_ODDS ? WIDEST_ODDS : (int32_t)odds;
}

/* The posterior of all classes together, in Q15. `top` is their highest evidence. */
static int32_t imagery(const int32_t *evidence, uint8_t classes, int32_t top) {
    top = top < 0 ? 0 : top;
    const uint32_t rest = mubeta_exp2_negative((uint32_t)top);
    const uint32_t total = rest + total_odds(evidence, classes, top);
    return INT16_MAX - (int32_t)(rest * (uint32_t)INT16_MAX / total);
}

static void advance(const mubeta_switch_config *config, switch_state *state, uint8_t leader,
                    const int16_t *probabilities) {
    if (state->wait != 0 && --state->wait != 0) {
        return;
    }
    const int32_t active = state->imagery;
    if (state->standing == 0) {
        if ((active * probabilities[leader]) >> 15 >= config->threshold) {
            state->standing = (uint8_t)(leader + 1);
            state->wait = config->hold;
        }
    } else if (active < config->release || probabilities[state->standing - 1] < config->least) {
        state->standing = 0;
        state->wait = config->pause;
    }
}

bool mubeta_switch(const void *config, mubeta_io *io) {
    const mubeta_switch_config *settings = config;
    const uint8_t classes = settings->classes;
    const int32_t *scores = io->input;
    switch_state *state = io->state;
    int32_t *const evidence = io->scratch, *const steps = evidence + classes;
    int16_t *row = io->output;

    const bool usable = (io->flags & MUBETA_FLAGS_UNUSABLE) == 0;
    lead_scores(settings, state, scores, steps);
    for (uint8_t i = 0; i < classes; i++) {
        evidence[i] = usable ? log_odds(settings, steps, i) : 0;
    }
    const uint8_t leader = (uint8_t)first_highest(evidence, classes);
    softmax_of(evidence, classes, evidence[leader], row + MUBETA_ROW_PROBABILITIES);
    if (usable) {
        state->imagery = (int16_t)imagery(evidence, classes, evidence[leader]);
        advance(settings, state, leader, row + MUBETA_ROW_PROBABILITIES);
    } else {
        state->imagery = 0;
        state->standing = 0;
        state->wait = 0;
        state->started = 0;
    }
    row[MUBETA_ROW_LABEL] = (int16_t)(state->standing - 1);
    row[MUBETA_ROW_BEST] = (int16_t)first_highest(scores, classes);
    row[MUBETA_ROW_CONFIDENCE] = row[MUBETA_ROW_PROBABILITIES + leader];
    row[MUBETA_ROW_FLAGS] = (int16_t)io->flags;
    return true;
}
