/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/input.h"

#include "front_end.h"

#define COUNT_MAX INT32_C(0x7FFFFF)

typedef struct {
    int32_t last, repeats;
} channel_state;

typedef struct {
    int32_t railed_left, flat_left;
    channel_state channels[];
} input_state;

bool mubeta_input(const void *config, mubeta_io *io) {
    const mubeta_input_config *input = config;
    const int32_t *in = io->input;
    const int32_t *const end = in + input->channels;
    const int32_t low_rail = input->low_rail, high_rail = input->high_rail;
    int32_t *out = io->output;
    input_state *state = io->state;
    bool railed = false, flat = false;

    for (channel_state *channel = state->channels; in != end; channel++) {
        int32_t count = *in++;
        if (count >= high_rail || count <= low_rail) {
            railed = true;
            count = count > COUNT_MAX ? COUNT_MAX : count < -COUNT_MAX ? -COUNT_MAX - 1 : count;
        }
        if (count != channel->last) {
            channel->last = count;
            channel->repeats = 0;
        } else if (channel->repeats + 1 < input->still) {
            channel->repeats++;
        } else {
            flat = true;
        }
        *out++ = count;
    }
    hold_flag(railed, input->hold, &state->railed_left, MUBETA_FLAG_RAILED, &io->flags);
    hold_flag(flat, input->hold, &state->flat_left, MUBETA_FLAG_FLAT, &io->flags);
    return true;
}
