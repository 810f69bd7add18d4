/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Looks inside the decoder for the host: checksums to verify it, and counts to profile it. */
#ifndef MUBETA_METER_H
#define MUBETA_METER_H

#include "mubeta_model.h"

typedef struct {
    /* A CRC-32 or a count for each stage, and then one for the call as a whole. */
    uint64_t sums[MUBETA_MODEL_STAGES + 1];
    uint64_t worst_call;
    uint64_t stack_bytes;
} meter_counters;

/* Clears the counters. `scale` is the instructions a tick, in Q24. */
void meter_start(mubeta_decoder *decoder, uint8_t mode, uint32_t scale);

/* Runs input row number `index` through the decoder, and adds to the counters. */
void meter_step(mubeta_decoder *decoder, const void *row, uint32_t index);

/* From now on, sends all that goes into one checksum. */
void meter_watch(uint8_t sum);

const meter_counters *meter_read(void);

#endif
