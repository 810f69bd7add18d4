/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Training points, as support vectors or neighbours. Many models can share one table. */
#ifndef MUBETA_POINTS_H
#define MUBETA_POINTS_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const int16_t *table;     /* [][width], with a column for each input */
    const uint16_t *rows;     /* [count]: this model's rows of the table; NULL for 0, 1, ... */
    const uint16_t *features; /* [feature_count]: the columns that it compares; NULL for all */
    uint16_t width;
    uint16_t count;
    uint16_t feature_count;
} mubeta_points;

/* Each compares an int16 row with one of the `count` points. All are exact, and below 2^48. */
int64_t mubeta_point_dot(const mubeta_points *points, size_t point, const int16_t *in);
int64_t mubeta_point_squared_distance(const mubeta_points *points, size_t point, const int16_t *in);
int64_t mubeta_point_manhattan(const mubeta_points *points, size_t point, const int16_t *in);

#ifdef __cplusplus
}
#endif

#endif
