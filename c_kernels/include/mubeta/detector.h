/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Runs a classifier, and beside it a linear detector of imagery against rest. */
#ifndef MUBETA_DETECTOR_H
#define MUBETA_DETECTOR_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    mubeta_kernel *classify;
    const void *classifier;
    uint16_t classes, features;
    const int16_t *weights; /* [features]; their magnitudes sum to less than 2^16 */
} mubeta_detector_config;

/* Input:  int16[features].
 * Output: int32[classes + 1]: the classifier's scores, then the exact weighted sum of the features.
 */
bool mubeta_detector(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
