/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* FIR filters over channels and time, several outputs at once. Private to the filter bank.
 *
 * A tile holds the samples that each tap meets in TILE_LANES consecutive outputs. It is gathered
 * once for many filters, and a filter loads each tap once for all the lanes. Taps come in pairs,
 * and a pair's samples take 32 bytes of the tile.
 */
#ifndef MUBETA_TILE_H
#define MUBETA_TILE_H

#include "dsp.h"
#include "mubeta/kernel.h"

#if MUBETA_DSP

/* Each word of the tile is the two samples that a pair of taps meets in one lane. */
#define TILE_LANES 8

ALWAYS_INLINE void gather_pair(const int16_t *first, const int16_t *second, int32_t *tile) {
    UNROLLED
    for (size_t lane = 0; lane < TILE_LANES; lane += 2) {
        const pair16 a = load_pair(first + lane), b = load_pair(second + lane);
        tile[lane] = bottom_halves(a, b);
        tile[lane + 1] = top_halves(a, b);
    }
}

ALWAYS_INLINE void add_pair(int32_t taps, const int32_t *tile, int32_t *sums) {
    UNROLLED
    for (size_t lane = 0; lane < TILE_LANES; lane += 2) {
        const two_words samples = load_two_words(tile + lane);
        sums[lane] = smlad(taps, samples.first, sums[lane]);
        sums[lane + 1] = smlad(taps, samples.second, sums[lane + 1]);
    }
}

#else

/* Each word is one sample. Four lanes are as many as a Cortex-M0 has registers for. */
#define TILE_LANES 4

ALWAYS_INLINE void gather_pair(const int16_t *first, const int16_t *second, int32_t *tile) {
    UNROLLED
    for (size_t lane = 0; lane < TILE_LANES; lane++) {
        tile[lane] = first[lane];
        tile[TILE_LANES + lane] = second[lane];
    }
}

ALWAYS_INLINE void add_tap(int16_t tap, const int32_t *tile, int32_t *sums) {
    UNROLLED
    for (size_t lane = 0; lane < TILE_LANES; lane++) {
        sums[lane] += (int32_t)tap * (int)tile[lane]; /* a shorter product where int has 16 bits */
        IN_THIS_ORDER(sums[lane]);
    }
}

ALWAYS_INLINE void add_pair(int32_t taps, const int32_t *tile, int32_t *sums) {
    add_tap((int16_t)taps, tile, sums);
    add_tap((int16_t)(taps >> 16), tile + TILE_LANES, sums);
}

#endif

#define TILE_WORDS_A_PAIR 8

NEVER_INLINE void gather_tile(const int16_t *samples, const uint32_t *places, size_t pairs,
                              int32_t *tile) {
    for (const uint32_t *const end = places + 2 * pairs; places != end; places += 2) {
        gather_pair(samples + places[0], samples + places[1], tile);
        tile += TILE_WORDS_A_PAIR;
    }
}

/* Adds to each lane's sum. `pairs` is even, and not 0. */
ALWAYS_INLINE void filter_tile(const int32_t *tile, const MUBETA_IN_FLASH int32_t *taps,
                               size_t pairs, int32_t *sums) {
    const MUBETA_IN_FLASH int32_t *const end = taps + pairs;
    do {
        add_pair(*taps++, tile, sums);
        add_pair(*taps++, tile + TILE_WORDS_A_PAIR, sums);
        tile += 2 * TILE_WORDS_A_PAIR;
    } while (taps != end);
}

#endif
