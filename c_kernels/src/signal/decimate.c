/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/decimate.h"

#include "dsp.h"
#include "front_end.h"

typedef const MUBETA_IN_FLASH int32_t tap_pair;

/* Each channel's part of the state is int32 values at these places. Its samples are the last
 * `taps - 1` before this block, and then those that have come for it. */
enum { OFFSET, REPEATS, SAMPLES };

typedef struct {
    uint32_t filled;    /* samples in each channel's buffer */
    uint32_t due;       /* the next block is complete at so many; 0 before the first sample */
    uint32_t unchecked; /* the first sample that the check for a flat channel has not seen */
    uint32_t phase;     /* how far the block begins past sample `taps - 1`, in 1 / up samples */
    int32_t railed_left, flat_left;
    int32_t channels[];
} decimate_state;

#if MUBETA_THUMB2

/* Compilers load these words one at a time, which takes two thirds more instructions. */
ALWAYS_INLINE int32_t filter(int32_t sum, const int32_t *samples, tap_pair *taps, tap_pair *end) {
    __asm__("1: ldmia %[taps]!, {r4, r5, r6, r8}\n"
            "ldmia %[samples]!, {r10, r11, r12, lr}\n"
            "smlawb %[sum], r10, r4, %[sum]\n"
            "smlawt %[sum], r11, r4, %[sum]\n"
            "smlawb %[sum], r12, r5, %[sum]\n"
            "smlawt %[sum], lr, r5, %[sum]\n"
            "ldmia %[samples]!, {r10, r11, r12, lr}\n"
            "smlawb %[sum], r10, r6, %[sum]\n"
            "smlawt %[sum], r11, r6, %[sum]\n"
            "smlawb %[sum], r12, r8, %[sum]\n"
            "smlawt %[sum], lr, r8, %[sum]\n"
            "cmp %[taps], %[end]\n"
            "bne 1b"
            : [sum] "+&r"(sum), [samples] "+&r"(samples), [taps] "+&r"(taps)
            : [end] "r"(end)
            : "r4", "r5", "r6", "r8", "r10", "r11", "r12", "lr", "cc", "memory");
    return sum;
}

#else

/* sample * tap / 2^16, rounded down. `tap` has 16 bits. */
ALWAYS_INLINE int32_t scaled_product(int32_t sample, int32_t tap) {
#ifdef MUBETA_SHORT_MULTIPLY
    return (sample >> 16) * tap + ((int32_t)(uint16_t)sample * tap >> 16);
#else
    return (int32_t)((int64_t)sample * (int32_t)((uint32_t)tap << 16) >> 32);
#endif
}

ALWAYS_INLINE int32_t filter(int32_t sum, const int32_t *samples, tap_pair *taps, tap_pair *end) {
    do {
        UNROLLED
        for (size_t i = 0; i < 4; i++) {
            const int32_t pair = taps[i];
            sum += scaled_product(samples[2 * i], (int16_t)pair);
            IN_THIS_ORDER(sum);
            sum += scaled_product(samples[2 * i + 1], pair >> 16);
            IN_THIS_ORDER(sum);
        }
        samples += 8;
        taps += 4;
    } while (taps != end);
    return sum;
}

#endif

/* Writes one sample of each channel, `block` apart, from its samples from `oldest` on. */
NEVER_INLINE void filter_channels(const mubeta_decimate_config *decimate, const int32_t *channel,
                                  size_t oldest, tap_pair *taps, int32_t *out) {
    tap_pair *const end = taps + decimate->taps / 2;
    for (size_t left = decimate->channels; left != 0; left--) {
        *out = filter(channel[OFFSET], channel + SAMPLES + oldest, taps, end);
        out += decimate->block;
        channel += SAMPLES + decimate->capacity;
    }
}

static void plan_block(const mubeta_decimate_config *decimate, decimate_state *state) {
    const uint32_t last = state->phase + (uint32_t)(decimate->block - 1) * decimate->down;
    state->due = decimate->taps + last / decimate->up;
}

/* Takes each channel to have always stood at its first sample, which is now in place 0. */
static void prime(const mubeta_decimate_config *decimate, decimate_state *state, int32_t *spare) {
    const size_t stride = SAMPLES + (size_t)decimate->capacity;
    state->filled = state->unchecked = decimate->taps + decimate->primed;
    state->phase = decimate->first_phase;
    plan_block(decimate, state);
    for (size_t i = 0; i < decimate->channels; i++) {
        int32_t *const samples = state->channels + i * stride + SAMPLES;
        for (size_t time = 1; time < state->filled; time++) {
            samples[time] = samples[0];
        }
    }
    filter_channels(decimate, state->channels, 0, decimate->phases, spare);
    for (size_t i = 0; i < decimate->channels; i++) {
        state->channels[i * stride + OFFSET] = -spare[i * decimate->block];
    }
}

/* Whether the samples from `next` to `end` bring a run of repeats to `still`. It looks back from
 * the first place where that could happen, so live EEG costs a comparison or two. */
static bool stands_still(const int32_t *next, const int32_t *end, int32_t still, int32_t *repeats) {
    bool flat = false;
    while (next != end) {
        const int32_t needed = *repeats < still ? still - *repeats : 1;
        const int32_t step = end - next < needed ? (int32_t)(end - next) : needed;
        int32_t same = 0;
        next += step;
        while (same < step && next[-1 - same] == next[-2 - same]) {
            same++;
        }
        *repeats = same < step ? same : *repeats < still ? *repeats + step : still;
        flat = flat || *repeats == still;
    }
    return flat;
}

/* Checks each channel's new samples, and keeps only those that the next block reaches back to. */
static bool retire_samples(const mubeta_decimate_config *decimate, decimate_state *state) {
    const size_t kept = decimate->taps - 1u;
    int32_t *channel = state->channels;
    bool flat = false;
    for (size_t left = decimate->channels; left != 0; left--) {
        int32_t *to = channel + SAMPLES;
        const int32_t *const end = to + state->filled;
        flat |= stands_still(to + state->unchecked, end, decimate->still, channel + REPEATS);
        /* Whole groups of eight are quicker to move, and the sample too many does no harm. */
        for (const int32_t *from = end - kept; from < end; from += 8, to += 8) {
            UNROLLED
            for (size_t i = 0; i < 8; i += 2) {
                const two_words two = load_two_words(from + i);
                to[i] = two.first;
                to[i + 1] = two.second;
            }
        }
        channel += SAMPLES + decimate->capacity;
    }
    state->filled = state->unchecked = (uint32_t)kept;
    return flat;
}

NEVER_INLINE bool write_block(const mubeta_decimate_config *decimate, mubeta_io *io) {
    decimate_state *state = io->state;
    int32_t *out = io->output;
    if (state->due == 0) {
        prime(decimate, state, out);
        if (state->filled < state->due) {
            return false;
        }
    }
    const size_t up = decimate->up, pairs = decimate->taps / 2u;
    const size_t whole_step = decimate->down / up, phase_step = decimate->down % up;
    size_t oldest = (size_t)(state->phase / up), phase = (size_t)(state->phase % up);
    for (const int32_t *const end = out + decimate->block; out != end; out++) {
        filter_channels(decimate, state->channels, oldest, decimate->phases + phase * pairs, out);
        oldest += whole_step;
        phase += phase_step;
        if (phase >= up) {
            phase -= up;
            oldest++;
        }
    }
    state->phase = (uint32_t)((oldest + decimate->taps - 1u - state->filled) * up + phase);
    plan_block(decimate, state);
    const bool flat = retire_samples(decimate, state);
    hold_flag(false, decimate->hold, &state->railed_left, MUBETA_FLAG_RAILED, &io->flags);
    hold_flag(flat, decimate->hold, &state->flat_left, MUBETA_FLAG_FLAT, &io->flags);
    return true;
}

bool mubeta_decimate(const void *config, mubeta_io *io) {
    const mubeta_decimate_config *decimate = config;
    decimate_state *state = io->state;
    const int32_t *in = io->input;
    const int32_t *const end = in + decimate->channels;
    const uint32_t lowest_good = (uint32_t)decimate->lowest_good, good_range = decimate->good_range;
    const uint32_t shift = decimate->shift;
    const size_t stride = SAMPLES + (size_t)decimate->capacity;
    size_t place = SAMPLES + (size_t)state->filled++;
    do {
        int32_t count = *in++;
        if (UNLIKELY((uint32_t)count - lowest_good > good_range)) {
            state->railed_left = decimate->hold;
            count = count < decimate->least ? decimate->least : count;
            count = count > decimate->most ? decimate->most : count;
        }
        state->channels[place] = (int32_t)((uint32_t)count << shift);
        place += stride;
    } while (in != end);
    return state->filled >= state->due && write_block(decimate, io);
}
