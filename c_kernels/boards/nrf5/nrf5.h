/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* What the code for both the nRF51 and the nRF52 offers a board. The board keeps time, decides
 * when the UART has power, and has the table of handlers. */
#ifndef MUBETA_NRF5_H
#define MUBETA_NRF5_H

#include "registers.h"

enum { PIN_OUTPUT = 1, PIN_PULLED_DOWN_INPUT = 1 << 2, PIN_PULLED_UP_INPUT = 3 << 2 };

/* Starts the watchdog, and sets up the pins, SPI and the UART, which stays off. */
void nrf5_init(void);

/* The crystal must run meanwhile: the internal oscillator is not accurate enough for a UART. */
void nrf5_start_uart(void);
void nrf5_stop_uart(void);

/* As chip_serial_receive and chip_serial_send. */
bool nrf5_receive(uint8_t *byte);
bool nrf5_send(uint8_t byte);

/* For the handler of GPIOTE. */
void nrf5_on_adc_ready(void);

/* Reading back keeps a handler from returning before the write has reached the peripheral. */
static inline void nrf5_clear_event(volatile uint32_t *event) {
    *event = 0;
    (void)*event;
}

#endif
