/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The k nearest neighbours. */
#ifndef MUBETA_NEIGHBOURS_H
#define MUBETA_NEIGHBOURS_H

#include "mubeta/points.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const mubeta_points *points;
    const uint16_t *labels; /* [points] */
    uint16_t classes;
    uint16_t k;       /* 1 to the number of points */
    bool manhattan;   /* instead of Euclidean distance */
    bool by_distance; /* a neighbour counts by the inverse of its distance, within 2e-4 */
} mubeta_neighbours_config;

/* Input:   int16.
 * Output:  int32[classes]: how many of the k are of each class; by distance, their share in Q24,
 *          rounded down. If any is at distance 0, only such count by distance.
 * Scratch: 10 k bytes.
 * Distances are exact. Of equally near points, the first is nearer.
 */
bool mubeta_neighbours(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
