/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Prepares a wavelet packet node for its filters. */
#ifndef MUBETA_WAVELET_NODES_H
#define MUBETA_WAVELET_NODES_H

#include "dsp.h"
#include "fixed.h"

/* Bit k is set if bits k and k - 1 differ, so the leading zeros count the spare sign bits. */
ALWAYS_INLINE uint32_t bit_changes(uint32_t value) {
    return value ^ value << 1;
}

/* Shifts values left as far as they all allow, and returns how far that was. */
static uint8_t scale_up(const int16_t *in, int16_t *out, size_t length) {
    uint32_t changes = 1;
    const size_t paired = length - length % 16;
    for (const int16_t *block = in; block != in + paired; block += 16) {
        UNROLLED
        for (size_t i = 0; i < 16; i += 2) {
#if MUBETA_DSP
            changes |= bit_changes((uint32_t)load_pair(block + i));
#else
            changes |= bit_changes((uint16_t)block[i]) | bit_changes((uint16_t)block[i + 1]);
            IN_THIS_ORDER(changes);
#endif
        }
    }
#if MUBETA_DSP
    changes |= changes >> 16;
#endif
    for (size_t i = paired; i < length; i++) {
        changes |= bit_changes((uint16_t)in[i]);
    }
    const uint8_t shift = (uint8_t)(16 - bit_length32((uint16_t)changes));

    for (size_t i = paired; i < length; i++) {
        out[i] = (int16_t)((uint16_t)in[i] << shift);
    }
    for (const int16_t *end = in + paired; in != end; in += 16, out += 16) {
        UNROLLED
        for (size_t i = 0; i < 16; i += 2) {
#if MUBETA_DSP
            const uint32_t spilled = ((UINT32_C(1) << shift) - 1) << 16; /* into the other half */
            store_pair(out + i, (pair16)((uint32_t)load_pair(in + i) << shift & ~spilled));
#else
            out[i] = (int16_t)((uint16_t)in[i] << shift);
            out[i + 1] = (int16_t)((uint16_t)in[i + 1] << shift);
#endif
        }
    }
    return shift;
}

/* How far the filters read beyond each end of a node. */
ALWAYS_INLINE size_t reach(size_t tap_count) {
    return tap_count / 2 - 1;
}

/* Makes a node's length even, continues it periodically at both ends, and returns half of it. */
ALWAYS_INLINE size_t wrap(int16_t *node, size_t length, size_t tap_count) {
    int16_t *end = node + length;
    if (length % 2 != 0) {
        *end = end[-1];
        end++;
    }
    UNROLLED
    for (size_t i = 0; i < reach(tap_count); i++) {
        *(node - 1 - i) = *(end - 1 - i);
        end[i] = node[i];
    }
    return (length + 1) / 2;
}

#endif
