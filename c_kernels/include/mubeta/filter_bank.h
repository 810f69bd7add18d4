/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Sliding log power of learnt filters over channels and time. */
#ifndef MUBETA_FILTER_BANK_H
#define MUBETA_FILTER_BANK_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const int16_t *taps; /* [samples][channels], newest first; magnitudes sum to less than 2^16 */
    uint16_t tap_count;  /* padded with zeros to a multiple of 12 */
    uint8_t shift;       /* 0 to 15 */
    uint8_t feature;     /* which output it adds to */
    int16_t weight;      /* in Q15; the magnitudes of one feature's weights sum to 1 at most */
    int32_t offset;      /* added to log2 of the energy, in Q16; below 2^22 in magnitude */
    uint32_t floor;      /* added to the energy, so that a quiet block does not dominate */
} mubeta_bank_filter;

typedef struct {
    uint16_t channels;
    uint16_t history; /* at least any tap_count, and a multiple of channels */
    uint16_t length, hop;
    uint8_t blocks; /* length / hop */
    uint8_t features;
    uint16_t filter_count;
    const mubeta_bank_filter *filters;
} mubeta_filter_bank_config;

/* Input:  int16[channels].
 * Output: int32[features], after `length` samples and then every hop.
 *
 * Each filter's sum is exact in 32 bits, then shifted, rounded down and saturated to 16. Its
 * squares add up exactly in 64 bits over a block of one hop. A block's value for a feature is the
 * weighted sum of its filters' log2 energies in Q16, each rounded to nearest. The output is the
 * exact sum of the last `blocks` values, so a decision costs one hop, and nothing drifts.
 *
 * State: 8 bytes, 8 a filter, int32[blocks][features] and int16[2 * history].
 */
bool mubeta_filter_bank(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
