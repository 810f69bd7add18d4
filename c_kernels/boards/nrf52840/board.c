/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* nRF52840 DK, and Adafruit's Feather nRF52840 Express. Between samples only the 32 kHz clock
 * runs: the chip stops the fast one by itself when no timer or UART asks for it. */
#include "nrf52840.h"

#define RTC_HERTZ UINT32_C(32768)
#define FIRST_REVISION_THAT_LOCKS 5 /* the code of revision 3 */

extern const uint8_t flash_start[]; /* from sections.ld */

static void on_timer(void) {
    nrf5_clear_event(&RTC0_EVENTS_TICK);
    on_tick();
    serial_power_on_tick();
}

static void on_pin(void) {
    if (GPIOTE_EVENTS_PORT != 0) {
        nrf5_clear_event(&GPIOTE_EVENTS_PORT);
        serial_power_on_start_bit();
    }
    if (GPIOTE_EVENTS_IN0 != 0) {
        nrf5_on_adc_ready();
    }
}

INTERRUPT_TABLE static const handler interrupts[] = {
    [POWER_CLOCK_INTERRUPT] = serial_power_on_crystal,
    [UART0_INTERRUPT] = on_serial,
    [GPIOTE_INTERRUPT] = on_pin,
    [RTC0_INTERRUPT] = on_timer,
};

/* A newer chip opens its debug port only if both the UICR and the firmware say so. Copying the one
 * to the other leaves a chip locked if its owner has locked it. */
static void open_debug_port(void) {
    if (FICR_REVISION >= FIRST_REVISION_THAT_LOCKS) {
        APPROTECT_DISABLE = UICR_APPROTECT;
    }
}

static void start_tick(void) {
    CLOCK_TASKS_LFCLKSTART = 1;
    await_bits(&CLOCK_EVENTS_LFCLKSTARTED, 1);
    RTC0_PRESCALER = RTC_HERTZ * TICK_MILLISECONDS / 1000 - 1;
    RTC0_INTENSET = RTC0_INTENSET_TICK;
    RTC0_TASKS_START = 1;
    core_enable_interrupt(RTC0_INTERRUPT, true);
}

void chip_init(void) {
    open_debug_port();
    SCB_VTOR = (uintptr_t)flash_start;
    NVMC_ICACHECNF = NVMC_ICACHECNF_CACHEEN;
    /* Behind a bootloader the board is not the DK, and may lack the DC/DC converter's inductors. */
    POWER_DCDCEN = SCB_VTOR == 0;
    nrf5_init();
    start_tick();
    serial_power_init();
}

/* The timer keeps the fast clock running, so it is not started until someone measures. */
uint32_t board_ticks(void) {
    TIMER0_TASKS_START = 1;
    TIMER0_TASKS_CAPTURE0 = 1;
    return TIMER0_CC0;
}

/* A turn of the loop takes two cycles or more. */
void board_delay_microseconds(uint16_t microseconds) {
    uint32_t turns = 1 + microseconds * (FIRMWARE_CLOCK_HERTZ / 2000000);
    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+l"(turns)::"cc");
}
