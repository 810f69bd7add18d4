/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Takes ADC counts, and watches for electrodes that give no EEG.
 * Only stored models use it: new ones begin with decimate.h. */
#ifndef MUBETA_INPUT_H
#define MUBETA_INPUT_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t channels;
    /* A count at or beyond either rail is railed. Both lie within 24 bits. */
    int32_t low_rail, high_rail;
    int32_t still; /* a channel is flat once it has repeated a value so many times */
    int32_t hold;  /* samples for which either keeps its flag raised */
} mubeta_input_config;

/* Input:  int32[channels], ADC counts.
 * Output: int32[channels], clipped to 24 bits.
 * State:  8 bytes, and 8 a channel.
 */
bool mubeta_input(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
