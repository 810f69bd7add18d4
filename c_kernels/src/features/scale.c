/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/scale.h"

#include "fixed.h"

bool mubeta_scale(const void *config, mubeta_io *io) {
    const mubeta_scale_config *scale = config;
    const int32_t *in = io->input, *offset = scale->offsets;
    const int32_t *const end = in + scale->features;
    const int16_t *gain = scale->gains;
    const uint8_t *shift = scale->shifts;
    int16_t *out = io->output;
    while (in != end) {
        /* One bit more than the result, so that rounding needs no second long shift. */
        const int32_t twice = 2 * (int32_t)*gain++;
        const int64_t product = ((int64_t)*in++ - *offset++) * twice;
        const int32_t halves = saturate32(product >> *shift++, &io->flags);
        *out++ = saturate16((halves >> 1) + (halves & 1), &io->flags);
    }
    return true;
}
