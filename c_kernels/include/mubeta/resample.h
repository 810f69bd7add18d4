/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Lowers the sampling rate by up / down with a polyphase FIR filter.
 * Only stored models use it: new ones begin with decimate.h. */
#ifndef MUBETA_RESAMPLE_H
#define MUBETA_RESAMPLE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t channels;
    uint16_t up, down;     /* up <= down */
    uint16_t taps;         /* of each phase: a multiple of 8 */
    const int16_t *phases; /* [up][taps] in Q15, newest sample first; sum of magnitudes below 2 */
} mubeta_resample_config;

/* Input:  int32[channels], saturated to 29 bits.
 * Output: int32[channels], on `up` of every `down` calls, the first included. The sum is exact, and
 *         is rounded once, to nearest.
 * State:  8 bytes and int32[channels][2 * taps].
 */
bool mubeta_resample(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
