/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A dense network's layer after the first, which is a linear map. */
#ifndef MUBETA_LAYER_H
#define MUBETA_LAYER_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t inputs;
    uint16_t rows;
    bool pinned;   /* a zero is written first: two classes then need only one row */
    bool logistic; /* the activation is 1 / (1 + 2^-x), Q16 to Q16 within 8e-5, not max(x, 0) */
    const int16_t *weights; /* [rows][inputs] */
    const int64_t *biases;  /* [rows], within 2^61 */
    const uint8_t *shifts;  /* [rows], 0 to 61 */
} mubeta_layer_config;

/* Input:   int32[inputs]: the sums of the layer before.
 * Output:  int32[pinned + rows]: (bias + sum of weight * activation(input)) >> shift.
 * Scratch: int32[inputs].
 * The sum is exact in 64 bits. The shift rounds halves upward, and the result saturates.
 */
bool mubeta_layer(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
