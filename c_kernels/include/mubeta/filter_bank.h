/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Sliding log power of learnt filters over channels and time. */
#ifndef MUBETA_FILTER_BANK_H
#define MUBETA_FILTER_BANK_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t offset;  /* added to log2 of the energy, in Q16; below 2^22 in magnitude */
    uint32_t floor;  /* added to the energy, so that a quiet hop does not dominate */
    int16_t weight;  /* in Q15; the magnitudes of one feature's weights sum to 1 at most */
    uint8_t shift;   /* 0 to 15 */
    uint8_t feature; /* which output it adds to */
} mubeta_bank_filter;

/* Filters that read the same channels at the same delays. */
typedef struct {
    const mubeta_bank_filter *filters;
    /* [filters][pairs]: two int16 each, the first in the low half */
    const MUBETA_IN_FLASH int32_t *taps;
    const uint32_t *places; /* [2 * pairs]: of each tap's sample, for a hop's first output */
    uint16_t filter_count;
    uint16_t pairs; /* even; the magnitudes of a filter's taps sum to less than 2^16 */
} mubeta_bank_group;

typedef struct {
    const mubeta_bank_group *groups;
    uint16_t group_count;
    uint16_t channels, block, hop;
    uint16_t history;      /* the longest delay */
    uint16_t stride;       /* `history`, and `hop` rounded up to 8 */
    uint16_t skipped;      /* samples at the start, a hop at most, that no window counts */
    uint16_t most_filters; /* in one group */
    uint8_t hops;          /* whole ones in a window */
    uint8_t features;
} mubeta_filter_bank_config;

/* Input:  int16[channels][block].
 * Output: int32[features], when a window is full and then every hop.
 *
 * Each filter's sum is exact in 32 bits, then shifted, rounded down and saturated to 16. Its
 * squares add up exactly in 64 bits over one hop. A hop's value for a feature is the weighted sum
 * of its filters' log2 energies in Q16, each rounded to nearest. The output is the exact sum of the
 * last `hops` values, so a decision costs one hop, and nothing drifts.
 *
 * State:   8 bytes, int32[hops + 1][features] and int16[channels][stride].
 * Scratch: 8 bytes for each of `most_filters`, and 32 for each pair of the longest filter.
 */
bool mubeta_filter_bank(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
