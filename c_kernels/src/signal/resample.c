/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/resample.h"

#include "dsp.h"
#include "front_end.h"

typedef struct {
    int32_t phase;   /* how far the next output lies past this input, in 1 / up samples */
    int32_t newest;  /* the rings fill downward */
    int32_t rings[]; /* each twice over, so that a sum never wraps */
} resample_state;

#ifdef MUBETA_SHORT_MULTIPLY
/* With no 64-bit product, each half of the samples gets a sum of its own; both fit 32 bits. */
typedef struct {
    int32_t high, low;
} accumulator;

static inline void add_product(accumulator *sum, int32_t sample, int32_t tap) {
    sum->high += (sample >> 15) * tap;
    sum->low += (int32_t)((uint32_t)sample << 17 >> 17) * tap;
}

static inline int32_t rounded(accumulator sum) {
    return sum.high + round_shift32(sum.low, 15);
}
#else
typedef struct {
    int64_t total;
} accumulator;

static inline void add_product(accumulator *sum, int32_t sample, int32_t tap) {
    sum->total += (int64_t)sample * tap;
}

static inline int32_t rounded(accumulator sum) {
    return (int32_t)round_shift64(sum.total, 15);
}
#endif

ALWAYS_INLINE void add_four(accumulator *sum, const int32_t *samples, const int16_t *taps) {
    add_product(sum, samples[0], taps[0]);
    add_product(sum, samples[1], taps[1]);
    add_product(sum, samples[2], taps[2]);
    add_product(sum, samples[3], taps[3]);
}

static int32_t dot(const int32_t *samples, const int16_t *taps, size_t count) {
    const int16_t *const end = taps + count;
    accumulator sum = {0};
    do {
        add_four(&sum, samples, taps);
        add_four(&sum, samples + 4, taps + 4);
        samples += 8;
        taps += 8;
    } while (taps != end);
    return rounded(sum);
}

bool mubeta_resample(const void *config, mubeta_io *io) {
    const mubeta_resample_config *resample = config;
    const size_t length = resample->taps, channels = resample->channels;
    const int32_t *in = io->input;
    resample_state *state = io->state;

    state->newest = (state->newest == 0 ? (int32_t)length : state->newest) - 1;
    int32_t *const newest = state->rings + state->newest;
    for (size_t channel = 0; channel < channels; channel++) {
        int32_t *ring = newest + 2 * length * channel;
        ring[0] = ring[length] = limit_signal(in[channel], &io->flags);
    }
    const bool due = state->phase < resample->up;
    if (due) {
        const int16_t *taps = resample->phases + (size_t)state->phase * length;
        int32_t *out = io->output;
        for (size_t channel = 0; channel < channels; channel++) {
            out[channel] = dot(newest + 2 * length * channel, taps, length);
        }
        state->phase += resample->down;
    }
    state->phase -= resample->up;
    return due;
}
