/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/narrow.h"

#include "front_end.h"

bool mubeta_narrow(const void *config, mubeta_io *io) {
    const mubeta_narrow_config *narrow = config;
    const int32_t *in = io->input;
    int16_t *out = io->output;
    bool artefact = false;
    for (size_t i = 0; i < narrow->channels; i++) {
        const int32_t value = round_shift32(limit_signal(in[i], &io->flags), narrow->shift);
        if ((value < 0 ? -value : value) >= narrow->limits[i]) {
            artefact = true;
        }
        out[i] = saturate16(value, &io->flags);
    }
    hold_flag(artefact, narrow->hold, io->state, MUBETA_FLAG_ARTEFACT, &io->flags);
    return true;
}
