/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/filter_bank.h"

#include "dsp.h"
#include "fixed.h"
#include "mubeta/logarithm.h"

typedef struct {
    int16_t in_block; /* samples, less those by which the window exceeds whole blocks */
    int16_t oldest;   /* block */
    int16_t newest;   /* sample */
    int8_t started, full;
    uint64_t energies[];
} bank_state;

ALWAYS_INLINE int32_t add_two(int32_t sum, const int16_t *a, const int16_t *b) {
#if MUBETA_DSP
    return smlad(load_pair(a), load_pair(b), sum);
#else
    return sum + (int32_t)a[0] * b[0] + (int32_t)a[1] * b[1];
#endif
}

ALWAYS_INLINE int32_t dot(const int16_t *a, const int16_t *b, size_t count) {
    const int16_t *const end = a + count;
    int32_t sum = 0;
    do {
        sum = add_two(add_two(add_two(sum, a, b), a + 2, b + 2), a + 4, b + 4);
        sum = add_two(add_two(add_two(sum, a + 6, b + 6), a + 8, b + 8), a + 10, b + 10);
        a += 12;
        b += 12;
    } while (a != end);
    return sum;
}

/* The ring fills downward and is kept twice over, so that a sum never wraps. */
static const int16_t *remember(const mubeta_filter_bank_config *bank, const int16_t *sample,
                               int16_t *ring, int16_t *newest) {
    const size_t channels = bank->channels, length = bank->history;
    *newest = (int16_t)((*newest == 0 ? length : (size_t)*newest) - channels);
    int16_t *const history = ring + *newest;
    for (size_t i = 0; i < channels; i++) {
        history[i] = history[length + i] = sample[i];
    }
    return history;
}

static void add_energies(const mubeta_filter_bank_config *bank, const int16_t *history,
                         uint64_t *energy, uint16_t *flags) {
    const mubeta_bank_filter *const end = bank->filters + bank->filter_count;
    for (const mubeta_bank_filter *filter = bank->filters; filter != end; filter++) {
        const int32_t sum = dot(filter->taps, history, filter->tap_count);
        const int32_t value = saturate16(sum >> filter->shift, flags);
        *energy++ += (uint32_t)(value * value);
    }
}

static void close_block(const mubeta_filter_bank_config *bank, uint64_t *energies, int32_t *block) {
    for (size_t i = 0; i < bank->features; i++) {
        block[i] = 0;
    }
    for (size_t i = 0; i < bank->filter_count; i++) {
        const mubeta_bank_filter *filter = &bank->filters[i];
        const int32_t level = mubeta_log2(energies[i] + filter->floor) + filter->offset;
        block[filter->feature] += (int32_t)round_shift64((int64_t)level * filter->weight, 15);
        energies[i] = 0;
    }
}

static void add_blocks(const mubeta_filter_bank_config *bank, const int32_t *blocks, int32_t *out) {
    const size_t features = bank->features;
    for (size_t feature = 0; feature < features; feature++) {
        int32_t sum = 0;
        for (size_t block = 0; block < bank->blocks; block++) {
            sum += blocks[block * features + feature];
        }
        out[feature] = sum;
    }
}

bool mubeta_filter_bank(const void *config, mubeta_io *io) {
    const mubeta_filter_bank_config *bank = config;
    bank_state *state = io->state;
    void *const after_energies = state->energies + bank->filter_count;
    int32_t *const blocks = after_energies;
    void *const after_blocks = blocks + (size_t)bank->blocks * bank->features;

    if (!state->started) {
        state->started = 1;
        state->in_block = (int16_t)((int32_t)bank->blocks * bank->hop - bank->length);
    }
    const int16_t *history = remember(bank, io->input, after_blocks, &state->newest);
    if (++state->in_block <= 0) {
        return false;
    }
    add_energies(bank, history, state->energies, &io->flags);
    if (state->in_block < (int16_t)bank->hop) {
        return false;
    }
    state->in_block = 0;
    close_block(bank, state->energies, blocks + (size_t)state->oldest * bank->features);
    if (++state->oldest == bank->blocks) {
        state->oldest = 0;
        state->full = 1;
    }
    if (state->full) {
        add_blocks(bank, blocks, io->output);
    }
    return state->full;
}
