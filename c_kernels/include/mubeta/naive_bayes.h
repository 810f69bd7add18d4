/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Gaussian naive Bayes. */
#ifndef MUBETA_NAIVE_BAYES_H
#define MUBETA_NAIVE_BAYES_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A class's cost is its penalty plus the square of each feature's deviation,
 * |2^8 input - mean| * gain / 2^22, which is in Q12 and rounded.
 */
typedef struct {
    uint16_t classes;
    uint16_t count;
    const uint16_t *features; /* [count]; NULL for 0, 1, ... */
    const int32_t *means;     /* [classes][count], within 2^30 */
    const uint32_t *gains;    /* [classes][count] */
    const int64_t *penalties; /* [classes], in Q24: 0 to 2^62 */
} mubeta_naive_bayes_config;

/* Input:   int16.
 * Output:  int32[classes]: the least cost less each class's, in Q16, rounded down so that only the
 *          least costs give 0, and no lower than INT32_MIN.
 * Scratch: int64[classes].
 * A deviation saturates at 2^30 and a cost at 2^62; this is flagged if the least cost is affected.
 */
bool mubeta_naive_bayes(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
