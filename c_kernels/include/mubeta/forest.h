/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Decision trees whose leaves add up. */
#ifndef MUBETA_FOREST_H
#define MUBETA_FOREST_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Splits are numbered through the whole forest. Each has a threshold, a feature and a shape: the
 * place in `jumps` of what happens if feature <= threshold, followed by what happens if not. A
 * positive jump is the distance to the next split; a negative one is INT32_MIN plus a leaf's
 * number. Forests have few distinct shapes, so a split usually takes four bytes.
 */
typedef struct {
    uint16_t trees;
    uint16_t classes;
    uint8_t feature_bits;      /* 0 to 16 */
    const int32_t *roots;      /* [trees] */
    const int16_t *thresholds; /* [splits] */
    const uint16_t *links;     /* [splits]: the feature in the low bits, the shape above them */
    const uint16_t *shapes;    /* [splits]: half of each shape if the links lack room, or NULL */
    const int32_t *jumps;
    const int32_t *leaves; /* [leaves][classes]; NULL if leaf n is one vote for class n */
} mubeta_forest_config;

/* Input:  int16.
 * Output: int32[classes]: the exact sum of one leaf from each tree, which must fit.
 */
bool mubeta_forest(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
