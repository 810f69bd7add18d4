/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/decoder.h"

#include <string.h>

#include "dsp.h"

typedef struct {
    char before;     // cppcheck-suppress unusedStructMember
    int64_t aligned; // cppcheck-suppress unusedStructMember
} alignment_probe;

ALWAYS_INLINE void point_at_memory(mubeta_io *io, uint8_t *memory, const mubeta_stage *stage) {
    io->output = memory + stage->output;
    io->state = memory + stage->state;
    io->scratch = memory + stage->scratch;
}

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
    decoder->label = 0;
    point_at_memory(&decoder->first_io, decoder->memory, program->stages);
    memset(memory, 0, program->state_bytes);
    return MUBETA_OK;
}

/* Goes on from the first stage, which has run. */
NEVER_INLINE const void *finish_step(mubeta_decoder *decoder, bool wrote) {
    const mubeta_stage *const stages = decoder->program->stages;
    mubeta_io io = decoder->first_io;
    for (uint8_t index = 0;;) {
        if (decoder->observer != NULL) {
            decoder->observer(decoder->observer_context, index, wrote ? io.output : NULL);
        }
        if (!wrote) {
            decoder->flags = io.flags;
            return NULL;
        }
        if (++index == decoder->program->stage_count) {
            decoder->row_flags = io.flags;
            decoder->flags = io.flags & MUBETA_FLAG_FROZEN;
            return io.output;
        }
        io.input = io.output;
        point_at_memory(&io, decoder->memory, &stages[index]);
        wrote = stages[index].run(stages[index].config, &io);
    }
}

const void *mubeta_step(mubeta_decoder *decoder, const void *input) {
    const mubeta_stage *const first = decoder->program->stages;
    decoder->first_io.input = input;
    decoder->first_io.flags = decoder->flags;
    const bool wrote = first->run(first->config, &decoder->first_io);
    if (wrote || decoder->observer != NULL) {
        return finish_step(decoder, wrote);
    }
    decoder->flags = decoder->first_io.flags;
    return NULL;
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
