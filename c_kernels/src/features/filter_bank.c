/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/filter_bank.h"

#include "fixed.h"
#include "mubeta/logarithm.h"
#include "tile.h"

#define TOO_LARGE (UINT32_C(1) << 30)

/* After the window's totals come each of its hops' values, and then each channel's samples. */
typedef struct {
    uint16_t filled; /* samples of this hop */
    uint8_t oldest;  /* hop */
    uint8_t started, full;
    int32_t totals[];
} bank_state;

/* The energy of a filter's first `lanes` outputs in a tile, however large they are. */
NEVER_INLINE uint64_t clipped_energy(const int32_t *tile, const MUBETA_IN_FLASH int32_t *taps,
                                     size_t pairs, uint8_t shift, size_t lanes, uint16_t *flags) {
    int32_t sums[TILE_LANES] = {0};
    uint64_t energy = 0;
    filter_tile(tile, taps, pairs, sums);
    for (size_t lane = 0; lane < lanes && lane < TILE_LANES; lane++) {
        const int32_t value = saturate16(sums[lane] >> shift, flags);
        energy += (uint32_t)(value * value);
    }
    return energy;
}

/* The energy of all its outputs in a tile, or TOO_LARGE if any might need clipping. */
ALWAYS_INLINE uint32_t usual_energy(const int32_t *tile, const MUBETA_IN_FLASH int32_t *taps,
                                    size_t pairs, uint8_t shift) {
    int32_t sums[TILE_LANES] = {0};
    filter_tile(tile, taps, pairs, sums);
#if MUBETA_DSP
    uint64_t energy = 0; /* which only sums that are not shifted can overflow */
    UNROLLED
    for (size_t lane = 0; lane < TILE_LANES; lane++) {
        energy += (uint64_t)((int64_t)(sums[lane] >> shift) * (sums[lane] >> shift));
    }
    return shift != 0 && energy < TOO_LARGE ? (uint32_t)energy : TOO_LARGE;
#else
    const uint32_t small = UINT32_C(1) << 13;
    uint32_t energy = 0, bits = 0;
    UNROLLED
    for (size_t lane = 0; lane < TILE_LANES; lane++) {
        const uint32_t value = (uint32_t)(sums[lane] >> shift);
        bits |= value + small;
        energy += value * value;
    }
    return bits < 2 * small ? energy : TOO_LARGE;
#endif
}

/* Adds to the energy of each filter from `first` on, and returns the first that needs more care. */
NEVER_INLINE size_t add_usual_energies(const mubeta_bank_group *group, const int32_t *tile,
                                       size_t first, uint64_t *energies) {
    for (; first < group->filter_count; first++) {
        const uint32_t energy = usual_energy(tile, group->taps + first * group->pairs, group->pairs,
                                             group->filters[first].shift);
        if (UNLIKELY(energy == TOO_LARGE)) {
            break;
        }
        energies[first] += energy;
    }
    return first;
}

/* Adds each filter's share to its feature's value for this hop. */
static void run_group(const mubeta_filter_bank_config *bank, const mubeta_bank_group *group,
                      const int16_t *samples, int32_t *values, mubeta_io *io) {
    const mubeta_bank_filter *const filters = group->filters;
    const size_t count = group->filter_count, pairs = group->pairs;
    uint64_t *const energies = io->scratch;
    void *const after_energies = energies + bank->most_filters;
    int32_t *const tile = after_energies;

    for (size_t i = 0; i < count; i++) {
        energies[i] = filters[i].floor;
    }
    for (size_t time = 0; time < bank->hop; time += TILE_LANES) {
        const size_t left = bank->hop - time;
        gather_tile(samples + time, group->places, pairs, tile);
        for (size_t i = 0; i < count; i++) {
            i = left < TILE_LANES ? i : add_usual_energies(group, tile, i, energies);
            if (i < count) {
                energies[i] += clipped_energy(tile, group->taps + i * pairs, pairs,
                                              filters[i].shift, left, &io->flags);
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        const int32_t level = mubeta_log2(energies[i]) + filters[i].offset;
        /* level * weight / 2^15 to the nearest, in two products that fit 32 bits. */
        const int32_t weight = filters[i].weight, low = (level & 0x7FFF) * weight;
        values[filters[i].feature] += (level >> 15) * weight + round_shift32(low, 15);
    }
}

/* Replaces the window's oldest hop with the one that is in `samples`. */
static void close_hop(const mubeta_filter_bank_config *bank, const int16_t *samples,
                      mubeta_io *io) {
    bank_state *state = io->state;
    int32_t *const values = state->totals + (1u + state->oldest) * (size_t)bank->features;
    for (size_t i = 0; i < bank->features; i++) {
        state->totals[i] -= values[i];
        values[i] = 0;
    }
    for (size_t i = 0; i < bank->group_count; i++) {
        run_group(bank, &bank->groups[i], samples, values, io);
    }
    for (size_t i = 0; i < bank->features; i++) {
        ((int32_t *)io->output)[i] = state->totals[i] += values[i];
    }
    if (++state->oldest == bank->hops) {
        state->oldest = 0;
        state->full = 1;
    }
}

/* Copies `count` samples of every channel, first to last. */
static void move_samples(const mubeta_filter_bank_config *bank, int16_t *to, const int16_t *from,
                         size_t from_stride, size_t count) {
    const size_t to_stride = bank->stride;
    for (size_t channels = bank->channels, channel = 0; channel < channels; channel++) {
        for (size_t i = 0; i < count; i++) {
            to[channel * to_stride + i] = from[channel * from_stride + i];
        }
    }
}

bool mubeta_filter_bank(const void *config, mubeta_io *io) {
    const mubeta_filter_bank_config *bank = config;
    bank_state *state = io->state;
    void *const after_values = state->totals + (1u + bank->hops) * (size_t)bank->features;
    int16_t *const samples = after_values;

    const bool counts = state->started || bank->skipped == 0;
    const size_t place = counts ? state->filled : (size_t)state->filled + bank->hop - bank->skipped;
    move_samples(bank, samples + bank->history + place, io->input, bank->block, bank->block);
    state->filled = (uint16_t)(state->filled + bank->block);
    if (place + bank->block < bank->hop) {
        return false;
    }
    if (counts) {
        close_hop(bank, samples, io);
    }
    move_samples(bank, samples, samples + bank->hop, bank->stride, bank->history);
    state->filled = 0;
    state->started = 1;
    return state->full;
}
