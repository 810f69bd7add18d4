/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/mewt.h"

#include <string.h>

#include "fixed.h"
#include "fourier.h"
#include "mubeta/logarithm.h"

#define LOG_ONE INT32_C(65536)
#define NEEDS_ROOT (MUBETA_MEWT_TEAGER_KAISER | MUBETA_MEWT_SHANNON)
#define NEEDS_LOG (MUBETA_MEWT_SHANNON | MUBETA_MEWT_LOG_ENERGY)

typedef struct {
    fourier_term *terms, *results; /* length / 2 + 1 each */
    fourier_sum *lags;             /* each band's autocorrelation in turn */
} mewt_scratch;

typedef struct {
    int64_t teager_kaiser, shannon, log_energy;
} envelope_sums;

/* Splits a window into its even and odd parts, which halves the terms of its transform. */
static void fold(const int16_t *window, size_t length, fourier_term *terms) {
    for (size_t n = 0; n <= length / 2; n++) {
        const bool alone = n == 0 || 2 * n == length;
        terms[n].real = (int32_t)window[n] + (alone ? 0 : window[length - n]);
        terms[n].imaginary = alone ? 0 : (int32_t)window[length - n] - window[n];
    }
}

static void filter(const mubeta_mewt_band *band, const fourier_term *spectrum,
                   fourier_term *analytic) {
    for (size_t k = 0; k < band->bins; k++) {
        const fourier_term bin = spectrum[band->first + k];
        analytic[k].real = (int32_t)round_shift64((int64_t)bin.real * band->gains[k], 30);
        analytic[k].imaginary = (int32_t)round_shift64((int64_t)bin.imaginary * band->gains[k], 30);
    }
}

static void add_autocorrelation(const mubeta_mewt_band *band, const fourier_term *analytic,
                                fourier_sum *lags) {
    const fourier_term *const end = analytic + band->bins;
    for (size_t lag = 0; lag < band->lags; lag++) {
        fourier_sum sum = lags[lag];
        for (const fourier_term *low = analytic, *high = low + lag; high != end; low++, high++) {
            sum.real += (int64_t)high->real * low->real;
            sum.real += (int64_t)high->imaginary * low->imaginary;
            sum.imaginary += (int64_t)high->imaginary * low->real;
            sum.imaginary += (int64_t)high->real * -low->imaginary;
        }
        lags[lag] = sum;
    }
}

static void add_channel(const mubeta_mewt_config *mewt, const int16_t *window,
                        const mewt_scratch *scratch) {
    const fourier_plan forward = {mewt->turns, mewt->needed, mewt->length, mewt->spectrum_shift};
    fold(window, mewt->length, scratch->terms);
    mubeta_fourier(&forward, scratch->terms, mewt->length / 2u + 1u, scratch->results);
    fourier_sum *lags = scratch->lags;
    for (size_t i = 0; i < mewt->band_count; i++) {
        filter(&mewt->bands[i], scratch->results, scratch->terms);
        add_autocorrelation(&mewt->bands[i], scratch->terms, lags);
        lags += mewt->bands[i].lags;
    }
}

static int32_t scale_down(int64_t value, int shift) {
    return (int32_t)(shift < 0 ? value * (INT64_C(1) << -shift)
                               : round_shift64(value, (uint8_t)shift));
}

/* Leaves the even and odd parts of x^2 / 4^exponent in the results, and returns that exponent. */
static int invert(const mubeta_mewt_config *mewt, size_t count, const fourier_sum *lags,
                  const mewt_scratch *scratch) {
    /* x^2 never exceeds its mean times the number of bins. */
    const int bits = bit_length64((uint64_t)lags[0].real) + bit_length32((uint32_t)count);
    const int exponent = bits / 2 - 15;
    for (size_t lag = 0; lag < count; lag++) {
        /* Each lag but the first stands for its negative too. */
        const int shift = 2 * exponent - (lag != 0);
        scratch->terms[lag].real = scale_down(lags[lag].real, shift);
        scratch->terms[lag].imaginary = scale_down(lags[lag].imaginary, shift);
    }
    const fourier_plan inverse = {mewt->turns, NULL, mewt->length, 30};
    mubeta_fourier(&inverse, scratch->terms, count, scratch->results);
    return exponent;
}

/* In Q15, along a straight line between whole roots. `power` and `guess` are at least 1. */
static int32_t root_near(uint32_t power, uint32_t guess) {
    uint32_t root;
    uint32_t next = (guess + power / guess) / 2;
    do {
        root = next;
        next = (root + power / root) / 2;
    } while (next < root);
    return (int32_t)((root << 15) + ((power - root * root) << 15) / (2 * root + 1));
}

static envelope_sums sum_envelope(const fourier_term *parts, size_t length, uint8_t features,
                                  int32_t log_unit) {
    envelope_sums sums = {0, 0, 0};
    int32_t before = 0;
    int32_t middle = INT32_C(1) << 27;
    for (size_t t = 0; t < length; t++) {
        const int32_t rounded = 2 * t <= length
                                    ? parts[t].real - parts[t].imaginary
                                    : parts[length - t].real + parts[length - t].imaginary;
        const uint32_t power = rounded < 1 ? 1 : (uint32_t)rounded;
        const int32_t level = (features & NEEDS_LOG) ? mubeta_log2(power) + log_unit : 0;
        sums.log_energy += level;
        if (features & NEEDS_ROOT) {
            const int32_t after = root_near(power, (uint32_t)middle >> 15);
            sums.shannon += (int64_t)(after >> 10) * level;
            if (t >= 2) {
                const int64_t energy = (int64_t)middle * middle - (int64_t)before * after;
                sums.teager_kaiser += (energy < 0 ? -energy : energy) >> 16;
            }
            before = middle;
            middle = after;
        }
    }
    return sums;
}

/* Writes the features that need x itself, and returns where the next one goes. */
static int32_t *describe_envelope(const mubeta_mewt_config *mewt, uint8_t features,
                                  const fourier_term *parts, int exponent, int32_t *out,
                                  uint16_t *flags) {
    const int32_t log_unit = mewt->log_unit + 2 * exponent * LOG_ONE;
    const envelope_sums sums = sum_envelope(parts, mewt->length, features, log_unit);
    if (features & MUBETA_MEWT_TEAGER_KAISER) {
        const int32_t least = mubeta_log2(mewt->floor) + mewt->log_unit;
        const int32_t mean = mubeta_log2((uint64_t)sums.teager_kaiser) - 14 * LOG_ONE -
                             mubeta_log2(mewt->length - 2u) + log_unit;
        *out++ = mean < least ? least : mean;
    }
    if (features & MUBETA_MEWT_SHANNON) {
        const uint8_t shift = (uint8_t)(25 + mewt->length_bits - exponent);
        *out++ = saturate32(round_shift64(sums.shannon, shift), flags);
    }
    if (features & MUBETA_MEWT_LOG_ENERGY) {
        *out++ = (int32_t)round_shift64(sums.log_energy, mewt->length_bits);
    }
    return out;
}

bool mubeta_mewt(const void *config, mubeta_io *io) {
    const mubeta_mewt_config *mewt = config;
    const mubeta_mewt_band *const end = mewt->bands + mewt->band_count;
    size_t lag_count = 0;
    for (const mubeta_mewt_band *band = mewt->bands; band != end; band++) {
        lag_count += band->lags;
    }
    fourier_sum *lags = memset(io->scratch, 0, lag_count * sizeof *lags);
    fourier_term *terms = (void *)(lags + lag_count);
    const mewt_scratch scratch = {terms, terms + mewt->length / 2u + 1u, lags};

    for (size_t channel = 0; channel < mewt->channels; channel++) {
        add_channel(mewt, (const int16_t *)io->input + channel * mewt->length, &scratch);
    }
    int32_t *out = io->output;
    for (const mubeta_mewt_band *band = mewt->bands; band != end; band++) {
        lags[0].real += mewt->floor;
        if (band->features & MUBETA_MEWT_LOG_POWER) {
            *out++ = mubeta_log2((uint64_t)lags[0].real) + mewt->log_unit;
        }
        if (band->features != MUBETA_MEWT_LOG_POWER) {
            const int exponent = invert(mewt, band->lags, lags, &scratch);
            out =
                describe_envelope(mewt, band->features, scratch.results, exponent, out, &io->flags);
        }
        lags += band->lags;
    }
    return true;
}
