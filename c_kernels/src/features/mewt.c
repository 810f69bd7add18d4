/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/mewt.h"

#include <string.h>

#include "fourier.h"
#include "mubeta/logarithm.h"
#include "scaling.h"

typedef struct {
    fourier_term *terms, *results; /* length / 2 + 1 each */
    fourier_sum *lags;             /* each band's autocorrelation in turn */
} mewt_scratch;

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

/* Leaves the even and odd parts of x^2 / 4^exponent in the results, and returns that exponent. */
static int invert(const mubeta_mewt_config *mewt, size_t count, const fourier_sum *lags,
                  const mewt_scratch *scratch) {
    /* x^2 never exceeds its mean times the number of bins. */
    const int bits = bit_length64((uint64_t)lags[0].real) + bit_length32((uint32_t)count);
    const int exponent = bits / 2 - 15;
    for (size_t lag = 0; lag < count; lag++) {
        /* Each lag but the first stands for its negative too. */
        const int shift = 2 * exponent - (lag != 0);
        scratch->terms[lag].real = (int32_t)scale64(lags[lag].real, -shift);
        scratch->terms[lag].imaginary = (int32_t)scale64(lags[lag].imaginary, -shift);
    }
    const fourier_plan inverse = {mewt->turns, NULL, mewt->length, 30};
    mubeta_fourier(&inverse, scratch->terms, count, scratch->results);
    return exponent;
}

/* Puts the even and odd parts together again, over the terms. */
static int32_t *unfold(const mewt_scratch *scratch, size_t length) {
    const fourier_term *const parts = scratch->results;
    int32_t *const powers = (void *)scratch->terms;
    for (size_t t = 0; t < length; t++) {
        powers[t] = 2 * t <= length ? parts[t].real - parts[t].imaginary
                                    : parts[length - t].real + parts[length - t].imaginary;
    }
    return powers;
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
    const mubeta_envelope_format format = {mewt->length, mewt->length_bits, mewt->floor,
                                           mewt->log_unit};
    int32_t *out = io->output;
    for (const mubeta_mewt_band *band = mewt->bands; band != end; band++) {
        lags[0].real += mewt->floor;
        if (band->features & MUBETA_MEWT_LOG_POWER) {
            *out++ = mubeta_log2((uint64_t)lags[0].real) + mewt->log_unit;
        }
        if (band->features != MUBETA_MEWT_LOG_POWER) {
            const int exponent = invert(mewt, band->lags, lags, &scratch);
            int32_t *powers = unfold(&scratch, mewt->length);
            out = mubeta_envelope_features(&format, band->features, powers, exponent, out,
                                           &io->flags);
        }
        lags += band->lags;
    }
    return true;
}
