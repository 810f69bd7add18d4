/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/dc.h"

#include "fixed.h"

typedef struct {
    int32_t started;
    int32_t means[];
} dc_state;

static int32_t in_q6(int32_t count) {
    return (int32_t)((uint32_t)count << 8) >> 2;
}

bool mubeta_dc(const void *config, mubeta_io *io) {
    const mubeta_dc_config *dc = config;
    const size_t channels = dc->channels;
    const uint8_t shift = dc->shift;
    const int32_t *in = io->input;
    int32_t *out = io->output;
    dc_state *state = io->state;

    if (!state->started) {
        state->started = 1;
        for (size_t i = 0; i < channels; i++) {
            state->means[i] = in_q6(in[i]);
        }
    }
    for (size_t i = 0; i < channels; i++) {
        const int32_t deviation = in_q6(in[i]) - state->means[i];
        state->means[i] += round_shift32(deviation, shift);
        out[i] = deviation >> 2;
    }
    return true;
}
