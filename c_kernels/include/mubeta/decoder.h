/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Runs a program: samples in, decisions out. The caller owns all memory. */
#ifndef MUBETA_DECODER_H
#define MUBETA_DECODER_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    MUBETA_OK = 0,
    MUBETA_ERROR_MEMORY = -1, /* a buffer is missing, too small or misaligned */
    MUBETA_ERROR_MODEL = -2,  /* the saved adaptation is damaged or is another model's */
} mubeta_status;

typedef struct {
    mubeta_kernel *run;
    const void *config;
    size_t state, output, scratch; /* byte offsets into the decoder's memory */
    size_t output_values;
    uint8_t value_bytes; /* 2 or 4 */
} mubeta_stage;

/* Memory holds the adaptation, then the stages' other state, then rows and scratch. */
typedef struct {
    const mubeta_stage *stages;
    uint8_t stage_count;
    size_t input_values;
    uint8_t input_value_bytes;
    size_t adaptation_bytes, state_bytes, memory_bytes; /* each includes the one before */
    const uint8_t *hash;                                /* MUBETA_HASH_BYTES of them */
} mubeta_program;

#define MUBETA_HASH_BYTES 8

/* Called after every stage that runs; `row` is NULL if the stage wrote nothing this time. */
typedef void mubeta_observer(void *context, uint8_t stage, const void *row);

typedef struct {
    const mubeta_program *program;
    uint8_t *memory;
    mubeta_observer *observer; /* optional: set it after mubeta_init */
    void *observer_context;
    uint16_t flags;     /* since the last row that mubeta_step returned */
    uint16_t row_flags; /* of that row */
    int16_t label;      /* private: of the last decision that mubeta_push delivered */
    mubeta_io first_io; /* private: the first stage's memory, which most calls use alone */
} mubeta_decoder;

/* `memory` holds at least `program->memory_bytes` and is aligned for int64_t. */
mubeta_status mubeta_init(mubeta_decoder *decoder, const mubeta_program *program, void *memory,
                          size_t bytes);

/* Takes one input row: for a decoder, one ADC count a channel. Returns the last stage's row, which
 * holds until the next call, or NULL if none is due. */
const void *mubeta_step(mubeta_decoder *decoder, const void *input);

/* Says that samples were lost. Filters and windows start again; the adaptation stays. */
void mubeta_gap(mubeta_decoder *decoder);

/* Stops or resumes adaptation. */
void mubeta_freeze(mubeta_decoder *decoder, bool frozen);

/* Returns the adaptation to what it was at start-up. */
void mubeta_reset_adaptation(mubeta_decoder *decoder);

#ifdef __cplusplus
}
#endif

#endif
