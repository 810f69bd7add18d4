/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/aar.h"

#include "fixed.h"

#define MAX_COEFFICIENT (INT32_C(1) << 30)
#define MAX_ERROR (INT32_C(1) << 20)

/* A timetable, and the slot that its next event uses. */
typedef struct {
    int16_t elapsed;
    uint16_t slot;
} aar_clock;

/* After the coefficients come the running totals, the slots, and each channel's last samples.
 * Totals wrap around. A slot holds them as they were when a second half began, so the difference
 * at its end is the exact sum. */
typedef struct {
    aar_clock opening, closing;
    int32_t coefficients[];
} aar_state;

static int32_t limit(int32_t value, int32_t largest, uint16_t *flags) {
    if (value > largest || value < -largest) {
        *flags |= MUBETA_FLAG_SATURATED;
        return value < 0 ? -largest : largest;
    }
    return value;
}

static void adapt(const mubeta_aar_config *aar, int32_t *coefficients, int16_t *past,
                  int16_t sample, uint16_t *flags) {
    int64_t residual = sample * (INT64_C(1) << 24);
    int64_t energy = aar->quiet;
    for (size_t lag = 0; lag < aar->order; lag++) {
        residual -= (int64_t)coefficients[lag] * past[lag];
        energy += (int64_t)past[lag] * past[lag];
    }
    const int32_t error = limit((int32_t)round_shift64(residual, 20), MAX_ERROR, flags);
    const int64_t surprise = ((int64_t)error * error) >> 8;
    /* Dividing by the larger of the two keeps gain * past within about `step`. */
    const int64_t norm = energy > surprise ? energy : surprise;
    const int64_t gain = (int64_t)error * aar->step * (INT64_C(1) << 26) / norm;

    int16_t newer = sample;
    for (size_t lag = 0; lag < aar->order; lag++) {
        const int16_t older = past[lag];
        const int32_t learnt = (int32_t)round_shift64(gain * older, 22);
        const int32_t leaked = (int32_t)round_shift64((int64_t)coefficients[lag] * aar->leak, 24);
        coefficients[lag] = limit(coefficients[lag] - leaked + learnt, MAX_COEFFICIENT, flags);
        past[lag] = newer;
        newer = older;
    }
}

/* The slot for this sample, if it is number `first` or a whole number of hops later. */
static uint32_t *due(const mubeta_aar_config *aar, aar_clock *clock, uint16_t first,
                     uint32_t *slots) {
    if (++clock->elapsed < (int16_t)(first + aar->lead)) {
        return NULL;
    }
    clock->elapsed = (int16_t)(clock->elapsed - (int16_t)aar->hop);
    if (++clock->slot == aar->slots) {
        clock->slot = 0;
    }
    return slots + (size_t)clock->slot * aar->outputs;
}

/* Takes one sample of each channel, `block` apart, and returns whether they end a window. */
static bool take_samples(const mubeta_aar_config *aar, const int16_t *sample, mubeta_io *io) {
    aar_state *state = io->state;
    uint32_t *totals = (uint32_t *)state->coefficients + (size_t)aar->channels * aar->order;
    uint32_t *slots = totals + aar->outputs;
    int16_t *past = (int16_t *)(slots + (size_t)aar->slots * aar->outputs);

    for (size_t channel = 0; channel < aar->channels; channel++) {
        const size_t first = channel * aar->order;
        adapt(aar, state->coefficients + first, past + first, sample[channel * aar->block],
              &io->flags);
    }
    uint32_t *opened = due(aar, &state->opening, (uint16_t)(aar->length / 2 + 1), slots);
    const uint32_t *closed = due(aar, &state->closing, aar->length, slots);
    for (size_t i = 0; i < aar->outputs; i++) {
        if (opened != NULL) {
            opened[i] = totals[i];
        }
        totals[i] += (uint32_t)round_shift32(state->coefficients[aar->kept[i]], aar->shift);
        if (closed != NULL) {
            ((int32_t *)io->output)[i] = (int32_t)(totals[i] - closed[i]);
        }
    }
    return closed != NULL;
}

bool mubeta_aar(const void *config, mubeta_io *io) {
    const mubeta_aar_config *aar = config;
    bool wrote = false;
    for (size_t time = 0; time < aar->block; time++) {
        wrote = take_samples(aar, (const int16_t *)io->input + time, io);
    }
    return wrote;
}
