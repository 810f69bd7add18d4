/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/biquad.h"

#include "front_end.h"

bool mubeta_biquad(const void *config, mubeta_io *io) {
    const mubeta_biquad_config *biquad = config;
    const int32_t *const end = biquad->coefficients + 5 * biquad->sections;
    const int32_t *in = io->input;
    int32_t *out = io->output;
    int32_t *past = io->state;

    for (size_t channel = 0; channel < biquad->channels; channel++, past += 2) {
        int32_t x = limit_signal(in[channel], &io->flags);
        for (const int32_t *c = biquad->coefficients; c != end; c += 5, past += 2) {
            int64_t sum = INT32_C(1) << 28;
            sum += (int64_t)c[0] * x;
            sum += (int64_t)c[1] * past[0];
            sum += (int64_t)c[2] * past[1];
            sum += (int64_t)c[3] * past[2];
            sum += (int64_t)c[4] * past[3];
            past[1] = past[0];
            past[0] = x;
            x = limit_signal(saturate32(sum >> 29, &io->flags), &io->flags);
        }
        past[1] = past[0];
        past[0] = x;
        out[channel] = x;
    }
    return true;
}
