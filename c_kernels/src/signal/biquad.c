/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/biquad.h"

#include "front_end.h"

/* The two samples before a block. */
typedef struct {
    int32_t newer, older;
} history;

/* sum + coefficient * sample, for a sample of 29 bits. */
ALWAYS_INLINE int64_t add_product(int64_t sum, int32_t coefficient, int32_t sample) {
#ifdef MUBETA_SHORT_MULTIPLY
    /* No product of halves, nor the carry that joins it, overflows 32 bits. */
    const int32_t c_high = coefficient >> 16, s_high = sample >> 16;
    const uint32_t c_low = (uint16_t)coefficient, s_low = (uint16_t)sample;
    const int32_t lower = s_high * (int32_t)c_low + (int32_t)(c_low * s_low >> 16);
    const int32_t upper = c_high * (int32_t)s_low + (int32_t)(uint16_t)lower;
    const uint32_t high = (uint32_t)(c_high * s_high + (lower >> 16) + (upper >> 16));
    sum += (int64_t)((uint64_t)high << 32 | (uint32_t)coefficient * (uint32_t)sample);
    IN_THIS_ORDER(sum);
    return sum;
#else
    return sum + (int64_t)coefficient * sample;
#endif
}

ALWAYS_INLINE int32_t next_output(const int32_t *c, int32_t x, history in, history out,
                                  uint16_t *flags) {
    const two_words forward = load_two_words(c);
    int64_t sum = add_product(INT32_C(1) << 28, forward.first, x);
    sum = add_product(sum, forward.second, in.newer);
    sum = add_product(sum, c[2], in.older);
    const two_words back = load_two_words(c + 3);
    sum = add_product(sum, back.first, out.newer);
    sum = add_product(sum, back.second, out.older);
    const int32_t top = (int32_t)(sum >> 32);
    if (UNLIKELY((uint32_t)top + (UINT32_C(1) << 25) >= UINT32_C(1) << 26)) {
        *flags |= MUBETA_FLAG_SATURATED;
        return top < 0 ? -SIGNAL_MAX - 1 : SIGNAL_MAX;
    }
    return (int32_t)(sum >> 29);
}

/* Filters a block in place. It moves on the history of its input, and only reads that
 * of its output, which comes next in `past`. */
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
