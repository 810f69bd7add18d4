/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Brings features of any size to 16 bits. */
#ifndef MUBETA_SCALE_H
#define MUBETA_SCALE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t features;
    const int32_t *offsets; /* [features], like the next two */
    const int16_t *gains;
    const uint8_t *shifts; /* 0 to 48 */
} mubeta_scale_config;

/* Input:  int32[features].
 * Output: int16[features]: (input - offset) * gain / 2^shift, exact in 64 bits, then rounded to
 *         nearest and saturated.
 */
bool mubeta_scale(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
