/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/self_test.h"

#include "mubeta/crc.h"
#include "mubeta/decision.h"

typedef struct {
    mubeta_decoder *decoder;
    const mubeta_golden *golden;
    void *rows;
    uint32_t *checksums;
    uint32_t noise;
} test_run;

static void add_value(uint32_t *checksum, int32_t value) {
    const uint32_t bits = (uint32_t)value;
    const uint8_t bytes[4] = {(uint8_t)bits, (uint8_t)(bits >> 8), (uint8_t)(bits >> 16),
                              (uint8_t)(bits >> 24)};
    *checksum = mubeta_crc32(*checksum, bytes, sizeof bytes);
}

static void add_row(void *context, uint8_t index, const void *row) {
    const test_run *run = context;
    const mubeta_stage *stage = &run->decoder->program->stages[index];
    for (size_t i = 0; row != NULL && i < stage->output_values; i++) {
        add_value(&run->checksums[index],
                  stage->value_bytes == 2 ? ((const int16_t *)row)[i] : ((const int32_t *)row)[i]);
    }
}

static void add_decision(void *context, const mubeta_decision *decision) {
    const test_run *run = context;
    const mubeta_program *program = run->decoder->program;
    const size_t last = program->stage_count - 1u;
    uint32_t *checksum = &run->checksums[last];
    add_value(checksum, decision->label);
    add_value(checksum, decision->best);
    add_value(checksum, decision->confidence);
    add_value(checksum, (int32_t)decision->flags);
    for (size_t i = MUBETA_ROW_PROBABILITIES; i < program->stages[last].output_values; i++) {
        add_value(checksum, decision->probabilities[i - MUBETA_ROW_PROBABILITIES]);
    }
    add_value(checksum, decision->onset);
}

static int32_t noise_around(test_run *run, int32_t level, uint8_t bits) {
    run->noise ^= run->noise << 13;
    run->noise ^= run->noise >> 17;
    run->noise ^= run->noise << 5;
    return bits == 0 ? level : level + ((int32_t)run->noise >> (32 - bits));
}

static void fill_row(test_run *run, const mubeta_stretch *stretch, size_t frame) {
    const mubeta_program *program = run->decoder->program;
    const size_t end = (frame + 1) * program->input_values;
    for (size_t i = frame * program->input_values; i < end; i++) {
        const int32_t value = i + 1 == end
                                  ? noise_around(run, stretch->level, stretch->bits)
                                  : noise_around(run, run->golden->level, run->golden->bits);
        if (program->input_value_bytes == 2) {
            ((int16_t *)run->rows)[i] = (int16_t)value;
        } else {
            ((int32_t *)run->rows)[i] = value;
        }
    }
}

static void run_stretch(test_run *run, const mubeta_stretch *stretch) {
    if (stretch->events & MUBETA_STRETCH_GAP) {
        mubeta_gap(run->decoder);
    }
    mubeta_freeze(run->decoder, (stretch->events & MUBETA_STRETCH_FROZEN) != 0);
    for (uint16_t left = stretch->rows; left != 0;) {
        size_t frames = 0;
        do {
            fill_row(run, stretch, frames++);
        } while (--left != 0 && frames < run->golden->frames);
        if (run->golden->frames == 0) {
            (void)mubeta_step(run->decoder, run->rows);
        } else {
            mubeta_push(run->decoder, run->rows, frames, add_decision, run);
        }
    }
}

static void restart(mubeta_decoder *decoder) {
    (void)mubeta_init(decoder, decoder->program, decoder->memory, decoder->program->memory_bytes);
}

int16_t mubeta_self_test(mubeta_decoder *decoder, const mubeta_golden *golden, void *rows,
                         uint32_t *checksums) {
    const mubeta_program *program = decoder->program;
    test_run run = {decoder, golden, rows, checksums, golden->seed};
    for (uint8_t stage = 0; stage < program->stage_count; stage++) {
        checksums[stage] = 0;
    }
    restart(decoder);
    decoder->observer = add_row;
    decoder->observer_context = &run;
    for (uint8_t i = 0; i < golden->stretch_count; i++) {
        run_stretch(&run, &golden->stretches[i]);
    }
    decoder->observer_context = NULL;
    restart(decoder);
    for (uint8_t stage = 0; stage < program->stage_count; stage++) {
        if (checksums[stage] != golden->checksums[stage]) {
            return stage;
        }
    }
    return MUBETA_SELF_TEST_PASSED;
}
