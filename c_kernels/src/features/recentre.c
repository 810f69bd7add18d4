/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/recentre.h"

#include "fixed.h"

typedef struct {
    uint32_t seen;
    int32_t drift[];
} recentre_state;

static size_t guess_class(const mubeta_recentre_config *recentre, const int16_t *features) {
    const int16_t *weight = recentre->weights;
    int64_t best_score = INT64_MIN;
    size_t best = 0;
    for (size_t candidate = 0; candidate < recentre->classes; candidate++) {
        int64_t score = (int64_t)recentre->biases[candidate] * 256;
        for (size_t i = 0; i < recentre->features; i++) {
            score += (int32_t)*weight++ * features[i];
        }
        if (score > best_score) {
            best_score = score;
            best = candidate;
        }
    }
    return best;
}

static uint32_t at_most(uint32_t value, uint32_t limit) {
    return value < limit ? value : limit;
}

static void adapt(const mubeta_recentre_config *recentre, recentre_state *state,
                  const int16_t *centred, uint16_t *flags) {
    const uint32_t hops = (*flags & MUBETA_FLAG_RESTARTED) ? recentre->restart_hops : 1u;
    const uint32_t unseen = (uint32_t)recentre->memory - recentre->prior;
    state->seen = at_most(at_most(state->seen, unseen) + hops, unseen);
    const int32_t gain = (int32_t)(hops * ((UINT32_C(1) << 22) / (recentre->prior + state->seen)));
    const int16_t *offset = recentre->offsets + guess_class(recentre, centred) * recentre->features;
    for (size_t i = 0; i < recentre->features; i++) {
        const int64_t step = (int64_t)((int32_t)centred[i] - offset[i]) * gain;
        state->drift[i] = saturate32(state->drift[i] + round_shift64(step, 8), flags);
    }
}

static int32_t whole_drift(const recentre_state *state, size_t feature) {
    return round_shift32(state->drift[feature] >> 13, 1);
}

static void give_back_idle(const mubeta_recentre_config *recentre, const recentre_state *state,
                           int16_t *centred, uint16_t *flags) {
    int64_t sum = 0;
    for (size_t i = 0; i < recentre->features; i++) {
        sum += (int64_t)whole_drift(state, i) * recentre->idle_weights[i];
    }
    sum = sum < 0 ? 0 : sum >> recentre->idle_shift;
    const int32_t share = sum < INT32_C(1) << 15 ? (int32_t)sum : INT32_C(1) << 15;
    for (size_t i = 0; i < recentre->features; i++) {
        centred[i] = saturate16(centred[i] + round_shift32(share * recentre->idle[i], 15), flags);
    }
}

bool mubeta_recentre(const void *config, mubeta_io *io) {
    const mubeta_recentre_config *recentre = config;
    const int16_t *in = io->input;
    int16_t *out = io->output;
    recentre_state *state = io->state;
    for (size_t i = 0; i < recentre->features; i++) {
        out[i] = saturate16(in[i] - whole_drift(state, i), &io->flags);
    }
    if ((io->flags & (MUBETA_FLAG_FROZEN | MUBETA_FLAGS_UNUSABLE)) == 0) {
        adapt(recentre, state, out, &io->flags);
    }
    if (recentre->idle != NULL) {
        give_back_idle(recentre, state, out, &io->flags);
    }
    return true;
}
