/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Log odds to probabilities, for a soft vote. */
#ifndef MUBETA_SOFTMAX_H
#define MUBETA_SOFTMAX_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t classes;
    uint8_t shift; /* 0 to 61 */
    uint32_t gain; /* below 2^31; a score difference * gain >> shift is log2 of the odds, in Q16 */
} mubeta_softmax_config;

/* Input:  int32[classes].
 * Output: int32[classes] in Q30, rounded down. Small probabilities keep their relative precision of
 *         2e-4, since they settle the ties between members that are all but certain.
 */
bool mubeta_softmax(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
