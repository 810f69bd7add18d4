/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/neighbours.h"

#include "mubeta/logarithm.h"

/* Leaves the k nearest in order, by insertion. */
static void find_nearest(const mubeta_neighbours_config *model, const int16_t *in,
                         int64_t *distances, uint16_t *labels) {
    const mubeta_points *points = model->points;
    for (size_t point = 0; point < points->count; point++) {
        const int64_t distance = model->manhattan
                                     ? mubeta_point_manhattan(points, point, in)
                                     : mubeta_point_squared_distance(points, point, in);
        size_t place = point < model->k ? point : model->k;
        for (; place > 0 && distance < distances[place - 1]; place--) {
            if (place < model->k) {
                distances[place] = distances[place - 1];
                labels[place] = labels[place - 1];
            }
        }
        if (place < model->k) {
            distances[place] = distance;
            labels[place] = model->labels[point];
        }
    }
}

/* The nearest neighbour's distance over this one's, in Q15. */
static int32_t closeness(int64_t nearest, int64_t distance, bool squared) {
    if (nearest == 0 && distance != 0) {
        return 0;
    }
    const int32_t octaves = mubeta_log2((uint64_t)distance) - mubeta_log2((uint64_t)nearest);
    return (int32_t)(mubeta_exp2_negative((uint32_t)(squared ? octaves / 2 : octaves)) / 2);
}

bool mubeta_neighbours(const void *config, mubeta_io *io) {
    const mubeta_neighbours_config *model = config;
    int64_t *distances = io->scratch;
    uint16_t *labels = (void *)(distances + model->k);
    int32_t *scores = io->output;

    find_nearest(model, io->input, distances, labels);
    for (size_t i = 0; i < model->classes; i++) {
        scores[i] = 0;
    }
    int32_t total = 0;
    for (size_t i = 0; i < model->k; i++) {
        const int32_t weight =
            model->by_distance ? closeness(distances[0], distances[i], !model->manhattan) : 1;
        scores[labels[i]] += weight;
        total += weight;
    }
    for (size_t i = 0; model->by_distance && i < model->classes; i++) {
        scores[i] = (int32_t)(((uint64_t)scores[i] << 24) / (uint64_t)total);
    }
    return true;
}
