/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Narrows the filtered signal to 16 bits, and watches for artefacts. */
#ifndef MUBETA_NARROW_H
#define MUBETA_NARROW_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t channels, block;
    uint8_t shift;         /* 0 to 28 */
    int32_t hold;          /* blocks for which an artefact keeps its flag raised */
    const int16_t *limits; /* [channels]: an output this far from zero is an artefact */
} mubeta_narrow_config;

/* Input:  int32[channels][block], saturated to 29 bits.
 * Output: int16[channels][block]: shifted, rounded to nearest and saturated.
 * State:  4 bytes.
 */
bool mubeta_narrow(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
