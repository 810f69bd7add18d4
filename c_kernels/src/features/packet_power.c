/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/packet_power.h"

#include <string.h>

#include "dsp.h"
#include "fixed.h"
#include "mubeta/logarithm.h"

/* Those of db3, which csp-wpd uses. Copies of so few can stay in registers. */
#define USUAL_TAPS 6

/* After the energies come the window's totals, each of its hops' values, and the nodes' pasts. */
typedef struct {
    uint16_t blocks; /* of this hop, or of the skipped start */
    uint8_t samples; /* so far, of which only the low bits matter */
    uint8_t oldest;  /* hop */
    uint8_t started, full;
    uint64_t energies[];
} packet_state;

/* The nodes of one level, each with `count` new samples. */
typedef struct {
    const int16_t *samples;
    size_t count;
} tree_level;

ALWAYS_INLINE int32_t add_two(int32_t sum, const int16_t *a, const int16_t *b) {
#if MUBETA_DSP
    return smlad(load_pair(a), load_pair(b), sum);
#else
    return sum + (int32_t)a[0] * b[0] + (int32_t)a[1] * b[1];
#endif
}

ALWAYS_INLINE int32_t add_six(int32_t sum, const int16_t *a, const int16_t *b) {
    return add_two(add_two(add_two(sum, a, b), a + 2, b + 2), a + 4, b + 4);
}

ALWAYS_INLINE void split_by(const int16_t *low_pass, const int16_t *high_pass, size_t taps,
                            const int16_t *line, size_t count, int16_t *low, int16_t *high,
                            uint16_t *flags) {
    for (const int16_t *const end = low + count; low != end; line += 2) {
        int32_t low_sum = INT32_C(1) << 14, high_sum = low_sum;
        size_t i = 0;
        for (; MUBETA_DSP && i + 6 <= taps; i += 6) {
            low_sum = add_six(low_sum, line + i, low_pass + i);
            high_sum = add_six(high_sum, line + i, high_pass + i);
        }
        for (; i < taps; i += 2) {
            low_sum = add_two(low_sum, line + i, low_pass + i);
            high_sum = add_two(high_sum, line + i, high_pass + i);
        }
        *low++ = saturate16(low_sum >> 15, flags);
        *high++ = saturate16(high_sum >> 15, flags);
    }
}

/* Writes `count` outputs of both filters, from every second place of `line`. */
NEVER_INLINE void split(const mubeta_packet_power_config *tree, const int16_t *line, size_t count,
                        int16_t *low, int16_t *high, uint16_t *flags) {
    if (MUBETA_DSP && tree->taps == USUAL_TAPS) {
        int16_t low_pass[USUAL_TAPS], high_pass[USUAL_TAPS];
        memcpy(low_pass, tree->low_pass, sizeof low_pass);
        memcpy(high_pass, tree->high_pass, sizeof high_pass);
        split_by(low_pass, high_pass, USUAL_TAPS, line, count, low, high, flags);
    } else {
        split_by(tree->low_pass, tree->high_pass, tree->taps, line, count, low, high, flags);
    }
}

/* Takes one channel's block down the tree, and returns its last level. */
static tree_level decompose(const mubeta_packet_power_config *tree, const int16_t *block,
                            uint8_t seen, int16_t *past, mubeta_io *io) {
    const size_t history = tree->taps - 1u, room = tree->block + ((size_t)1 << tree->levels);
    int16_t *const line = (int16_t *)io->scratch + 2 * room;
    tree_level level = {block, tree->block};
    for (uint8_t depth = 0; depth < tree->levels; depth++) {
        const size_t waiting = ((size_t)seen >> depth) & 1u, count = (level.count + waiting) / 2;
        int16_t *const children = (int16_t *)io->scratch + (depth & 1u) * room;
        for (size_t node = 0; node < (size_t)1 << depth; node++, past += history) {
            for (size_t i = 0; i < level.count; i++) {
                line[history + i] = level.samples[node * level.count + i];
            }
            for (size_t i = 0; i < history; i++) {
                line[i] = past[i];
            }
            for (size_t i = 0; i < history; i++) {
                past[i] = line[level.count + i];
            }
            /* An odd node's spectrum is mirrored, so its high half is the lower band. */
            int16_t *const low = children + (2 * node + (node & 1u)) * count;
            int16_t *const high = children + (2 * node + 1 - (node & 1u)) * count;
            split(tree, line + 1 - waiting, count, low, high, &io->flags);
        }
        level.samples = children;
        level.count = count;
    }
    return level;
}

static void add_energies(const mubeta_packet_power_config *tree, packet_state *state, int16_t *past,
                         mubeta_io *io) {
    const size_t past_each = (((size_t)1 << tree->levels) - 1) * (tree->taps - 1u);
    const int16_t *block = io->input;
    size_t band = 0;
    for (size_t channel = 0; channel < tree->channels; channel++) {
        const tree_level nodes =
            decompose(tree, block, (uint8_t)(state->samples + tree->phase), past, io);
        for (; band < tree->features && tree->bands[band].channel == channel; band++) {
            const int16_t *values = nodes.samples + tree->bands[band].node * nodes.count;
            uint64_t energy = state->energies[band];
            for (size_t i = 0; i < nodes.count; i++) {
                energy += (uint32_t)((int32_t)values[i] * values[i]);
            }
            state->energies[band] = energy;
        }
        block += tree->block;
        past += past_each;
    }
    state->samples = (uint8_t)(state->samples + tree->block);
}

/* Replaces the window's oldest hop with the one that has just ended. */
static void close_hop(const mubeta_packet_power_config *tree, packet_state *state, int32_t *totals,
                      int32_t *output) {
    int32_t *const values = totals + (1u + state->oldest) * (size_t)tree->features;
    for (size_t i = 0; i < tree->features; i++) {
        const mubeta_packet_band *band = &tree->bands[i];
        const int32_t value = mubeta_log2(state->energies[i] + band->floor) + band->offset;
        output[i] = totals[i] += value - values[i];
        values[i] = value;
    }
    if (++state->oldest == tree->hops) {
        state->oldest = 0;
        state->full = 1;
    }
}

bool mubeta_packet_power(const void *config, mubeta_io *io) {
    const mubeta_packet_power_config *tree = config;
    packet_state *state = io->state;
    void *const after_energies = state->energies + tree->features;
    int32_t *const totals = after_energies;
    void *const after_values = totals + (1u + tree->hops) * (size_t)tree->features;

    add_energies(tree, state, after_values, io);
    const bool counts = state->started || tree->skipped == 0;
    if (++state->blocks < (counts ? tree->hop_blocks : tree->skipped)) {
        return false;
    }
    if (counts) {
        close_hop(tree, state, totals, io->output);
    }
    for (size_t i = 0; i < tree->features; i++) {
        state->energies[i] = 0;
    }
    state->blocks = 0;
    state->started = 1;
    return state->full;
}
