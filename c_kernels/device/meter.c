/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "meter.h"

#include <string.h>

#include "board.h"
#include "link.h"
#include "mubeta/crc.h"
#include "protocol.h"

enum { WHOLE_CALL = MUBETA_MODEL_STAGES, NOT_WATCHING = -1 };

static struct {
    meter_counters counters;
    uint8_t mode;
    int16_t watched;
    uint32_t scale;
    uint32_t readings[1 + MUBETA_MODEL_STAGES]; /* of the clock: before, and after each stage */
    uint8_t stages_run;
} meter;

static void add_to_checksum(uint8_t sum, const void *data, size_t bytes) {
    meter.counters.sums[sum] = mubeta_crc32((uint32_t)meter.counters.sums[sum], data, bytes);
    for (size_t sent = 0; sum == meter.watched && sent < bytes; sent += PROTOCOL_CHUNK_BYTES) {
        const size_t left = bytes - sent;
        link_begin(EVENT_VALUES, true);
        link_put_bytes((const uint8_t *)data + sent,
                       left < PROTOCOL_CHUNK_BYTES ? left : PROTOCOL_CHUNK_BYTES);
        link_send();
    }
}

static void check_stage(void *context, uint8_t index, const void *row) {
    const mubeta_stage *stage = &mubeta_model_program.stages[index];
    (void)context;
    if (row != NULL) {
        add_to_checksum(index, row, stage->output_values * stage->value_bytes);
    }
}

static void check_call(mubeta_decoder *decoder, const void *row, uint32_t index) {
    if (mubeta_step(decoder, row) != NULL) {
        const uint32_t timing[2] = {index, decoder->row_flags};
        add_to_checksum(WHOLE_CALL, timing, sizeof timing);
    }
}

/* Has no branch, so it costs the same every time and the host can take it out. */
static void time_stage(void *context, uint8_t index, const void *row) {
    (void)context;
    (void)row;
    meter.stages_run = (uint8_t)(index + 1);
    meter.readings[index + 1] = board_ticks();
}

/* Rounding each interval keeps the phase of the clock out of the sums. */
static uint64_t instructions(uint32_t from, uint32_t to) {
    return ((uint64_t)(to - from) * meter.scale + (1UL << 23)) >> 24;
}

static void time_stages(mubeta_decoder *decoder, const void *row) {
    board_hold_interrupts(true);
    meter.readings[0] = board_ticks();
    (void)mubeta_step(decoder, row);
    board_hold_interrupts(false);
    for (uint8_t i = 0; i < meter.stages_run; i++) {
        meter.counters.sums[i] += instructions(meter.readings[i], meter.readings[i + 1]);
    }
}

static void keep_larger(uint64_t *largest, uint64_t value) {
    if (value > *largest) {
        *largest = value;
    }
}

static void time_call(mubeta_decoder *decoder, const void *row) {
    board_hold_interrupts(true);
    board_stack_mark();
    const uint32_t idle = board_ticks(); /* two readings with nothing between give their cost */
    const uint32_t before = board_ticks();
    (void)mubeta_step(decoder, row);
    const uint32_t after = board_ticks();
    const size_t stack_bytes = board_stack_used();
    board_hold_interrupts(false);

    const uint64_t cost = instructions(before, after) - instructions(idle, before);
    meter.counters.sums[WHOLE_CALL] += cost;
    keep_larger(&meter.counters.worst_call, cost);
    keep_larger(&meter.counters.stack_bytes, stack_bytes);
}

void meter_start(mubeta_decoder *decoder, uint8_t mode, uint32_t scale) {
    memset(&meter, 0, sizeof meter);
    meter.mode = mode;
    meter.watched = NOT_WATCHING;
    meter.scale = scale;
    if (mode == MODE_CHECK) {
        decoder->observer = check_stage;
    } else if (mode == MODE_TIME_STAGES) {
        decoder->observer = time_stage;
    }
}

void meter_step(mubeta_decoder *decoder, const void *row, uint32_t index) {
    if (meter.mode == MODE_CHECK) {
        check_call(decoder, row, index);
    } else if (meter.mode == MODE_TIME_STAGES) {
        time_stages(decoder, row);
    } else {
        time_call(decoder, row);
    }
}

void meter_watch(uint8_t sum) {
    meter.watched = sum;
}

const meter_counters *meter_read(void) {
    return &meter.counters;
}
