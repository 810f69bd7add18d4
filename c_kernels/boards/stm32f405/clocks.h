/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The clock tree for FIRMWARE_CLOCK_HERTZ, which `mubeta build` chooses from the model's load. */
#ifndef MUBETA_CLOCKS_H
#define MUBETA_CLOCKS_H

#include "registers.h"

#define MEGAHERTZ (FIRMWARE_CLOCK_HERTZ / 1000000)

/* Each bus divides the core's clock by 2 to this power, to stay within 42 and 84 MHz. */
#define APB1_SHIFT (MEGAHERTZ > 84 ? 2 : MEGAHERTZ > 42 ? 1 : 0)
#define APB2_SHIFT (MEGAHERTZ > 84 ? 1 : 0)
#define APB2_HERTZ (FIRMWARE_CLOCK_HERTZ >> APB2_SHIFT)

/* Starts the core's clock, those of the peripherals in use, the tick and board_ticks. */
void clocks_start(void);

#endif
