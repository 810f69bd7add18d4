/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A linear map: a linear classifier, a network's first layer, or a change of basis. */
#ifndef MUBETA_LINEAR_H
#define MUBETA_LINEAR_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t rows;
    uint16_t taps;      /* weights a row */
    bool pinned;        /* a zero is written first: two classes then need only one row */
    bool narrow;        /* the output is int16 */
    uint16_t clip_flag; /* raised when an output is clipped; 0 where that does no harm */
    const uint16_t
        *columns;           /* [rows][taps]: the input that each weight takes; NULL for 0, 1, ... */
    const int16_t *weights; /* [rows][taps] */
    const int64_t *biases;  /* [rows], within 2^61; NULL for none */
    const uint8_t *shifts;  /* [rows], 0 to 61 */
} mubeta_linear_config;

/* Input:  int16.
 * Output: int32 or int16 [pinned + rows]: (bias + sum of weight * input) >> shift.
 * The sum is exact in 64 bits. The shift rounds halves upward, and the result saturates.
 */
bool mubeta_linear(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
