/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/fast_mewt.h"

#include <string.h>

#include "mubeta/logarithm.h"
#include "scaling.h"

/* One lag of a band's autocorrelation, which is one frequency of x^2. */
typedef struct {
    int64_t real, imaginary;
} lag_sums;

uint8_t mubeta_mewt_spectrum(const mubeta_fast_mewt_config *mewt, const int16_t *window,
                             const mubeta_hartley_grid *grid) {
    const size_t length = mewt->plan->length;
    int32_t *const terms = grid->points;
    terms[0] = window[0] * INT32_C(65536);
    for (size_t n = 1; n <= length / 2; n++) {
        terms[n] = window[n] * INT32_C(65536);
        terms[grid->size - n] = window[length - n] * INT32_C(65536);
    }
    if (length % 2 == 0) { /* the middle sample counts once */
        terms[grid->size - length / 2] = 0;
    }
    const int shift = 17 + mewt->spectrum_shift + mubeta_hartley(mewt->plan, grid);
    return (uint8_t)(shift < 62 ? shift : 62);
}

/* Most shifts are beyond 32, and those need only the top half of the product. */
ALWAYS_INLINE int32_t weigh(int32_t value, int32_t gain, uint8_t shift) {
    const int64_t product = (int64_t)value * gain;
    return shift > 32 ? round_shift32((int32_t)(product >> 32), (uint8_t)(shift - 32))
                      : (int32_t)round_shift64(product, shift);
}

/* Turns the band's pairs into the real and imaginary parts of z's spectrum, and returns its energy.
 */
ALWAYS_INLINE int64_t weigh_each(const mubeta_mewt_band *band, uint8_t shift, int32_t *pairs) {
    int64_t energy = 0;
    for (const int32_t *gains = band->gains, *end = gains + band->bins; gains != end; gains++) {
        const int32_t real = weigh(pairs[0], *gains, shift),
                      imaginary = weigh(pairs[1], *gains, shift);
        *pairs++ = real;
        *pairs++ = imaginary;
        energy += (int64_t)real * real + (int64_t)imaginary * imaginary;
    }
    return energy;
}

NEVER_INLINE int64_t weigh_bins(const mubeta_mewt_band *band, uint8_t shift, int32_t *pairs) {
    /* The first copy of the loop is spared its test of the shift. */
    return shift > 32 ? weigh_each(band, shift, pairs)
                      : weigh_each(band, shift < 32 ? shift : 32, pairs);
}

/* Adds up higher[k] times the conjugate of lower[k], until `higher` reaches `end`. The
 * imaginary part is the difference of two sums, which saves negating. */
ALWAYS_INLINE void add_lag(const int32_t *lower, const int32_t *higher, const int32_t *end,
                           lag_sums *lag) {
    int64_t real = lag->real, added = lag->imaginary, subtracted = 0;
#if MUBETA_THUMB2 && !defined(__clang__) /* which may not find 12 registers */
    int32_t a, b, c, d;
    __asm__("1:\n"
            ".rept 4\n"
            "ldrd %[a], %[b], [%[lower]], #8\n"
            "ldrd %[c], %[d], [%[higher]], #8\n"
            "smlal %Q[real], %R[real], %[c], %[a]\n"
            "smlal %Q[added], %R[added], %[d], %[a]\n"
            "smlal %Q[subtracted], %R[subtracted], %[c], %[b]\n"
            "smlal %Q[real], %R[real], %[d], %[b]\n"
            ".endr\n"
            "ldr %[a], %[end]\n"
            "cmp %[higher], %[a]\n"
            "blo 1b"
            : [real] "+r"(real), [added] "+r"(added), [subtracted] "+r"(subtracted),
              [lower] "+r"(lower), [higher] "+r"(higher), [a] "=&r"(a), [b] "=&r"(b), [c] "=&r"(c),
              [d] "=&r"(d)
            : [end] "m"(end)
            : "cc", "memory");
#else
    for (; higher != end; lower += 2, higher += 2) {
        real += (int64_t)higher[0] * lower[0] + (int64_t)higher[1] * lower[1];
        added += (int64_t)higher[1] * lower[0];
        subtracted += (int64_t)higher[0] * lower[1];
    }
#endif
    lag->real = real;
    lag->imaginary = added - subtracted;
}

/* This and the next leave out lag 0, which is the energy. The pairs are followed by three of zeros,
 * so that the tuned loop can take four products at a time. */
NEVER_INLINE void add_lags_by_sums(int32_t *pairs, size_t bins, lag_sums *lags) {
    int32_t *const end = pairs + 2 * bins;
    end[0] = end[1] = end[2] = end[3] = end[4] = end[5] = 0;
    for (const int32_t *start = pairs + 2; start != end; start += 2) {
        add_lag(pairs, start, end, ++lags);
    }
}

/* Moves the band down to 0 Hz, finds |z|^2 on a grid that is fine enough to hold it, and transforms
 * that. The grids for the two parts of z follow the pairs. */
static void add_lags_by_transforms(const mubeta_hartley_plan *plan, int32_t *pairs, size_t bins,
                                   int64_t energy, lag_sums *lags) {
    const uint8_t bits = bit_length32((uint32_t)(2 * bins - 2));
    const size_t size = (size_t)1 << bits;
    int32_t *const real = memset(pairs + 2 * bins, 0, 2 * size * sizeof *pairs);
    int32_t *const imaginary = real + size;
    uint64_t total = 0;
    for (size_t i = 0; i < 2 * bins; i++) {
        total += magnitude32(pairs[i]);
    }
    const int shift = 30 - bit_length64(total);
    for (size_t k = 0; k < bins; k++) {
        const int32_t a = scale32(pairs[2 * k], shift), b = scale32(pairs[2 * k + 1], shift);
        const size_t down = (size - k) & (size - 1);
        real[k] += a;
        real[down] += b;
        imaginary[k] += b;
        imaginary[down] -= a;
    }
    mubeta_hartley_radix2(plan, real, bits, 0);
    mubeta_hartley_radix2(plan, imaginary, bits, 0);

    /* By Parseval's theorem, the powers then add up to less than 2^30. */
    const int excess = bit_length64((uint64_t)energy) - 30;
    const uint8_t power_shift = (uint8_t)(excess + 2 * shift + bits + 1);
    for (size_t t = 0; t < size; t++) {
        const int64_t power = (int64_t)real[t] * real[t] + (int64_t)imaginary[t] * imaginary[t];
        real[t] = (int32_t)round_shift64(power, power_shift);
    }
    mubeta_hartley_radix2(plan, real, bits, 0);
    for (size_t lag = 1; lag < bins; lag++) {
        lags[lag].real += scale64((int64_t)real[size - lag] + real[lag], excess - 1);
        lags[lag].imaginary += scale64((int64_t)real[size - lag] - real[lag], excess - 1);
    }
}

static void add_channel(const mubeta_fast_mewt_config *mewt, const int16_t *window, lag_sums *lags,
                        int32_t *scratch) {
    const mubeta_hartley_grid grid = mubeta_hartley_begin(mewt->plan->length / 2u + 1u, scratch);
    const uint8_t shift = mubeta_mewt_spectrum(mewt, window, &grid);
    int32_t *const pairs = scratch + grid.size + MUBETA_HARTLEY_TAPS;
    for (size_t i = 0; i < mewt->band_count; lags += mewt->bands[i++].lags) {
        const mubeta_mewt_band *const band = &mewt->bands[i];
        mubeta_hartley_pairs(mewt->plan, &grid, band->first, band->bins, pairs);
        const int64_t energy = weigh_bins(band, shift, pairs);
        lags[0].real += energy;
        if (band->lags <= MUBETA_MEWT_MOST_DIRECT_LAGS) {
            add_lags_by_sums(pairs, band->lags, lags);
        } else if (energy != 0) {
            add_lags_by_transforms(mewt->plan, pairs, band->lags, energy, lags);
        }
    }
}

/* Leaves x^2 / 4^exponent at the start of `scratch`, and returns that exponent. */
static int find_envelope(const mubeta_hartley_plan *plan, const lag_sums *lags, size_t count,
                         int32_t *scratch) {
    const mubeta_hartley_grid grid = mubeta_hartley_begin(count, scratch + plan->length + 1);
    /* No term exceeds the first by more than a factor of root 2. This shift is odd, as is the
     * transform's, so that x has a whole exponent. */
    const int shift = 29 - bit_length64((uint64_t)lags[0].real) / 2 * 2;
    grid.points[0] = (int32_t)scale64(lags[0].real, shift);
    for (size_t k = 1; k < count; k++) {
        grid.points[k] = (int32_t)scale64(lags[k].real - lags[k].imaginary, shift);
        grid.points[grid.size - k] = (int32_t)scale64(lags[k].real + lags[k].imaginary, shift);
    }
    const int exponent = -(shift + mubeta_hartley(plan, &grid)) / 2;
    mubeta_hartley_all(plan, &grid, scratch);
    return exponent;
}

bool mubeta_fast_mewt(const void *config, mubeta_io *io) {
    const mubeta_fast_mewt_config *mewt = config;
    const mubeta_envelope_format *const format = mewt->format;
    size_t lag_count = 0;
    for (size_t i = 0; i < mewt->band_count; i++) {
        lag_count += mewt->bands[i].lags;
    }
    lag_sums *lags = memset(io->scratch, 0, lag_count * sizeof *lags);
    int32_t *const rest = (void *)(lags + lag_count);

    const int16_t *window = io->input;
    for (size_t channel = 0; channel < mewt->channels; channel++, window += format->length) {
        add_channel(mewt, window, lags, rest);
    }
    int32_t *out = io->output;
    for (size_t i = 0; i < mewt->band_count; lags += mewt->bands[i++].lags) {
        const uint8_t features = mewt->bands[i].features;
        lags[0].real += format->floor;
        if (features & MUBETA_MEWT_LOG_POWER) {
            *out++ = mubeta_log2((uint64_t)lags[0].real) + format->log_unit;
        }
        if (features != MUBETA_MEWT_LOG_POWER) {
            const int exponent = find_envelope(mewt->plan, lags, mewt->bands[i].lags, rest);
            out = mubeta_envelope_features(format, features, rest, exponent, out, &io->flags);
        }
    }
    return true;
}
