/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The main loop: the same on every board, with or without a host. */
#include "application.h"
#include "firmware_config.h"
#include "mubeta_model_link.h"

static mubeta_model_link state;

static size_t read_port(void *context, uint8_t *bytes, size_t most) {
    (void)context;
    return board_serial_read(bytes, most);
}

static size_t write_port(void *context, const uint8_t *bytes, size_t count) {
    (void)context;
    return board_serial_write(bytes, count);
}

static uint32_t read_clock(void *context) {
    (void)context;
    return board_milliseconds();
}

static void wait_for_port(void *context) {
    (void)context;
    board_feed_watchdog();
    board_sleep();
}

static void show_decision(void *context, const mubeta_decision *decision) {
    (void)context;
    board_show_decision(decision);
}

bool firmware_passed_self_test(void) {
    return state.device.model.self_test == MUBETA_SELF_TEST_PASSED;
}

void firmware_main(void) {
    const mubeta_board board = {
        .port = {read_port, write_port, read_clock, NULL, FIRMWARE_LARGEST_FRAME, wait_for_port},
        .name = FIRMWARE_TARGET,
        .adc = converter_init(),
        .on_decision = show_decision,
        .time_row = timing_run_row,
    };
    (void)mubeta_model_link_init(&state, &board);
    for (;;) {
        board_feed_watchdog();
        if (!mubeta_device_poll(&state.device)) {
            board_sleep();
        }
    }
}
