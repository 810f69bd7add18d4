/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/points.h"

#include "dot.h"

static const int16_t *row_of(const mubeta_points *points, size_t point) {
    return points->table + (points->rows != NULL ? points->rows[point] : point) * points->width;
}

/* |in - row| in the i-th compared column. */
ALWAYS_INLINE uint32_t gap(const uint16_t *features, size_t i, const int16_t *in,
                           const int16_t *row) {
    const size_t column = features != NULL ? features[i] : i;
    const int32_t difference = (int32_t)in[column] - row[column];
    return (uint32_t)(difference < 0 ? -difference : difference);
}

int64_t mubeta_point_dot(const mubeta_points *points, size_t point, const int16_t *in) {
    const int16_t *row = row_of(points, point);
    if (points->features == NULL) {
        return dot16(row, in, points->width);
    }
    int64_t sum = 0;
    for (size_t i = 0; i < points->feature_count; i++) {
        const size_t column = points->features[i];
        sum += (int32_t)row[column] * in[column];
    }
    return sum;
}

#if MUBETA_DSP
/* A difference can need 17 bits, so this expands the square instead. */
static int64_t squared_distance_in_pairs(const int16_t *a, const int16_t *b, size_t count) {
    int64_t squares = 0;
    int64_t products = 0;
    for (const int16_t *end = a + count; a != end; a += 4, b += 4) {
        const pair16 a0 = load_pair(a), a1 = load_pair(a + 2);
        const pair16 b0 = load_pair(b), b1 = load_pair(b + 2);
        squares = smlald(a0, a0, smlald(b0, b0, squares));
        squares = smlald(a1, a1, smlald(b1, b1, squares));
        products = smlald(a0, b0, smlald(a1, b1, products));
    }
    return squares - 2 * products;
}
#endif

int64_t mubeta_point_squared_distance(const mubeta_points *points, size_t point,
                                      const int16_t *in) {
    const int16_t *row = row_of(points, point);
    int64_t sum = 0;
    size_t i = 0;
#if MUBETA_DSP
    if (points->features == NULL) {
        i = points->width & ~(size_t)3;
        sum = squared_distance_in_pairs(row, in, i);
    }
#endif
    for (; i < points->feature_count; i++) {
        const uint32_t size = gap(points->features, i, in, row);
        sum += size * size;
    }
    return sum;
}

int64_t mubeta_point_manhattan(const mubeta_points *points, size_t point, const int16_t *in) {
    const int16_t *row = row_of(points, point);
    uint32_t sum = 0;
    for (size_t i = 0; i < points->feature_count; i++) {
        sum += gap(points->features, i, in, row);
    }
    return sum;
}
