/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/window.h"

#include <string.h>

typedef struct {
    int16_t oldest; /* where the next sample goes */
    int16_t filled; /* a window is due when this reaches its length */
    int16_t rings[];
} window_state;

bool mubeta_window(const void *config, mubeta_io *io) {
    const mubeta_window_config *window = config;
    const size_t length = window->length;
    const int16_t *sample = io->input;
    window_state *state = io->state;

    size_t oldest = 0;
    for (size_t channel = 0; channel < window->channels; channel++) {
        int16_t *const ring = state->rings + channel * length;
        oldest = (size_t)state->oldest;
        for (const int16_t *const end = sample + window->block; sample != end;) {
            ring[oldest] = *sample++;
            oldest = oldest + 1 == length ? 0 : oldest + 1;
        }
    }
    state->oldest = (int16_t)oldest;
    state->filled = (int16_t)(state->filled + (int16_t)window->block);
    if (state->filled < (int16_t)length) {
        return false;
    }
    state->filled = (int16_t)(state->filled - (int16_t)window->hop);

    for (size_t channel = 0; channel < window->channels; channel++) {
        const int16_t *ring = state->rings + channel * length;
        int16_t *out = (int16_t *)io->output + channel * length;
        memcpy(out, ring + oldest, (length - oldest) * sizeof *out);
        memcpy(out + length - oldest, ring, oldest * sizeof *out);
    }
    return true;
}
