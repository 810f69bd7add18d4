/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Takes ADC counts, watches for electrodes that give no EEG, and writes blocks at a lower rate. */
#ifndef MUBETA_DECIMATE_H
#define MUBETA_DECIMATE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t lowest_good;  /* the lowest count that is not railed */
    uint32_t good_range;  /* from there to the highest such count */
    uint32_t shift;       /* counts are shifted up by this, to a range of 29 bits */
    uint32_t capacity;    /* of each channel's buffer: one sample more than a block needs */
    int32_t least, most;  /* the converter's range, to which counts are clipped */
    int32_t still;        /* a channel is flat once it has repeated a count so many times */
    int32_t hold;         /* blocks for which a railed or flat channel keeps its flag raised */
    uint32_t primed;      /* copies of the first sample that stand for the time before it */
    uint16_t first_phase; /* of the first block's first sample */
    uint16_t channels, block;
    uint16_t up, down; /* the rate changes by up / down, with up <= down */
    uint16_t taps;     /* of each phase: a multiple of 8 */
    /* [up][taps / 2]: int16 in pairs, the older tap in the low half. */
    const MUBETA_IN_FLASH int32_t *phases;
} mubeta_decimate_config;

/* Input:  int32[channels], ADC counts.
 * Output: int32[channels][block], from the call that brings the last count that the block needs.
 * State:  24 bytes, and for each channel 8 bytes and int32[capacity].
 *
 * Most calls only store their counts. The polyphase FIR filter then runs over the whole block in 32
 * bits, so no electrode offset or mains hum is too large for it. Each product of a sample and a tap
 * is rounded down by 16 bits. The magnitudes of a phase's taps sum to less than 3 * 2^15, which
 * keeps every sum within 31 bits. The filter's response to the first sample is subtracted
 * throughout, so that an offset causes no transient.
 */
bool mubeta_decimate(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
