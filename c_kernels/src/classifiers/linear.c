/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/linear.h"

#include "dot.h"
#include "fixed.h"

static int64_t weighted_sum(const mubeta_linear_config *map, size_t row, const int16_t *in) {
    const int16_t *weights = map->weights + row * map->taps;
    int64_t sum = map->biases != NULL ? map->biases[row] : 0;
    if (map->columns == NULL) {
        return sum + dot16(weights, in, map->taps);
    }
    const uint16_t *columns = map->columns + row * map->taps;
    for (size_t i = 0; i < map->taps; i++) {
        sum += (int32_t)weights[i] * in[columns[i]];
    }
    return sum;
}

bool mubeta_linear(const void *config, mubeta_io *io) {
    const mubeta_linear_config *map = config;
    int16_t *narrow = io->output;
    int32_t *wide = io->output;
    uint16_t clipped = 0;
    if (map->pinned) {
        *wide++ = 0;
    }
    for (size_t row = 0; row < map->rows; row++) {
        const int64_t sum = weighted_sum(map, row, io->input);
        const int32_t value = saturate32(round_shift64(sum, map->shifts[row]), &clipped);
        if (map->narrow) {
            narrow[row] = saturate16(value, &clipped);
        } else {
            wide[row] = value;
        }
    }
    io->flags |= clipped & map->clip_flag;
    return true;
}
