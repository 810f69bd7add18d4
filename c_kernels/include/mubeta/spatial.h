/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Mixes channels: common spatial patterns, differences, re-referencing. */
#ifndef MUBETA_SPATIAL_H
#define MUBETA_SPATIAL_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t inputs, outputs, block;
    const int16_t *weights; /* [outputs][inputs] in Q15 */
} mubeta_spatial_config;

/* Input:  int32[inputs][block].
 * Output: int32[outputs][block]: an exact 64-bit sum, rounded to nearest and saturated.
 */
bool mubeta_spatial(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
