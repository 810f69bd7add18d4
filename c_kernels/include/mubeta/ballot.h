/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Adds one member's scores to a weighted vote. */
#ifndef MUBETA_BALLOT_H
#define MUBETA_BALLOT_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t count;          /* the member's classes */
    uint16_t cleared;        /* totals to set to zero first: all for the first member, else none */
    const uint16_t *classes; /* [count]: the total for each; NULL for 0, 1, ... */
    bool hard;               /* its first highest score counts as 1, and the others as 0 */
    uint8_t shift;           /* 0 to 61 */
    int32_t gain;            /* not negative */
} mubeta_ballot_config;

/* Input:  int32[count].
 * Output: int32 totals, to which score * gain >> shift is added, rounding halves upward. They
 *         saturate.
 */
bool mubeta_ballot(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
