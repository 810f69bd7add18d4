/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A cascade of second-order filters in direct form I. */
#ifndef MUBETA_BIQUAD_H
#define MUBETA_BIQUAD_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t channels, block;
    uint8_t sections;
    const int32_t *coefficients; /* [sections][5] in Q29: b0, b1, b2, -a1, -a2 */
} mubeta_biquad_config;

/* Input and output: int32[channels][block], saturated to 29 bits, as is every section's output.
 * State: int32[channels][sections + 1][2]; a section's past outputs are the next one's past inputs.
 * Five products of at most 2^59 add up in 64 bits, and are rounded once, to nearest.
 */
bool mubeta_biquad(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
