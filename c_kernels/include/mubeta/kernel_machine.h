/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Weighted sums of polynomial or radial kernel values: SVMs and their kin. */
#ifndef MUBETA_KERNEL_MACHINE_H
#define MUBETA_KERNEL_MACHINE_H

#include "mubeta/points.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Kernel values span far more than 32 bits, so each is held as a 31-bit mantissa and an exponent:
 *   polynomial  (2^14 * dot product + offset)^degree, within degree * 3e-9 of its size
 *   radial      2^-(squared distance * gain / 2^shift), within 1e-8
 */
typedef struct {
    const mubeta_points *vectors;
    uint16_t rows;
    bool pinned;            /* a zero is written first: two classes then need only one row */
    uint8_t degree;         /* 1 to 32, or 0 for the radial kernel */
    int16_t shift;          /* within 2^13 */
    uint32_t gain;          /* 2^29 to 2^31 - 1 */
    int64_t offset;         /* within 2^61 */
    const int32_t *weights; /* [vectors][rows] */
    const int16_t *shifts;  /* [vectors], within 2^13 */
    const int64_t *biases;  /* [rows], within 2^46 */
} mubeta_kernel_machine_config;

/* Input:   int16.
 * Output:  int32[pinned + rows]: (bias + sum of kernel value * weight / 2^shifts[vector]) / 2^8.
 * Scratch: int64[rows].
 * Each term is rounded and saturates at 2^46, so the 64-bit sum cannot overflow. The result is
 * rounded and saturates too.
 */
bool mubeta_kernel_machine(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
