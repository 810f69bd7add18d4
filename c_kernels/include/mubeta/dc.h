/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Removes electrode offsets and drift. Only stored models use it: new ones begin with decimate.h.
 */
#ifndef MUBETA_DC_H
#define MUBETA_DC_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t channels;
    uint8_t shift; /* the high-pass pole is 1 - 2^-shift; 1 to 15 */
} mubeta_dc_config;

/* Input:  int32[channels] of 24 bits; higher bits are ignored.
 * Output: int32[channels] in Q4, 29 bits: the input less its running mean, rounded down.
 * State:  4 bytes, and each channel's mean in Q6, rounded to nearest. The mean starts at the first
 *         sample, so that an offset causes no transient.
 */
bool mubeta_dc(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
