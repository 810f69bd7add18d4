/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/window_mewt.h"

#include <string.h>

#include "root.h"
#include "scale_space.h"
#include "scaling.h"

#define BAND_BYTES 16
#define GAIN_ONE (INT32_C(1) << 30)

typedef char mubeta_mewt_band_fits[sizeof(mubeta_mewt_band) <= BAND_BYTES ? 1 : -1];

/* A boundary and half the width of its transition, both in Q16 bins. */
typedef struct {
    int32_t place, reach;
} transition;

/* The length of (a, b), with 8 more bits. */
static int64_t magnitude(int64_t a, int64_t b) {
    const uint64_t power = (uint64_t)(a * a + b * b);
    if (power == 0) {
        return 0;
    }
    const int exponent = bit_length64(power) / 2 - 15;
    const uint32_t top = (uint32_t)(exponent < 0 ? power << -2 * exponent : power >> 2 * exponent);
    return scale64(root_q15(top, whole_root(top, (top >> 16) + 16000)), exponent - 7);
}

/* Leaves the spectrum at the start of `scratch`, raised to at least a Q17 `share` of its peak. */
static void mean_spectrum(const mubeta_fast_mewt_config *mewt, const int16_t *window, int32_t share,
                          int64_t *sums, int32_t *scratch) {
    const size_t length = mewt->plan->length, bins = length / 2 + 1;
    int64_t peak = 0;
    memset(sums, 0, bins * sizeof *sums);
    for (size_t channel = 0; channel < mewt->channels; channel++, window += length) {
        const mubeta_hartley_grid grid = mubeta_hartley_begin(bins, scratch + 2 * bins);
        const int shift = 30 - mubeta_mewt_spectrum(mewt, window, &grid);
        mubeta_hartley_pairs(mewt->plan, &grid, 0, bins, scratch);
        for (size_t k = 0; k < bins; k++) {
            sums[k] +=
                magnitude(scale64(scratch[2 * k], shift), scale64(scratch[2 * k + 1], shift));
            peak = sums[k] > peak ? sums[k] : peak;
        }
    }
    const int shift = 30 - bit_length64((uint64_t)peak);
    const int64_t least = (peak >> 17) * share;
    for (size_t k = 0; k < bins; k++) {
        scratch[k] = (int32_t)scale64(sums[k] > least ? sums[k] : least, shift);
    }
}

/* `edges` has the bins of `found` minima from its second place on, and gets all bands' edges. */
static void complete_edges(int32_t *edges, size_t found, size_t bands, size_t length) {
    edges[0] = 0;
    for (size_t i = 1; i <= found; i++) {
        edges[i] <<= 16;
    }
    edges[found + 1] = (int32_t)length << 15;
    for (size_t count = found + 1; count < bands; count++) {
        size_t widest = 0;
        for (size_t i = 1; i < count; i++) {
            widest = edges[i + 1] - edges[i] > edges[widest + 1] - edges[widest] ? i : widest;
        }
        for (size_t i = count + 1; i > widest + 1; i--) {
            edges[i] = edges[i - 1];
        }
        edges[widest + 1] = (edges[widest] + edges[widest + 2]) / 2;
    }
}

/* In Q30. */
static int32_t transition_ratio(const int32_t *edges, size_t bands, size_t length) {
    int32_t ratio = GAIN_ONE;
    for (size_t i = 1; i < bands; i++) {
        const int64_t most = ((int64_t)(edges[i + 1] - edges[i]) << 30) / (edges[i + 1] + edges[i]);
        ratio = most < ratio ? (int32_t)most : ratio;
    }
    return ratio - ratio / (int32_t)length;
}

static transition transition_at(int32_t place, int32_t ratio) {
    const int32_t reach = (int32_t)((int64_t)place * ratio >> 30);
    return (transition){place, reach < 1 ? 1 : reach};
}

/* The gain so far inside a band, counted from its boundary. */
static int32_t gain_at(const int32_t *rise, int32_t inside, int32_t reach) {
    if (inside >= reach || inside <= -reach) {
        return inside > 0 ? GAIN_ONE : 0;
    }
    const int32_t position = (int32_t)(((int64_t)(inside + reach) << 23) / reach); /* Q24 */
    rise += position >> 16;
    return rise[0] + (int32_t)((int64_t)(rise[1] - rise[0]) * (position & 0xFFFF) >> 16);
}

static mubeta_mewt_band meyer_band(const mubeta_window_mewt_config *mewt, const int32_t *edges,
                                   size_t index, int32_t ratio, int32_t *gains) {
    const int32_t length = mewt->transform->plan->length;
    const bool lowest = index == 0, highest = index + 1 == mewt->band_count;
    const transition low = transition_at(edges[index], ratio);
    const transition high = transition_at(edges[index + 1], ratio);
    int32_t first = lowest ? 0 : ((low.place - low.reach) >> 16) + 1;
    int32_t last = highest ? length / 2 : (high.place + high.reach - 1) >> 16;
    first = first < length / 2 ? first : length / 2;
    last = last > first ? last : first; /* a band between two bins gets one, with a gain of 0 */
    for (int32_t k = first; k <= last; k++) {
        const int32_t up =
            lowest ? GAIN_ONE : gain_at(mewt->rise, (k << 16) - low.place, low.reach);
        const int32_t down =
            highest ? GAIN_ONE : gain_at(mewt->rise, high.place - (k << 16), high.reach);
        gains[k - first] = (up < down ? up : down) >> (k == 0 || 2 * k == length ? 1 : 0);
    }
    const uint16_t bins = (uint16_t)(last - first + 1);
    const uint8_t features = mewt->features[index];
    const uint16_t lags = features == MUBETA_MEWT_LOG_POWER ? 1 : bins;
    return (mubeta_mewt_band){gains, (uint16_t)first, bins, lags, features};
}

bool mubeta_window_mewt(const void *config, mubeta_io *io) {
    const mubeta_window_mewt_config *mewt = config;
    mubeta_fast_mewt_config transform = *mewt->transform;
    const size_t length = transform.plan->length, bins = length / 2 + 1, count = mewt->band_count;
    mubeta_mewt_band *const bands = io->scratch;
    /* A bin lies in at most two bands. The sums of magnitudes borrow the gains' room. */
    int32_t *gains = (void *)((uint8_t *)io->scratch + BAND_BYTES * count);
    int32_t *const edges = gains + 2 * bins + count;
    int32_t *const rest = edges + count + 2;

    mean_spectrum(&transform, io->input, mewt->floor, (void *)gains, rest);
    const size_t found = mubeta_persistent_minima(rest, bins, count - 1, edges + 1, rest + bins);
    complete_edges(edges, found, count, length);
    const int32_t ratio = transition_ratio(edges, count, length);
    transform.bands = bands;
    transform.band_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (mewt->features[i] != 0) {
            bands[transform.band_count] = meyer_band(mewt, edges, i, ratio, gains);
            gains += bands[transform.band_count++].bins;
        }
    }
    mubeta_io inner = *io;
    inner.scratch = rest;
    mubeta_fast_mewt(&transform, &inner);
    io->flags = inner.flags;
    return true;
}
