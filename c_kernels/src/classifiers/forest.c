/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/forest.h"

#include "dsp.h"

/* `packed` says that the links hold the shapes. Where it is a constant, its test costs nothing. */
ALWAYS_INLINE size_t find_leaf(const mubeta_forest_config *forest, const int16_t *in, int32_t split,
                               bool packed) {
    const uint32_t feature_mask = (UINT32_C(1) << forest->feature_bits) - 1;
    int32_t jump;
    do {
        const uint32_t link = forest->links[split];
        const uint32_t room =
            (uint32_t)((int32_t)forest->thresholds[split] - in[link & feature_mask]);
        const uint32_t shape =
            packed ? link >> forest->feature_bits : UINT32_C(2) * forest->shapes[split];
        jump = forest->jumps[shape + (room >> 31)];
        split += jump;
    } while (split >= 0);
    return (size_t)(jump & INT32_MAX);
}

/* The usual forest has a loop of its own, on a copy that can stay in registers. */
static void count_votes(const mubeta_forest_config *config, const int16_t *in, int32_t *scores) {
    const mubeta_forest_config forest = *config;
    const int32_t *root = forest.roots;
    const int32_t *const end = root + forest.trees;
    do {
        scores[find_leaf(&forest, in, *root++, true)]++;
    } while (root != end);
}

static void add_leaves(const mubeta_forest_config *forest, const int16_t *in, int32_t *scores) {
    for (size_t tree = 0; tree < forest->trees; tree++) {
        const size_t leaf = find_leaf(forest, in, forest->roots[tree], forest->shapes == NULL);
        if (forest->leaves == NULL) {
            scores[leaf]++;
            continue;
        }
        for (size_t i = 0; i < forest->classes; i++) {
            scores[i] += forest->leaves[leaf * forest->classes + i];
        }
    }
}

bool mubeta_forest(const void *config, mubeta_io *io) {
    const mubeta_forest_config *forest = config;
    int32_t *scores = io->output;
    for (size_t i = 0; i < forest->classes; i++) {
        scores[i] = 0;
    }
    if (forest->shapes == NULL && forest->leaves == NULL) {
        count_votes(forest, io->input, scores);
    } else {
        add_leaves(forest, io->input, scores);
    }
    return true;
}
