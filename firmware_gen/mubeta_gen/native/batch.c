/* SPDX-License-Identifier: Apache-2.0 */
#include "batch.h"

#include <string.h>

size_t mubeta_run_batch(mubeta_decoder *decoder, size_t count, const void *rows,
                        const uint16_t *flags, void *out_rows, uint16_t *out_flags,
                        int64_t *after) {
    const mubeta_program *program = decoder->program;
    const mubeta_stage *last = &program->stages[program->stage_count - 1];
    const size_t in_bytes = program->input_values * program->input_value_bytes;
    const size_t out_bytes = last->output_values * last->value_bytes;
    size_t written = 0;
    for (size_t i = 0; i < count; i++) {
        if (flags[i] & MUBETA_FLAG_RESTARTED) {
            mubeta_gap(decoder);
        }
        mubeta_freeze(decoder, (flags[i] & MUBETA_FLAG_FROZEN) != 0);
        decoder->flags |= flags[i];
        const void *row = mubeta_step(decoder, (const uint8_t *)rows + i * in_bytes);
        if (row != NULL) {
            memcpy((uint8_t *)out_rows + written * out_bytes, row, out_bytes);
            out_flags[written] = decoder->row_flags;
            after[written++] = (int64_t)i;
        }
    }
    return written;
}
