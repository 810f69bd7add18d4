/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/narrow.h"

#include "front_end.h"

/* Returns whether the sample is an artefact. */
NEVER_INLINE bool narrow_large(int32_t sample, uint8_t shift, int16_t limit, int16_t *out,
                               uint16_t *flags) {
    const int32_t value = round_shift32(limit_signal(sample, flags), shift);
    *out = saturate16(value, flags);
    return (value < 0 ? -value : value) >= limit;
}

/* A sample nearer to zero than this is no artefact, and needs no clipping. */
static uint32_t safe_reach(int16_t limit, uint8_t shift) {
    const int32_t largest = SIGNAL_MAX >> shift;
    return limit < 1 ? 0 : (uint32_t)(limit <= largest ? limit - 1 : largest) << shift;
}

bool mubeta_narrow(const void *config, mubeta_io *io) {
    const mubeta_narrow_config *narrow = config;
    const uint8_t shift = narrow->shift;
    const int32_t *in = io->input;
    int16_t *out = io->output;
    bool artefact = false;
    for (size_t channel = 0; channel < narrow->channels; channel++) {
        const uint32_t reach = safe_reach(narrow->limits[channel], shift);
        const int32_t *const end = in + narrow->block;
        do {
            const int32_t sample = *in++;
            if (UNLIKELY((uint32_t)sample + reach >= 2 * reach)) {
                artefact |= narrow_large(sample, shift, narrow->limits[channel], out, &io->flags);
            } else {
                *out = (int16_t)round_shift32(sample, shift);
            }
            out++;
        } while (in != end);
    }
    hold_flag(artefact, narrow->hold, io->state, MUBETA_FLAG_ARTEFACT, &io->flags);
    return true;
}
