/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Counts instructions and stack for `mubeta profile`. */
#include "application.h"
#include "mubeta_model.h"
#include "protocol.h"

/* The counters after those of the stages. While whole calls are timed, the first stage's counter
 * holds the self-test's instructions above 24 bits of its stack's bytes. */
enum { SELF_TEST = 0, WHOLE_CALLS = MUBETA_MODEL_STAGES, WORST_CALL, STACK_BYTES };

static uint32_t readings[1 + MUBETA_MODEL_STAGES]; /* of the clock: before, and after each stage */
static uint8_t stages_run;

/* Has no branch, so it costs the same every time and the host can take it out. */
static void time_stage(void *context, uint8_t index, const void *row) {
    (void)context;
    (void)row;
    stages_run = (uint8_t)(index + 1);
    readings[index + 1] = board_ticks();
}

/* Rounding each interval keeps the phase of the clock out of the sums. */
static uint64_t instructions(const mubeta_device *device, uint32_t from, uint32_t to) {
    return ((uint64_t)(to - from) * device->run.scale + (1UL << 23)) >> 24;
}

static void time_stages(mubeta_device *device, mubeta_decoder *decoder, const void *row) {
    decoder->observer = time_stage;
    board_hold_interrupts(true);
    readings[0] = board_ticks();
    (void)mubeta_step(decoder, row);
    board_hold_interrupts(false);
    for (uint8_t i = 0; i < stages_run; i++) {
        device->model.counters[i] += instructions(device, readings[i], readings[i + 1]);
    }
}

static void keep_larger(uint64_t *largest, uint64_t value) {
    if (value > *largest) {
        *largest = value;
    }
}

typedef struct {
    uint64_t instructions;
    size_t stack_bytes;
} cost;

/* Of the self-test, or of one step. It is inlined, so that the choice costs nothing. */
static inline __attribute__((always_inline)) cost measure(const mubeta_device *device,
                                                          mubeta_decoder *decoder, const void *row,
                                                          bool self_test) {
    board_hold_interrupts(true);
    board_stack_mark();
    const uint32_t idle = board_ticks(); /* two readings with nothing between give their cost */
    const uint32_t before = board_ticks();
    if (self_test) {
        (void)mubeta_model_self_test((mubeta_model_state *)(void *)decoder); /* its first member */
    } else {
        (void)mubeta_step(decoder, row);
    }
    const uint32_t after = board_ticks();
    const size_t stack_bytes = board_stack_used();
    board_hold_interrupts(false);
    return (cost){instructions(device, before, after) - instructions(device, idle, before),
                  stack_bytes};
}

static void time_call(mubeta_device *device, mubeta_decoder *decoder, const void *row) {
    uint64_t *counters = device->model.counters;
    if (device->run.index == 0) { /* the self-test leaves the decoder as new, which it still is */
        const cost self_test = measure(device, decoder, NULL, true);
        counters[SELF_TEST] = self_test.instructions << 24 | self_test.stack_bytes;
    }
    const cost step = measure(device, decoder, row, false);
    counters[WHOLE_CALLS] += step.instructions;
    keep_larger(&counters[WORST_CALL], step.instructions);
    keep_larger(&counters[STACK_BYTES], step.stack_bytes);
}

void timing_run_row(mubeta_device *device, const void *row) {
    if (device->run.mode == MODE_TIME_STAGES) {
        time_stages(device, device->model.decoder, row);
    } else {
        time_call(device, device->model.decoder, row);
    }
}
