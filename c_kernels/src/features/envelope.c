/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/envelope.h"

#include "fixed.h"
#include "mubeta/logarithm.h"
#include "root.h"

#define LOG_ONE INT32_C(65536)

typedef struct {
    int64_t shannon, log_energy;
} entropy_sums;

/* The table of mubeta_log2, laid out for a loop: each entry times 2^10, with half of that added for
 * rounding, and the rise to the next. */
static const int32_t log2_lines[2 * 64] = {
    512,      1466, 1501696,  1443, 2979328,  1422, 4435456,  1401, 5870080,  1380, 7283200,  1361,
    8676864,  1341, 10050048, 1322, 11403776, 1304, 12739072, 1287, 14056960, 1269, 15356416, 1252,
    16638464, 1236, 17904128, 1220, 19153408, 1205, 20387328, 1189, 21604864, 1174, 22807040, 1161,
    23995904, 1146, 25169408, 1132, 26328576, 1119, 27474432, 1106, 28606976, 1093, 29726208, 1080,
    30832128, 1069, 31926784, 1056, 33008128, 1045, 34078208, 1033, 35136000, 1022, 36182528, 1012,
    37218816, 1000, 38242816, 990,  39256576, 980,  40260096, 970,  41253376, 960,  42236416, 950,
    43209216, 941,  44172800, 931,  45126144, 922,  46070272, 914,  47006208, 905,  47932928, 896,
    48850432, 888,  49759744, 879,  50659840, 872,  51552768, 863,  52436480, 856,  53313024, 848,
    54181376, 840,  55041536, 833,  55894528, 826,  56740352, 819,  57579008, 811,  58409472, 805,
    59233792, 798,  60050944, 791,  60860928, 785,  61664768, 778,  62461440, 772,  63251968, 765,
    64035328, 760,  64813568, 753,  65584640, 747,  66349568, 742};

/* mubeta_log2 of a power is 31 - `zeros`, plus the fraction. */
typedef struct {
    int32_t zeros, fraction;
} split_log;

ALWAYS_INLINE split_log log_of(uint32_t power) {
    const int32_t zeros = leading_zeros32(power);
    const uint32_t top = power << zeros;
    const two_words line = load_two_words(log2_lines + 2 * (top >> 25 & 63));
    return (split_log){zeros, (line.first + line.second * (int32_t)(top >> 15 & 1023)) >> 10};
}

/* With `roots`, it also replaces each power by its root. Where `roots` and `logs` are constants,
 * their tests cost nothing. */
ALWAYS_INLINE entropy_sums sum_entropies(int32_t *values, size_t length, int32_t log_unit,
                                         bool roots, bool logs) {
    const int32_t *const end = values + length;
    const int32_t top_level = log_unit + 31 * LOG_ONE;
    split_log total = {0, 0};
    int64_t shannon = 0;
    uint32_t whole = 4096;
    do {
        const uint32_t power = *values < 1 ? 1 : (uint32_t)*values;
        const split_log own = logs ? log_of(power) : (split_log){0, 0};
        const int32_t level = top_level - own.zeros * LOG_ONE + own.fraction;
        total.zeros += own.zeros;
        total.fraction += own.fraction;
        if (roots) {
            whole = whole_root(power, whole);
            *values = root_q15(power, whole);
            shannon += (int64_t)(*values >> 10) * level;
        }
    } while (++values != end);
    return (entropy_sums){shannon, (int64_t)length * top_level - (int64_t)total.zeros * LOG_ONE +
                                       total.fraction};
}

NEVER_INLINE entropy_sums sum_entropies_with_roots(int32_t *values, size_t length,
                                                   int32_t log_unit) {
    return sum_entropies(values, length, log_unit, true, true);
}

/* A sum of magnitudes over 2^16, whose two words are added up apart to save shifting. */
typedef struct {
    uint64_t high;
    uint32_t low;
} energy_sum;

ALWAYS_INLINE void add_energy(energy_sum *sum, int32_t before, int32_t middle, int32_t after) {
    const int64_t energy = (int64_t)middle * middle + (int64_t)-before * after;
    const uint64_t magnitude = (uint64_t)(UNLIKELY(energy < 0) ? -energy : energy);
    sum->high += magnitude >> 32;
    sum->low += (uint32_t)magnitude >> 16;
}

NEVER_INLINE uint64_t sum_teager_kaiser(const int32_t *roots, size_t length) {
    energy_sum sum = {0, 0};
    const int32_t *const end = roots + length - 2;
    for (size_t i = (length - 2) % 4; i != 0; i--, roots++) {
        add_energy(&sum, roots[0], roots[1], roots[2]);
    }
    for (; roots != end; roots += 4) {
        UNROLLED
        for (size_t i = 0; i < 4; i++) {
            add_energy(&sum, roots[i], roots[i + 1], roots[i + 2]);
        }
    }
    return (sum.high << 16) + sum.low;
}

int32_t *mubeta_envelope_features(const mubeta_envelope_format *format, uint8_t features,
                                  int32_t *powers, int exponent, int32_t *out, uint16_t *flags) {
    const int32_t log_unit = format->log_unit + 2 * exponent * LOG_ONE;
    const bool roots = features & (MUBETA_MEWT_TEAGER_KAISER | MUBETA_MEWT_SHANNON);
    const bool logs = features & (MUBETA_MEWT_SHANNON | MUBETA_MEWT_LOG_ENERGY);
    const entropy_sums sums = roots && logs
                                  ? sum_entropies_with_roots(powers, format->length, log_unit)
                                  : sum_entropies(powers, format->length, log_unit, roots, logs);
    if (features & MUBETA_MEWT_TEAGER_KAISER) {
        const int32_t least = mubeta_log2(format->floor) + format->log_unit;
        const int32_t mean = mubeta_log2(sum_teager_kaiser(powers, format->length)) - 14 * LOG_ONE -
                             mubeta_log2(format->length - 2u) + log_unit;
        *out++ = mean < least ? least : mean;
    }
    if (features & MUBETA_MEWT_SHANNON) {
        const uint8_t shift = (uint8_t)(25 + format->length_bits - exponent);
        *out++ = saturate32(round_shift64(sums.shannon, shift), flags);
    }
    if (features & MUBETA_MEWT_LOG_ENERGY) {
        *out++ = (int32_t)round_shift64(sums.log_energy, format->length_bits);
    }
    return out;
}
