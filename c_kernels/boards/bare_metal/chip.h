/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* What the code shared by all microcontrollers needs from one chip, and offers it. The chip's own
 * files also define the functions of board.h that touch its timer, watchdog and ADC wires. */
#ifndef MUBETA_CHIP_H
#define MUBETA_CHIP_H

#include "board.h"
#include "firmware_config.h"

#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#define BIT(number) (UINT32_C(1) << (number))

#define TICK_MILLISECONDS 4
#define WATCHDOG_SECONDS 8

/* --- From the chip --- */

/* Sets up clocks, pins and peripherals. Interrupts are held meanwhile. */
void chip_init(void);

/* Each returns at once, and says whether it moved a byte. */
bool chip_serial_receive(uint8_t *byte);
bool chip_serial_send(uint8_t byte);

/* Chooses whether a byte received, and room to send one, interrupt. */
void chip_serial_interrupts(bool receive, bool send);

void chip_set_decision_pin(bool high);

/* --- From the core --- */

/* Returns once an interrupt is pending, even one that is held. */
void core_wait_for_interrupt(void);

/* --- For the chip --- */

/* At reset, with a stack and with interrupts held. */
void on_reset(void);

/* Every TICK_MILLISECONDS. */
void on_tick(void);

void on_serial(void);

/* Keeps the next board_sleep from sleeping through what has just happened. */
void stay_awake(void);

/* Waits for a ready flag, but not for ever: an emulator may never raise it. */
void await_bits(const volatile uint32_t *status, uint32_t bits);

/* Waits for at least this many of board_ticks. */
void await_ticks(uint32_t ticks);

#endif
