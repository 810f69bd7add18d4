/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/decoder.h"

#include <string.h>

typedef struct {
    char before;     // cppcheck-suppress unusedStructMember
    int64_t aligned; // cppcheck-suppress unusedStructMember
} alignment_probe;

mubeta_status mubeta_init(mubeta_decoder *decoder, const mubeta_program *program, void *memory,
                          size_t bytes) {
    if (memory == NULL || bytes < program->memory_bytes ||
        (uintptr_t)memory % offsetof(alignment_probe, aligned) != 0) {
        return MUBETA_ERROR_MEMORY;
    }
    decoder->program = program;
    decoder->memory = memory;
    decoder->observer = NULL;
    decoder->observer_context = NULL;
    decoder->flags = MUBETA_FLAG_RESTARTED;
    decoder->row_flags = 0;
    memset(memory, 0, program->state_bytes);
    return MUBETA_OK;
}

const void *mubeta_step(mubeta_decoder *decoder, const void *input) {
    const mubeta_stage *const first = decoder->program->stages;
    const mubeta_stage *const end = first + decoder->program->stage_count;
    uint8_t *const memory = decoder->memory;
    mubeta_io io;
    io.input = input;
    io.flags = decoder->flags;
    for (const mubeta_stage *stage = first; stage != end; stage++) {
        io.output = memory + stage->output;
        io.state = memory + stage->state;
        io.scratch = memory + stage->scratch;
        const bool wrote = stage->run(stage->config, &io);
        if (decoder->observer != NULL) {
            decoder->observer(decoder->observer_context, (uint8_t)(stage - first),
                              wrote ? io.output : NULL);
        }
        if (!wrote) {
            decoder->flags = io.flags;
            return NULL;
        }
        io.input = io.output;
    }
    decoder->row_flags = io.flags;
    decoder->flags = io.flags & MUBETA_FLAG_FROZEN;
    return io.input;
}

void mubeta_gap(mubeta_decoder *decoder) {
    const mubeta_program *program = decoder->program;
    memset(decoder->memory + program->adaptation_bytes, 0,
           program->state_bytes - program->adaptation_bytes);
    decoder->flags = (uint16_t)((decoder->flags & MUBETA_FLAG_FROZEN) | MUBETA_FLAG_RESTARTED);
}

void mubeta_freeze(mubeta_decoder *decoder, bool frozen) {
    decoder->flags &= (uint16_t)~MUBETA_FLAG_FROZEN;
    if (frozen) {
        decoder->flags |= MUBETA_FLAG_FROZEN;
    }
}

void mubeta_reset_adaptation(mubeta_decoder *decoder) {
    memset(decoder->memory, 0, decoder->program->adaptation_bytes);
}
