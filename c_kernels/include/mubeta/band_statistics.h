/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Statistics of wavelet packet nodes. */
#ifndef MUBETA_BAND_STATISTICS_H
#define MUBETA_BAND_STATISTICS_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What to write of a node's n values x, in this order. Constant factors such as 1 / n are left to
 * the features' units. The deviations from the mean, scaled to a vector of length 1, are u. */
#define MUBETA_BAND_MEAN_ABS 1   /* sum |x|, times 2^headroom */
#define MUBETA_BAND_POWER 2      /* sum x^2, times 2^(16 - power_shift); saturates */
#define MUBETA_BAND_STD 4        /* n times the standard deviation, times 2^headroom */
#define MUBETA_BAND_SKEWNESS 8   /* sum u^3 in Q29; 0 if the node is flat */
#define MUBETA_BAND_KURTOSIS 16  /* sum u^4 in Q28; 0 if the node is flat */
#define MUBETA_BAND_RATIO 32     /* the previous node's sum |x| over this one's, Q16; saturates */
#define MUBETA_BAND_LOG_POWER 64 /* log2 sum x^2 + log_offset, at least log_floor, in Q16 */

typedef struct {
    uint16_t nodes;
    uint16_t count;        /* n, at most 8192 */
    const uint8_t *wanted; /* [nodes]: MUBETA_BAND_ bits */
    uint8_t headroom;      /* 16 less the bits of n */
    uint8_t power_shift;   /* at least 1 */
    uint32_t root_count;   /* sqrt(n) 2^(31 - root_count_exponent), rounded down; from 2^31 */
    uint8_t root_count_exponent;
    int32_t log_offset, log_floor;
} mubeta_band_statistics_config;

/* Input:  int16[nodes][1 + n]: an exponent e, then x 2^e. An e outside 0 to 31 counts as 31.
 * Output: int32, one for each wanted statistic.
 *
 * The sums of x, |x| and x^2 are exact, in 32, 32 and 64 bits. Roots and quotients have 16
 * significant bits. u is rounded to Q15 and u^2 to Q14. A ratio to a node of zeros is 0.
 */
bool mubeta_band_statistics(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
