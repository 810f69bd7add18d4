/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/mspca.h"

#include "dsp.h"
#include "fixed.h"

#define FRACTION_BITS 5
#define HALF (INT32_C(1) << 29) /* in Q30 */
#define LARGEST ((INT32_C(1) << 26) - 1)

/* One window's progress. A channel's coefficients lie scale after scale, the finest first. */
typedef struct {
    const mubeta_mspca_config *config;
    int32_t *work;
    const uint16_t *rank; /* of the next scale, where the axes are fixed */
    const int32_t *axes;
    uint16_t *flags;
} analysis;

typedef struct {
    int64_t first, second;
} two_values;

ALWAYS_INLINE int32_t limit(int64_t value, uint16_t *flags) {
    if (value > LARGEST || value < -LARGEST - 1) {
        *flags |= MUBETA_FLAG_SATURATED;
        return value < 0 ? -LARGEST - 1 : LARGEST;
    }
    return (int32_t)value;
}

/* Consecutive weights times values `step` apart. One of the two is in Q30. */
static int64_t weigh(const int32_t *weights, const int32_t *values, size_t step, size_t count) {
    int64_t sum = HALF;
    for (size_t i = 0; i < count; i++) {
        sum += (int64_t)weights[i] * values[i * step];
    }
    return sum >> 30;
}

/* Two filters, one after the other in `taps`, over the same values. */
ALWAYS_INLINE two_values filter(const int32_t *taps, size_t count, const int32_t *values) {
    const int32_t *const end = values + count, *other = taps + count;
    int64_t first = HALF, second = HALF;
    do {
        first += (int64_t)*values * *taps++;
        second += (int64_t)*values++ * *other++;
    } while (values != end);
    return (two_values){first >> 30, second >> 30};
}

static size_t length_at(const mubeta_mspca_config *mspca, uint8_t level) {
    return (((size_t)mspca->length - 1) >> level) + 1;
}

/* Continues `period` values periodically, by `margin` at each end. */
static void wrap(int32_t *first, size_t period, size_t margin) {
    for (size_t i = 0; i < margin; i++) {
        *(first - 1 - i) = *(first + period - 1 - i);
        first[period + i] = first[i];
    }
}

/* Replaces an approximation by its details, followed by the next approximation. */
static void decompose(const analysis *state, int32_t *values, size_t length) {
    const size_t taps = state->config->tap_count, half = (length + 1) / 2;
    int32_t *const copy = state->work + taps / 2 - 1;
    for (size_t i = 0; i < length; i++) {
        copy[i] = values[i];
    }
    copy[2 * half - 1] = values[length - 1];
    wrap(copy, 2 * half, taps / 2 - 1);
    for (size_t k = 0; k < half; k++) {
        const two_values low_high = filter(state->config->taps, taps, state->work + 2 * k);
        values[half + k] = limit(low_high.first, state->flags);
        values[k] = limit(low_high.second, state->flags);
    }
}

/* The inverse. With the two halves interleaved, it is a pair of filters again. */
static void rebuild(const analysis *state, int32_t *values, size_t length) {
    const size_t taps = state->config->tap_count, half = (length + 1) / 2;
    const int32_t *const phases = state->config->taps + 2 * taps;
    int32_t *const mixed = state->work + taps / 2;
    for (size_t k = 0; k < half; k++) {
        mixed[2 * k] = values[half + k];
        mixed[2 * k + 1] = values[k];
    }
    wrap(mixed, 2 * half, taps / 2);
    for (size_t i = taps / 2 % 2; i <= length; i += 2) {
        const two_values neighbours = filter(phases, taps, state->work + i);
        if (i != 0) {
            values[i - 1] = limit(neighbours.first, state->flags);
        }
        if (i != length) {
            values[i] = limit(neighbours.second, state->flags);
        }
    }
}

/* Subtracts the mean, rounded towards zero, and returns it. */
static int32_t centre(int32_t *values, size_t count) {
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += values[i];
    }
    const int32_t mean = (int32_t)(sum / (int64_t)count);
    for (size_t i = 0; i < count; i++) {
        values[i] -= mean;
    }
    return mean;
}

/* Projects one scale, which starts at `values` in the first channel, onto its axes. */
static void project(analysis *state, int32_t *values, size_t count) {
    const mubeta_mspca_config *mspca = state->config;
    const size_t channels = mspca->channels, stride = mspca->stride;
    int32_t *const means = state->work, *const scores = means + channels;
    for (size_t channel = 0; channel < channels; channel++) {
        means[channel] = centre(values + channel * stride, count);
    }

    const int32_t *axes = state->axes;
    size_t rank;
    if (mspca->find_axes != NULL) {
        rank = mspca->find_axes(values, channels, stride, count, scores + channels);
        axes = scores + channels;
    } else {
        rank = *state->rank++;
        state->axes += rank * channels;
    }

    for (size_t i = 0; i < count; i++) {
        for (size_t axis = 0; axis < rank; axis++) {
            scores[axis] =
                limit(weigh(axes + axis * channels, values + i, stride, channels), state->flags);
        }
        for (size_t channel = 0; channel < channels; channel++) {
            values[channel * stride + i] =
                limit(means[channel] + weigh(scores, axes + channel, channels, rank), state->flags);
        }
    }
}

bool mubeta_mspca(const void *config, mubeta_io *io) {
    const mubeta_mspca_config *mspca = config;
    const size_t channels = mspca->channels, length = mspca->length, stride = mspca->stride;
    int32_t *const values = io->scratch;
    analysis state = {mspca, values + channels * stride, mspca->ranks, mspca->axes, &io->flags};

    const int16_t *in = io->input;
    for (size_t channel = 0; channel < channels; channel++) {
        for (size_t i = 0; i < length; i++) {
            values[channel * stride + i] = *in++ * (INT32_C(1) << FRACTION_BITS);
        }
    }

    int32_t *scale = values;
    for (uint8_t level = 0; level < mspca->levels; level++) {
        for (size_t channel = 0; channel < channels; channel++) {
            decompose(&state, scale + channel * stride, length_at(mspca, level));
        }
        const size_t details = length_at(mspca, (uint8_t)(level + 1));
        project(&state, scale, details);
        scale += details;
    }
    project(&state, scale, length_at(mspca, mspca->levels));
    for (uint8_t level = mspca->levels; level != 0; level--) {
        scale -= length_at(mspca, level);
        for (size_t channel = 0; channel < channels; channel++) {
            rebuild(&state, scale + channel * stride, length_at(mspca, (uint8_t)(level - 1)));
        }
    }
    project(&state, values, length);

    int16_t *out = io->output;
    for (size_t channel = 0; channel < channels; channel++) {
        for (size_t i = 0; i < length; i++) {
            *out++ =
                saturate16(round_shift32(values[channel * stride + i], FRACTION_BITS), &io->flags);
        }
    }
    return true;
}
