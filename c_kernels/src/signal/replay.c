/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/replay.h"

#include <string.h>

bool mubeta_replay(const void *config, mubeta_io *io) {
    const mubeta_replay_config *replay = config;
    const int16_t *window = io->input;
    uint8_t *const memory = io->scratch;
    void *const after_scratch = memory + replay->state_bytes + replay->scratch_bytes;
    int16_t *const sample = after_scratch;
    mubeta_io inner = {sample, io->output, memory, memory + replay->state_bytes, io->flags};

    memset(inner.state, 0, replay->state_bytes);
    for (size_t time = 0; time < replay->length; time++) {
        for (size_t channel = 0; channel < replay->channels; channel++) {
            sample[channel] = window[channel * replay->length + time];
        }
        (void)replay->run(replay->config, &inner);
    }
    io->flags = inner.flags;
    return true;
}
