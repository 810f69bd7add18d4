/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* From reset to firmware_main; time, sleep and the decision pin. */
#include "chip.h"

#include <string.h>

#define READY_POLLS 20000 /* over 5 ms at the 16 MHz that the chips start with */

/* From sections.ld. A size is the address of its symbol. */
extern uint8_t data_start[], data_image[], data_size[], bss_start[], bss_size[];

static volatile uint32_t milliseconds;
static volatile bool awake;

void on_reset(void) {
    memcpy(data_start, data_image, (size_t)data_size);
    memset(bss_start, 0, (size_t)bss_size);
    chip_init();
    board_hold_interrupts(false);
    (void)chip_serial_send(0); /* says that the port is up, and ends a frame that a reset cut */
    firmware_main();
}

void await_bits(const volatile uint32_t *status, uint32_t bits) {
    for (uint16_t polls = 0; polls < READY_POLLS && (*status & bits) != bits; polls++) {
    }
}

void await_ticks(uint32_t ticks) {
    const uint32_t start = board_ticks();
    while (board_ticks() - start <= ticks) {
    }
}

void on_tick(void) {
    milliseconds += TICK_MILLISECONDS;
}

uint32_t board_milliseconds(void) {
    return milliseconds;
}

void stay_awake(void) {
    awake = true;
}

void board_sleep(void) {
    board_hold_interrupts(true);
    if (!awake) {
        core_wait_for_interrupt();
    }
    awake = false;
    board_hold_interrupts(false);
}

void board_show_decision(const mubeta_decision *decision) {
    chip_set_decision_pin(decision != NULL && decision->label == FIRMWARE_PIN_CLASS);
}
