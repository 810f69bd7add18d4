/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/composite.h"

bool mubeta_composite(const void *config, mubeta_io *io) {
    const mubeta_composite_config *composite = config;
    uint8_t *scratch = io->scratch;
    mubeta_io part = *io;
    for (size_t i = 0; i < composite->count; i++) {
        const mubeta_call *call = &composite->calls[i];
        part.input = call->input < 0 ? io->input : scratch + call->input;
        part.output = call->output < 0 ? io->output : scratch + call->output;
        part.scratch = scratch + call->scratch;
        (void)call->run(call->config, &part);
    }
    io->flags = part.flags;
    return true;
}
