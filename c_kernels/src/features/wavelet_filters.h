/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The low-pass and high-pass filters of the wavelet packet decomposition, portable and tuned.
 *
 * `filter` writes `count` values to each of `low` and `high`, the k-th from `in[2 k]` onwards, and
 * may overwrite the value before each. `filter_tuned` does the same for TUNED_TAPS.
 */
#ifndef MUBETA_WAVELET_FILTERS_H
#define MUBETA_WAVELET_FILTERS_H

#include "dsp.h"

#define ROUNDING INT32_C(0x8000)

/* The length of db4, the default wavelet. */
#define TUNED_TAPS 8

#if MUBETA_DSP

/* Stores a sum's top half with one instruction. The rest lands in the place before, so these loops
 * run backwards. */
ALWAYS_INLINE void store_top(int16_t *place, int32_t sum) {
    store_pair(place - 1, sum);
}

static void filter(const int16_t *taps, size_t tap_count, const int16_t *in, size_t count,
                   int16_t *low, int16_t *high) {
    while (count-- != 0) {
        int32_t low_sum = ROUNDING, high_sum = ROUNDING;
        for (size_t i = 0; i < tap_count; i += 2) {
            const pair16 values = load_pair(in + 2 * count + i);
            low_sum = smlad(values, load_pair(taps + i), low_sum);
            high_sum = smlad(values, load_pair(taps + tap_count + i), high_sum);
        }
        store_top(low + count, low_sum);
        store_top(high + count, high_sum);
    }
}

typedef struct {
    pair16 t0, t1, t2, t3;
} tuned_taps;

/* The high-pass filter is the low-pass one reversed with every other sign changed, which is what
 * smlsdx does to a pair. So four registers hold both filters. */
ALWAYS_INLINE void filter_once(const tuned_taps *h, pair16 a, pair16 b, pair16 c, pair16 d,
                               int16_t *low, int16_t *high) {
    store_top(low, smlad(a, h->t0, smlad(b, h->t1, smlad(c, h->t2, smlad(d, h->t3, ROUNDING)))));
    store_top(high,
              smlsdx(a, h->t3, smlsdx(b, h->t2, smlsdx(c, h->t1, smlsdx(d, h->t0, ROUNDING)))));
}

/* Each step loads one new pair over the oldest; after four steps the registers are back in order.
 */
ALWAYS_INLINE void filter_tuned(const int16_t *taps, const int16_t *first, size_t count,
                                int16_t *low, int16_t *high) {
    const tuned_taps h = {load_pair(taps), load_pair(taps + 2), load_pair(taps + 4),
                          load_pair(taps + 6)};
    const int16_t *in = first + 2 * count;
    pair16 a, b = load_pair(in), c = load_pair(in + 2), d = load_pair(in + 4);
    low += count;
    high += count;
    if (count & 1) {
        a = load_pair(in -= 2);
        filter_once(&h, a, b, c, d, --low, --high);
        d = c;
        c = b;
        b = a;
    }
    if (count & 2) {
        a = load_pair(in - 2);
        filter_once(&h, a, b, c, d, low - 1, high - 1);
        d = c;
        c = a;
        a = load_pair(in -= 4);
        filter_once(&h, a, c, b, d, low -= 2, high -= 2);
        d = b;
        b = a;
    }
    if (in == first) {
        return;
    }
    do {
        a = load_pair(in - 2);
        filter_once(&h, a, b, c, d, low - 1, high - 1);
        d = load_pair(in - 4);
        filter_once(&h, d, a, b, c, low - 2, high - 2);
        c = load_pair(in - 6);
        filter_once(&h, c, d, a, b, low - 3, high - 3);
        b = load_pair(in -= 8);
        filter_once(&h, b, c, d, a, low -= 4, high -= 4);
    } while (in != first);
}

#else

#ifdef MUBETA_SSE2
#include <emmintrin.h>

/* Four of one filter's values, as int32. */
ALWAYS_INLINE __m128i filter_four(const int16_t *taps, size_t tap_count, const int16_t *in) {
    __m128i sums = _mm_set1_epi32(ROUNDING);
    UNROLLED
    for (size_t i = 0; i < tap_count; i += 2) {
        int32_t two_taps;
        __builtin_memcpy(&two_taps, taps + i, sizeof two_taps);
        const __m128i pairs = _mm_loadu_si128((const void *)(in + i));
        sums = _mm_add_epi32(sums, _mm_madd_epi16(pairs, _mm_set1_epi32(two_taps)));
    }
    return _mm_srai_epi32(sums, 16);
}
#endif

ALWAYS_INLINE void filter(const int16_t *RESTRICT taps, size_t tap_count,
                          const int16_t *RESTRICT in, size_t count, int16_t *low, int16_t *high) {
    size_t k = 0;
#ifdef MUBETA_SSE2
    for (; k + 4 <= count; k += 4, in += 8) {
        const __m128i both = _mm_packs_epi32(filter_four(taps, tap_count, in),
                                             filter_four(taps + tap_count, tap_count, in));
        _mm_storel_epi64((void *)(low + k), both);
        _mm_storel_epi64((void *)(high + k), _mm_unpackhi_epi64(both, both));
    }
#endif
    for (; k < count; k++, in += 2) {
        int32_t low_sum = ROUNDING, high_sum = ROUNDING;
        UNROLLED
        for (size_t i = 0; i < tap_count; i++) {
            low_sum += (int32_t)in[i] * taps[i];
            high_sum += (int32_t)in[i] * taps[tap_count + i];
        }
        low[k] = (int16_t)(low_sum >> 16);
        high[k] = (int16_t)(high_sum >> 16);
    }
}

ALWAYS_INLINE void filter_tuned(const int16_t *taps, const int16_t *first, size_t count,
                                int16_t *low, int16_t *high) {
#if defined(__GNUC__) && defined(__ARM_ARCH_6M__)
    /* Compilers spend a fifth of this loop moving values between a Cortex-M0's few registers. */
    int32_t words[2 * TUNED_TAPS];
    UNROLLED
    for (size_t i = 0; i < TUNED_TAPS; i++) {
        words[2 * i] = taps[i];
        words[2 * i + 1] = taps[TUNED_TAPS + i];
    }
    const int32_t *next = words;
    for (const int16_t *const end = low + count; low != end; first += 2) {
        int32_t low_sum = ROUNDING, high_sum = ROUNDING, value;
        __asm__ volatile(
            ".syntax unified\n"
            ".irp place, 0, 2, 4, 6, 8, 10, 12, 14\n"
            "ldrh %[value], [%[in], #\\place]\n"
            "sxth %[value], %[value]\n"
            "ldmia %[taps]!, {r2, r3}\n"
            "muls r2, %[value], r2\n"
            "muls r3, %[value], r3\n"
            "add %[low], r2\n"
            "add %[high], r3\n"
            ".endr\n"
            "subs %[taps], #64"
            : [low] "+&r"(low_sum), [high] "+&r"(high_sum), [value] "=&l"(value), [taps] "+&l"(next)
            : [in] "l"(first)
            : "r2", "r3", "cc", "memory");
        *low++ = (int16_t)(low_sum >> 16);
        *high++ = (int16_t)(high_sum >> 16);
    }
#else
    filter(taps, TUNED_TAPS, first, count, low, high);
#endif
}

#endif
#endif
