/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/band_statistics.h"

#include "fixed.h"
#include "moments.h"
#include "mubeta/logarithm.h"

#define SHAPE (MUBETA_BAND_SKEWNESS | MUBETA_BAND_KURTOSIS)

/* mantissa 2^(exponent - 15), the mantissa from 2^15 to 2^16. */
typedef struct {
    uint32_t mantissa;
    int exponent;
} root;

/* Two of Newton's steps from a straight line: never below the true root's floor, nor 1 above. */
ALWAYS_INLINE root square_root(uint64_t value) {
    int exponent;
    uint32_t top;
    if (UNLIKELY(value >> 32 != 0)) {
        exponent = (bit_length64(value) - 1) / 2;
        top = (uint32_t)(value >> (2 * exponent - 30));
    } else {
        const int pairs = leading_zeros32((uint32_t)value) >> 1;
        exponent = 15 - pairs;
        top = (uint32_t)value << 2 * pairs;
    }
    uint32_t mantissa = (top >> 17) + 27000;
    mantissa = (mantissa + top / mantissa) / 2;
    mantissa = (mantissa + top / mantissa) / 2;
    return (root){mantissa, exponent};
}

ALWAYS_INLINE uint32_t shift_down(uint32_t value, int shift) {
    return shift < 32 ? value >> shift : 0;
}

ALWAYS_INLINE int32_t power(int64_t squares, int shift, uint16_t *flags) {
    /* Most sums fit 31 bits, and go down by less than 32. */
    if (!UNLIKELY(((uint32_t)(squares >> 32) | (uint32_t)squares >> 31 |
                   (uint32_t)(shift - 17) >> 5) != 0)) {
        return (int32_t)((((uint32_t)squares >> (shift - 17)) + 1) >> 1);
    }
    const int64_t doubled = shift < 64 ? squares << 16 >> (shift - 1) : 0;
    return saturate32((doubled + 1) >> 1, flags);
}

ALWAYS_INLINE int32_t ratio(uint32_t above, uint32_t below, uint16_t *flags) {
    if (above == 0 || below == 0) {
        return 0;
    }
    const int above_zeros = leading_zeros32(above), below_zeros = leading_zeros32(below);
    const uint32_t quotient = (above << above_zeros) / (below << below_zeros >> 16);
    const int shift = below_zeros - above_zeros;
    if (UNLIKELY(shift > 13)) { /* a quotient is at most 2^17 */
        return saturate32((int64_t)quotient << shift, flags);
    }
    return (int32_t)(shift < 0 ? quotient >> -shift : quotient << shift);
}

ALWAYS_INLINE int32_t log_power(const mubeta_band_statistics_config *bands, int64_t squares,
                                uint8_t exponent) {
    const int32_t value =
        mubeta_log2((uint64_t)squares) - ((int32_t)exponent << 17) + bands->log_offset;
    return squares == 0 || value < bands->log_floor ? bands->log_floor : value;
}

/* Scaling the deviations to length 1 lets 32 bits hold their powers, and spares the divisions by
 * powers of the standard deviation. The gain errs low, which keeps every |u| below 1. */
ALWAYS_INLINE shape_sums shape(const mubeta_band_statistics_config *bands, const int16_t *values,
                               int32_t total, root spread) {
    const int32_t count = bands->count;
    const uint32_t gain = bands->root_count / (spread.mantissa + 1) << 15 >>
                          (spread.exponent - bands->root_count_exponent);
    const uint32_t mean =
        (uint32_t)(total / count) * gain + (uint32_t)(total % count) * (gain / (uint32_t)count);
    return sum_shape(values, bands->count, gain, (uint32_t)ROUNDING - mean);
}

/* Writes those wanted of the standard deviation, the skewness and the kurtosis. */
ALWAYS_INLINE int32_t *write_central(const mubeta_band_statistics_config *bands, uint8_t wanted,
                                     const int16_t *values, uint8_t exponent, const raw_sums *sums,
                                     int32_t *out) {
    /* n^2 times the variance. Below n, the deviations are rounding noise. */
    const int64_t scatter = sums->squares * bands->count - (int64_t)sums->values * sums->values;
    uint32_t std = 0;
    shape_sums powers = {0, 0};
    if (scatter >= bands->count) {
        const root spread = square_root((uint64_t)scatter);
        std = shift_down(spread.mantissa << 15, 30 + exponent - spread.exponent - bands->headroom);
        if (wanted & SHAPE) {
            powers = shape(bands, values, sums->values, spread);
        }
    }
    if (wanted & MUBETA_BAND_STD) {
        *out++ = (int32_t)std;
    }
    if (wanted & MUBETA_BAND_SKEWNESS) {
        *out++ = powers.cubes;
    }
    if (wanted & MUBETA_BAND_KURTOSIS) {
        *out++ = powers.fourths;
    }
    return out;
}

bool mubeta_band_statistics(const void *config, mubeta_io *io) {
    /* Writing a feature cannot change a copy, so its fields need not be loaded again. */
    const mubeta_band_statistics_config copy = *(const mubeta_band_statistics_config *)config;
    const mubeta_band_statistics_config *const bands = &copy;
    const uint8_t *const last = bands->wanted + bands->nodes;
    const int16_t *values = io->input;
    int32_t *out = io->output;
    uint32_t previous_magnitude = 0;

    for (const uint8_t *node = bands->wanted; node != last; node++, values += bands->count) {
        const uint8_t wanted = *node;
        const unsigned stored = (uint16_t)*values++;
        const uint8_t exponent = (uint8_t)(stored < 31 ? stored : 31);
        const raw_sums sums = sum_raw(values, bands->count);
        const uint32_t magnitude = (uint32_t)sums.magnitudes << bands->headroom >> exponent;
        if (wanted & MUBETA_BAND_MEAN_ABS) {
            *out++ = (int32_t)magnitude;
        }
        if (wanted & MUBETA_BAND_POWER) {
            *out++ = power(sums.squares, bands->power_shift + 2 * exponent, &io->flags);
        }
        if (wanted & (MUBETA_BAND_STD | SHAPE)) {
            out = write_central(bands, wanted, values, exponent, &sums, out);
        }
        if (wanted & MUBETA_BAND_RATIO) {
            *out++ = ratio(previous_magnitude, magnitude, &io->flags);
        }
        if (wanted & MUBETA_BAND_LOG_POWER) {
            *out++ = log_power(bands, sums.squares, exponent);
        }
        previous_magnitude = magnitude;
    }
    return true;
}
