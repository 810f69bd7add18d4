/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* What every Cortex-M has. */
#ifndef MUBETA_CORE_H
#define MUBETA_CORE_H

#include "chip.h"

#define NVIC_ISER(interrupt) REGISTER(0xE000E100 + 4 * ((interrupt) / 32))
#define NVIC_ICER(interrupt) REGISTER(0xE000E180 + 4 * ((interrupt) / 32))
#define NVIC_IPR(interrupt) REGISTER(0xE000E400 + 4 * ((interrupt) / 4))

typedef void (*handler)(void);

/* Marks a chip's table of handlers, indexed by interrupt number. */
#define INTERRUPT_TABLE __attribute__((section(".boot.interrupts"), used))

static inline void core_enable_interrupt(uint8_t interrupt, bool enabled) {
    if (enabled) {
        NVIC_ISER(interrupt) = BIT(interrupt % 32);
    } else {
        NVIC_ICER(interrupt) = BIT(interrupt % 32);
    }
}

/* Lets the other handlers interrupt this one. */
static inline void core_lower_priority(uint8_t interrupt) {
    NVIC_IPR(interrupt) |= UINT32_C(0x80) << 8 * (interrupt % 4);
}

#endif
