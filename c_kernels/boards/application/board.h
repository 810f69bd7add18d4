/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* All that the firmware needs from a board. */
#ifndef MUBETA_BOARD_H
#define MUBETA_BOARD_H

#include "mubeta/decision.h"

/* The board sets up its clocks, pins, serial port, timer and watchdog, and then calls this. */
void firmware_main(void);

/* Known once firmware_main first calls board_sleep. */
bool firmware_passed_self_test(void);

/* Neither waits. Each returns how many bytes it moved. */
size_t board_serial_read(uint8_t *bytes, size_t most);
size_t board_serial_write(const uint8_t *bytes, size_t count);

/* Since start-up; wraps. */
uint32_t board_milliseconds(void);

/* Sleeps until there may be something to do, and for a few milliseconds at most. */
void board_sleep(void);

/* The board resets if this is not called for about eight seconds. */
void board_feed_watchdog(void);

/* Drives the decision pin. NULL says that the last decision no longer holds. */
void board_show_decision(const mubeta_decision *decision);

/* --- Measuring --- */

/* A counter that rises with the core's clock and wraps at 2^32. */
uint32_t board_ticks(void);

/* Keeps handlers out of a count of ticks or of stack. Meanwhile nothing is sent or received, and
 * board_milliseconds may stand still. Calls do not nest. */
void board_hold_interrupts(bool held);

/* Call both from one function. The second returns how many bytes of stack the calls between them
 * used. Both take thousands of instructions. */
void board_stack_mark(void);
size_t board_stack_used(void);

/* --- The ADS1299's wires, for its driver alone --- */

/* Drives /PWDN and /RESET, which are tied together. */
void board_adc_power(bool on);

/* Drives /CS. */
void board_adc_select(bool selected);

/* Exchanges one byte: SPI mode 1, most significant bit first, at about 1 to 10 MHz. */
uint8_t board_adc_transfer(uint8_t byte);

/* Waits at least this long. */
void board_delay_microseconds(uint16_t microseconds);

/* While listening, each falling edge of /DRDY calls acquisition_on_data_ready from an interrupt. */
void board_adc_listen(bool listening);
void acquisition_on_data_ready(void);

/* --- In place of those, where FIRMWARE_ADC_ANALOG is set: the board's own converter --- */

/* Calls acquisition_on_data_ready at this rate, or no more if it is 0. */
void board_analog_pace(uint32_t millihertz);

/* Converts one input, counted from 1. */
int32_t board_analog_read(uint8_t input);

#endif
