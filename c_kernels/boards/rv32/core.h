/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The RISC-V core and its timer. */
#ifndef MUBETA_CORE_H
#define MUBETA_CORE_H

/* Starts the tick, and lets it and the PLIC interrupt. */
void core_start_interrupts(void);

/* The chip's handler for all that comes through the PLIC. */
void on_external_interrupt(void);

#endif
