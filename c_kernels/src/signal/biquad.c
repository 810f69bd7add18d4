/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/biquad.h"

#include "front_end.h"

/* The two samples before a block. */
typedef struct {
    int32_t newer, older;
} history;

ALWAYS_INLINE int32_t next_output(const int32_t *c, int32_t x, history in, history out,
                                  uint16_t *flags) {
    int64_t sum = INT32_C(1) << 28;
    sum += (int64_t)c[0] * x;
    sum += (int64_t)c[1] * in.newer;
    sum += (int64_t)c[2] * in.older;
    sum += (int64_t)c[3] * out.newer;
    sum += (int64_t)c[4] * out.older;
    const int32_t top = (int32_t)(sum >> 32);
    if (UNLIKELY((uint32_t)top + (UINT32_C(1) << 25) >= UINT32_C(1) << 26)) {
        *flags |= MUBETA_FLAG_SATURATED;
        return top < 0 ? -SIGNAL_MAX - 1 : SIGNAL_MAX;
    }
    return (int32_t)(sum >> 29);
}

/* Filters a block in place. It moves on the history of its input, and only reads the next one. */
NEVER_INLINE void run_section(const int32_t *c, history *past, int32_t *sample, const int32_t *end,
                              uint16_t *flags) {
    history in = past[0], out = past[1];
    do {
        const int32_t x = *sample, y = next_output(c, x, in, out, flags);
        in = (history){x, in.newer};
        out = (history){y, out.newer};
        *sample++ = y;
    } while (sample != end);
    past[0] = in;
}

bool mubeta_biquad(const void *config, mubeta_io *io) {
    const mubeta_biquad_config *biquad = config;
    const size_t block = biquad->block;
    const int32_t *const last_section = biquad->coefficients + 5 * (biquad->sections - 1);
    const int32_t *in = io->input;
    int32_t *out = io->output;
    history *past = io->state;

    for (size_t left = biquad->channels; left != 0; left--) {
        int32_t *const first = out;
        for (const int32_t *const end = in + block; in != end;) {
            *out++ = limit_signal(*in++, &io->flags);
        }
        for (const int32_t *c = biquad->coefficients; c <= last_section; c += 5) {
            run_section(c, past++, first, out, &io->flags);
        }
        *past = (history){out[-1], block > 1 ? out[-2] : past->newer};
        past++;
    }
    return true;
}
