/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/principal_axes.h"

#include "fixed.h"

#define ONE (INT32_C(1) << 30)
#define TRACE_BITS 29
#define NEGLIGIBLE 16 /* an off-diagonal entry this small is rounding noise */
#define MAX_SWEEPS 12

typedef struct {
    int32_t cosine, sine;
} rotation;

static int64_t sum_products(const int32_t *a, const int32_t *b, size_t count) {
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += (int64_t)a[i] * b[i];
    }
    return sum;
}

static void fill_scatter(const int32_t *values, size_t channels, size_t stride, size_t count,
                         int32_t *matrix) {
    int64_t trace = 0;
    for (size_t p = 0; p < channels; p++) {
        trace += sum_products(values + p * stride, values + p * stride, count);
    }
    const int excess = bit_length64((uint64_t)trace) - TRACE_BITS;
    for (size_t p = 0; p < channels; p++) {
        for (size_t q = p; q < channels; q++) {
            const int64_t sum = sum_products(values + p * stride, values + q * stride, count);
            matrix[p * channels + q] = matrix[q * channels + p] =
                excess > 0 ? (int32_t)(sum >> excess) : (int32_t)sum * (INT32_C(1) << -excess);
        }
    }
}

/* A rotation that nearly clears the entry `off`, given the difference of its diagonal entries.
 *
 * Any t, the tangent of half the angle, gives a true rotation without a square root. This t is
 * within 5% of the ideal one and tends to it as `off` shrinks, so sweeps converge as usual. */
static rotation clearing(int32_t off, int32_t difference) {
    const int32_t b = off < 0 ? -off : off, d = difference < 0 ? -difference : difference;
    const int32_t near_diagonal = 2 * d + b, far_from_diagonal = d + 5 * b / 2;
    const int64_t t =
        (int64_t)b * ONE / (near_diagonal > far_from_diagonal ? near_diagonal : far_from_diagonal);
    const int64_t scale = (INT64_C(1) << 61) / (ONE + round_shift64(t * t, 30)); /* 2 / (1 + t^2) */
    const int32_t sine = (int32_t)round_shift64(t * scale, 30);
    return (rotation){(int32_t)(scale - ONE), (off < 0) == (difference < 0) ? sine : -sine};
}

/* Rotates two rows, or with a `step` of a row's length two columns. */
static void rotate(rotation by, int32_t *first, int32_t *second, size_t count, size_t step) {
    for (size_t i = 0; i < count * step; i += step) {
        const int64_t x = first[i], y = second[i];
        first[i] = (int32_t)round_shift64(by.cosine * x + by.sine * y, 30);
        second[i] = (int32_t)round_shift64(by.cosine * y - by.sine * x, 30);
    }
}

/* Returns whether anything was left to rotate. */
static bool sweep(int32_t *matrix, int32_t *axes, size_t n) {
    bool rotated = false;
    for (size_t p = 0; p < n; p++) {
        for (size_t q = p + 1; q < n; q++) {
            const int32_t off = matrix[p * n + q];
            if (off > NEGLIGIBLE || off < -NEGLIGIBLE) {
                const rotation by = clearing(off, matrix[p * n + p] - matrix[q * n + q]);
                rotate(by, matrix + p * n, matrix + q * n, n, 1);
                rotate(by, matrix + p, matrix + q, n, n);
                rotate(by, axes + p * n, axes + q * n, n, 1);
                rotated = true;
            }
        }
    }
    return rotated;
}

static size_t keep_strongest(const int32_t *matrix, int32_t *axes, size_t n) {
    int64_t trace = 0;
    for (size_t p = 0; p < n; p++) {
        trace += matrix[p * n + p];
    }
    size_t kept = 0;
    for (size_t p = 0; p < n; p++) {
        if ((int64_t)n * matrix[p * n + p] >= trace) {
            for (size_t i = 0; i < n; i++) {
                axes[kept * n + i] = axes[p * n + i];
            }
            kept++;
        }
    }
    return kept;
}

size_t mubeta_principal_axes(const int32_t *values, size_t channels, size_t stride, size_t count,
                             int32_t *axes) {
    int32_t *const matrix = axes + channels * channels;
    fill_scatter(values, channels, stride, count, matrix);
    for (size_t i = 0; i < channels * channels; i++) {
        axes[i] = i % (channels + 1) == 0 ? ONE : 0;
    }
    uint8_t sweeps = 0;
    while (sweeps < MAX_SWEEPS && sweep(matrix, axes, channels)) {
        sweeps++;
    }
    return keep_strongest(matrix, axes, channels);
}
