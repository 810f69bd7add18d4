/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "scale_space.h"

#include <string.h>

#include "dsp.h"

#define FIRST_VARIANCE 10486 /* 0.16 in Q16 */
#define TAP_ONE (INT32_C(1) << 24)
#define CHOSEN INT32_C(-1)

/* Every minimum of the spectrum itself, and those that are still alive. */
typedef struct {
    int32_t *origins, *ages; /* for each minimum: its bin, and the last round that it survived */
    int32_t *alive, *places; /* for each survivor: which minimum it is, and where it has drifted */
    size_t total, survivors;
} minima;

/* The next minimum from `*from` on, or 0 if there is none. A flat one counts by its middle. */
ALWAYS_INLINE size_t next_minimum(const int32_t *values, size_t bins, size_t *from) {
    for (size_t k = *from; k + 1 < bins; k++) {
        if (values[k] < values[k - 1]) {
            size_t last = k;
            while (last + 2 < bins && values[last + 1] == values[k]) {
                last++;
            }
            if (values[last + 1] > values[k]) {
                *from = last + 2;
                return (k + last) / 2;
            }
        }
    }
    return 0;
}

/* Writes one side of the kernel for a variance in Q16, and returns how far it reaches. The ratio of
 * two taps is one of Bessel functions, which a continued fraction gives from the far end. */
static size_t gaussian_taps(uint64_t variance, size_t bins, int32_t *taps) {
    size_t far = 1;
    while ((uint64_t)far * far << 16 < 36 * variance) {
        far++;
    }
    uint64_t ratio = 0;
    for (size_t n = far + 2; n > 0; n--) {
        ratio = (variance << 24) / (((uint64_t)n << 17) + (variance * ratio >> 24));
        if (n < bins) {
            taps[n] = (int32_t)ratio;
        }
    }
    size_t reach = 0;
    int64_t total = taps[0] = TAP_ONE;
    while (reach < far + 2 && reach + 1 < bins) {
        taps[reach + 1] = (int32_t)((int64_t)taps[reach] * taps[reach + 1] >> 24);
        if (taps[reach + 1] < TAP_ONE >> 16) {
            break;
        }
        total += 2 * (int64_t)taps[++reach];
    }
    const int64_t gain = ((INT64_C(1) << 55) - 1) / total;
    for (size_t n = 0; n <= reach; n++) {
        taps[n] = (int32_t)(taps[n] * gain >> 24);
    }
    return reach;
}

ALWAYS_INLINE void convolve(const int32_t *RESTRICT in, size_t bins, const int32_t *RESTRICT taps,
                            size_t reach, int32_t *RESTRICT out) {
    for (const int32_t *const end = in + bins; in != end; in++) {
        uint64_t sum = (UINT32_C(1) << 30) + (uint64_t)(uint32_t)*in * (uint32_t)taps[0];
        UNROLLED
        for (size_t n = 1; n <= reach; n++) {
            sum += (uint64_t)((uint32_t)*(in - n) + (uint32_t)in[n]) * (uint32_t)taps[n];
        }
        *out++ = (int32_t)(sum >> 31);
    }
}

/* `padded` has room for `reach` values beyond each end. Most rounds reach 3 or 4 bins. */
NEVER_INLINE void smooth(int32_t *values, size_t bins, const int32_t *taps, size_t reach,
                         int32_t *padded) {
    memcpy(padded, values, bins * sizeof *values);
    for (size_t n = 1; n <= reach; n++) {
        *(padded - n) = values[n];
        padded[bins - 1 + n] = values[bins - 1 - n];
    }
    if (reach == 3) {
        convolve(padded, bins, taps, 3, values);
    } else if (reach == 4) {
        convolve(padded, bins, taps, 4, values);
    } else {
        convolve(padded, bins, taps, reach, values);
    }
}

/* Minima drift as they are smoothed. Each continues the nearest one of the round before. */
NEVER_INLINE void follow(minima *all, const int32_t *values, size_t bins, int32_t round) {
    size_t kept = 0, nearest = 0, from = 1, place;
    bool taken = false;
    int32_t nearest_place = all->places[0];
    while ((place = next_minimum(values, bins, &from)) != 0) {
        while (nearest + 1 < all->survivors &&
               nearest_place + all->places[nearest + 1] < 2 * (int32_t)place) {
            nearest_place = all->places[++nearest];
            taken = false;
        }
        if (!taken) {
            taken = true;
            all->ages[all->alive[nearest]] = round;
            all->alive[kept] = all->alive[nearest];
            all->places[kept++] = (int32_t)place;
        }
    }
    all->survivors = kept;
}

static void choose_oldest(const minima *all, const int32_t *spectrum) {
    size_t best = 0;
    for (size_t i = 1; i < all->total; i++) {
        const bool deeper = spectrum[all->origins[i]] < spectrum[all->origins[best]];
        if (all->ages[i] > all->ages[best] || (all->ages[i] == all->ages[best] && deeper)) {
            best = i;
        }
    }
    all->ages[best] = CHOSEN;
}

size_t mubeta_persistent_minima(const int32_t *spectrum, size_t bins, size_t count, int32_t *found,
                                int32_t *scratch) {
    int32_t *const values = memcpy(scratch, spectrum, bins * sizeof *spectrum);
    int32_t *const taps = values + bins, *const padded = taps + 2 * bins;
    int32_t *const lists = padded + 2 * bins;
    const size_t most = bins / 2;
    minima all = {lists, lists + most, lists + 2 * most, lists + 3 * most, 0, 0};
    for (size_t from = 1, bin; (bin = next_minimum(spectrum, bins, &from)) != 0; all.total++) {
        all.origins[all.total] = all.places[all.total] = (int32_t)bin;
        all.alive[all.total] = (int32_t)all.total;
        all.ages[all.total] = 0;
    }
    all.survivors = count == 0 ? 0 : all.total;

    uint64_t scale = 0, variance = FIRST_VARIANCE;
    size_t reach = gaussian_taps(variance, bins, taps);
    for (int32_t round = 1; all.survivors > count && scale < (uint64_t)bins * bins << 16; round++) {
        if (3 * scale > 100 * variance) {
            variance = 3 * scale / 100;
            reach = gaussian_taps(variance, bins, taps);
        }
        scale += variance;
        smooth(values, bins, taps, reach, padded);
        follow(&all, values, bins, round);
    }

    for (size_t i = 0; i < count && i < all.total; i++) {
        choose_oldest(&all, spectrum);
    }
    size_t written = 0;
    for (size_t i = 0; i < all.total; i++) {
        if (all.ages[i] == CHOSEN) {
            found[written++] = all.origins[i];
        }
    }
    return written;
}
