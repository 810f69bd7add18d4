/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/wavelet_packets.h"

#include "wavelet_filters.h"
#include "wavelet_nodes.h"

/* A node is passed as a pointer to its first coefficient. Its exponent lies just before that. */

typedef struct level level;
typedef void splitter(int16_t *node, int16_t *low, int16_t *high, const level *from);

/* The nodes of one level, each with room around it for `wrap`. */
struct level {
    int16_t *nodes;
    size_t count, length, stride;
    const uint8_t *wanted;
    const int16_t *taps;
    size_t tap_count;
    splitter *split;
};

static void split_tuned(int16_t *node, int16_t *low, int16_t *high, const level *from) {
    const size_t half = wrap(node, from->length, TUNED_TAPS);
    filter_tuned(from->taps, node - reach(TUNED_TAPS), half, low, high);
}

static void split_any(int16_t *node, int16_t *low, int16_t *high, const level *from) {
    const size_t half = wrap(node, from->length, from->tap_count);
    filter(from->taps, from->tap_count, node - reach(from->tap_count), half, low, high);
}

/* Splits a node into the lower and the upper half of its band. */
ALWAYS_INLINE void split(const level *from, size_t index, int16_t *lower, int16_t *upper) {
    int16_t *const node = from->nodes + index * from->stride;
    const int16_t exponent = node[-1];
    if (index % 2 == 0) {
        from->split(node, lower, upper, from);
    } else { /* decimation has mirrored this node's spectrum */
        from->split(node, upper, lower, from);
    }
    lower[-1] = upper[-1] = exponent;
}

static size_t padded(size_t length, size_t tap_count) {
    return length + length % 2 + tap_count;
}

/* Moves down a level, whose nodes go to `children`. */
NEVER_INLINE void descend(level *current, int16_t *children) {
    const size_t half = (current->length + 1) / 2;
    const size_t stride = padded(half, current->tap_count);
    int16_t *lower = children;
    for (size_t index = 0; index < current->count; index++, lower += 2 * stride) {
        if (current->wanted[index] != 0) {
            split(current, index, lower, lower + stride);
        }
    }
    current->nodes = children;
    current->wanted += current->count;
    current->count *= 2;
    current->length = half;
    current->stride = stride;
}

/* Splits the last level straight into the output, and returns the end of what it wrote. */
NEVER_INLINE int16_t *write_leaves(const level *last, int16_t *out, int16_t *unwanted) {
    const size_t stride = 1 + (last->length + 1) / 2;
    for (size_t index = 0; index < last->count; index++) {
        const uint8_t halves = last->wanted[index];
        if (halves == (MUBETA_WANT_LOWER | MUBETA_WANT_UPPER)) {
            split(last, index, out + 1, out + 1 + stride);
            out += 2 * stride;
        } else if (halves != 0) {
            const bool lower = halves == MUBETA_WANT_LOWER;
            split(last, index, lower ? out + 1 : unwanted, lower ? unwanted : out + 1);
            out += stride;
        }
    }
    return out;
}

static void rescale(const level *current) {
    for (size_t index = 0; index < current->count; index++) {
        if (current->wanted[index] != 0) {
            int16_t *const node = current->nodes + index * current->stride;
            node[-1] = (int16_t)(node[-1] + scale_up(node, node, current->length));
        }
    }
}

bool mubeta_wavelet_packets(const void *config, mubeta_io *io) {
    const mubeta_wavelet_packets_config *wpd = config;
    const int16_t *window = io->input;
    int16_t *out = io->output;
    /* This margin puts the first value that a filter reads on a word boundary. */
    int16_t *const scratch = (int16_t *)io->scratch + 2 + reach(wpd->tap_count);
    level current;
    current.wanted = wpd->wanted;
    current.taps = wpd->taps;
    current.tap_count = wpd->tap_count;
    current.split = wpd->tap_count == TUNED_TAPS ? split_tuned : split_any;

    for (size_t channel = 0; channel < wpd->channels; channel++, window += wpd->length) {
        int16_t *spare = scratch + wpd->level_values;
        scratch[-1] = scale_up(window, scratch, wpd->length);
        current.nodes = scratch;
        current.count = 1;
        current.length = current.stride = wpd->length;
        for (size_t depth = 1; depth < wpd->levels; depth++) {
            int16_t *const spent = current.nodes;
            descend(&current, spare);
            spare = spent;
            if (wpd->scaled_levels >> depth & 1) {
                rescale(&current);
            }
        }
        out = write_leaves(&current, out, spare);
        current.wanted += current.count;
    }
    return true;
}
