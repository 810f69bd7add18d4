/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A UART that listens draws several times as much as all else, so it and the crystal have power
 * only while there is something to send, or a host has spoken lately. A start bit wakes them, too
 * late for the bytes that follow it at once; a host repeats a request that is not answered. */
#include "nrf52840.h"

#define TICKS_AFTER_RECEIVING (5000 / TICK_MILLISECONDS)
#define TICKS_AFTER_SENDING 2 /* so at least one whole tick, which the last byte needs */
#define PIN_SENSE_LOW (UINT32_C(3) << 16)

/* Touched only by handlers of one priority, or with interrupts held. */
static enum { OFF, STARTING, ON } power;
static uint16_t ticks_left;

static void keep_on_for(uint16_t ticks) {
    if (ticks > ticks_left) {
        ticks_left = ticks;
    }
    if (power == OFF) {
        power = STARTING;
        CLOCK_TASKS_HFCLKSTART = 1;
    }
}

void serial_power_init(void) {
    nrf5_clear_event(&CLOCK_EVENTS_HFCLKSTARTED);
    CLOCK_INTENSET = CLOCK_INTENSET_HFCLKSTARTED;
    GPIOTE_INTENSET = GPIOTE_INTENSET_PORT;
    core_enable_interrupt(POWER_CLOCK_INTERRUPT, true);
    keep_on_for(TICKS_AFTER_RECEIVING);
    await_bits(&CLOCK_EVENTS_HFCLKSTARTED, 1);
}

void serial_power_on_crystal(void) {
    nrf5_clear_event(&CLOCK_EVENTS_HFCLKSTARTED);
    GPIO_PIN_CNF(FIRMWARE_GPIO_RX) = PIN_PULLED_UP_INPUT;
    nrf5_start_uart();
    power = ON;
    on_serial();
}

/* The handler that calls this has a lower priority than the others. */
void serial_power_on_start_bit(void) {
    board_hold_interrupts(true);
    keep_on_for(TICKS_AFTER_RECEIVING);
    board_hold_interrupts(false);
}

void serial_power_on_tick(void) {
    if (power != ON || --ticks_left != 0) {
        return;
    }
    power = OFF;
    nrf5_stop_uart();
    CLOCK_TASKS_HFCLKSTOP = 1;
    GPIO_PIN_CNF(FIRMWARE_GPIO_RX) = PIN_PULLED_UP_INPUT | PIN_SENSE_LOW;
}

bool chip_serial_receive(uint8_t *byte) {
    if (!nrf5_receive(byte)) {
        return false;
    }
    keep_on_for(TICKS_AFTER_RECEIVING);
    return true;
}

bool chip_serial_send(uint8_t byte) {
    keep_on_for(TICKS_AFTER_SENDING);
    return power == ON && nrf5_send(byte);
}
