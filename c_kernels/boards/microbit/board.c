/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* BBC micro:bit V1. Its crystal, timers and UART always run: the board's USB chip is never
 * switched off either, and QEMU has no model of the low-power timer. */
#include "nrf5.h"

#define TIMER_HERTZ UINT32_C(16000000)

enum { TIMER_1_MHZ = 4 };

static void on_timer(void) {
    nrf5_clear_event(&TIMER1_EVENTS_COMPARE0);
    on_tick();
}

INTERRUPT_TABLE static const handler interrupts[] = {
    [UART0_INTERRUPT] = on_serial,
    [GPIOTE_INTERRUPT] = nrf5_on_adc_ready,
    [TIMER1_INTERRUPT] = on_timer,
};

/* The nRF51 has no SysTick, and only its TIMER0 has 32 bits. */
static void start_timers(void) {
    TIMER0_TASKS_START = 1;
    TIMER1_PRESCALER = TIMER_1_MHZ;
    TIMER1_CC0 = 1000 * TICK_MILLISECONDS;
    TIMER1_SHORTS = TIMER1_SHORTS_COMPARE0_CLEAR;
    TIMER1_INTENSET = TIMER1_INTENSET_COMPARE0;
    TIMER1_TASKS_START = 1;
    core_enable_interrupt(TIMER1_INTERRUPT, true);
}

void chip_init(void) {
    nrf5_init();
    CLOCK_TASKS_HFCLKSTART = 1;
    await_bits(&CLOCK_EVENTS_HFCLKSTARTED, 1);
    start_timers();
    nrf5_start_uart();
}

bool chip_serial_receive(uint8_t *byte) {
    return nrf5_receive(byte);
}

bool chip_serial_send(uint8_t byte) {
    return nrf5_send(byte);
}

uint32_t board_ticks(void) {
    TIMER0_TASKS_CAPTURE0 = 1;
    return TIMER0_CC0;
}

void board_delay_microseconds(uint16_t microseconds) {
    await_ticks(microseconds * (TIMER_HERTZ / 1000000));
}
