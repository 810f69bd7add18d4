/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Sliding log power of wavelet packets: a causal tree that keeps its state, and pays for the hop.
 */
#ifndef MUBETA_PACKET_POWER_H
#define MUBETA_PACKET_POWER_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t offset; /* added to log2 of the energy, in Q16; below 2^22 in magnitude */
    uint32_t floor; /* added to the energy, so that a quiet hop does not dominate */
    uint16_t channel;
    uint8_t node; /* in frequency order */
} mubeta_packet_band;

typedef struct {
    /* [taps] each, in Q15 and oldest sample first. The magnitudes of each sum to less than 2^16. */
    const int16_t *low_pass, *high_pass;
    const mubeta_packet_band *bands; /* [features], by ascending channel */
    uint16_t features, channels;
    uint16_t block, hop_blocks; /* samples in a block, and blocks in a hop */
    uint16_t skipped;           /* blocks at the start, a hop at most, that no window counts */
    uint8_t hops;               /* whole ones in a window */
    uint8_t taps, levels;       /* taps are even, and levels 1 to 6 */
    uint8_t phase;              /* the samples that the tree is taken to have had at the start */
} mubeta_packet_power_config;

/* Input:  int16[channels][block].
 * Output: int32[features], when a window is full and then every hop.
 *
 * Each node is filtered at every second sample. The sum is exact in 32 bits, then rounded to
 * nearest and saturated to 16. A band's squares add up exactly in 64 bits over one hop, and the
 * hop's value is their log2 in Q16. The output is the exact sum of the last `hops` values.
 *
 * State:   8 bytes, uint64[features], int32[hops + 1][features], and each node's last samples:
 *          int16[channels][2^levels - 1][taps - 1].
 * Scratch: int16[3 * block + 2 * 2^levels + taps].
 */
bool mubeta_packet_power(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
