/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/self_test.h"

#include "mubeta/crc.h"

typedef struct {
    const mubeta_stage *stages;
    uint32_t *checksums;
} running_checksums;

static void add_row(void *context, uint8_t index, const void *row) {
    const running_checksums *sums = context;
    const mubeta_stage *stage = &sums->stages[index];
    for (size_t i = 0; row != NULL && i < stage->output_values; i++) {
        const uint32_t value = (uint32_t)(stage->value_bytes == 2 ? ((const int16_t *)row)[i]
                                                                  : ((const int32_t *)row)[i]);
        const uint8_t bytes[4] = {(uint8_t)value, (uint8_t)(value >> 8), (uint8_t)(value >> 16),
                                  (uint8_t)(value >> 24)};
        sums->checksums[index] = mubeta_crc32(sums->checksums[index], bytes, sizeof bytes);
    }
}

static uint32_t fill_with_noise(const mubeta_program *program, void *row, uint8_t bits,
                                uint32_t noise) {
    for (size_t i = 0; i < program->input_values; i++) {
        noise ^= noise << 13;
        noise ^= noise >> 17;
        noise ^= noise << 5;
        const int32_t value = (int32_t)noise >> (32 - bits);
        if (program->input_value_bytes == 2) {
            ((int16_t *)row)[i] = (int16_t)value;
        } else {
            ((int32_t *)row)[i] = value;
        }
    }
    return noise;
}

static void restart(mubeta_decoder *decoder) {
    (void)mubeta_init(decoder, decoder->program, decoder->memory, decoder->program->memory_bytes);
}

int16_t mubeta_self_test(mubeta_decoder *decoder, const mubeta_golden *golden, void *row,
                         uint32_t *checksums) {
    const mubeta_program *program = decoder->program;
    running_checksums sums = {program->stages, checksums};
    for (uint8_t stage = 0; stage < program->stage_count; stage++) {
        checksums[stage] = 0;
    }
    restart(decoder);
    decoder->observer = add_row;
    decoder->observer_context = &sums;
    uint32_t noise = golden->seed;
    for (uint32_t i = 0; i < golden->rows; i++) {
        noise = fill_with_noise(program, row, golden->bits, noise);
        (void)mubeta_step(decoder, row);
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
