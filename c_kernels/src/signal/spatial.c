/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/spatial.h"

#include "dsp.h"
#include "fixed.h"

#define MOST_LANES 4

/* Writes `lanes` consecutive samples of one output, so that each weight is loaded once for all. */
ALWAYS_INLINE void mix(const int32_t *in, size_t block, const int16_t *weight, const int16_t *end,
                       size_t lanes, int32_t *out, uint16_t *flags) {
    const int64_t half = INT32_C(1) << 14;
    int64_t sums[MOST_LANES] = {half, half, half, half};
    for (size_t place = 0; weight != end; weight++, place += block) {
        UNROLLED
        for (size_t lane = 0; lane < lanes; lane++) {
            sums[lane] += (int64_t)in[place + lane] * *weight;
        }
    }
    UNROLLED
    for (size_t lane = 0; lane < lanes; lane++) {
        const int32_t top = (int32_t)(sums[lane] >> 32);
        const bool fits = (uint32_t)top + (UINT32_C(1) << 14) < UINT32_C(1) << 15;
        out[lane] =
            UNLIKELY(!fits) ? saturate32(sums[lane] >> 15, flags) : (int32_t)(sums[lane] >> 15);
    }
}

bool mubeta_spatial(const void *config, mubeta_io *io) {
    const mubeta_spatial_config *spatial = config;
    const size_t block = spatial->block;
    const int32_t *const in = io->input;
    const int16_t *weights = spatial->weights;
    int32_t *out = io->output;
    for (size_t left = spatial->outputs; left != 0; left--, out += block) {
        const int16_t *const end = weights + spatial->inputs;
        size_t time = 0;
        for (; time + MOST_LANES <= block; time += MOST_LANES) {
            mix(in + time, block, weights, end, MOST_LANES, out + time, &io->flags);
        }
        for (; time < block; time++) {
            mix(in + time, block, weights, end, 1, out + time, &io->flags);
        }
        weights = end;
    }
    return true;
}
