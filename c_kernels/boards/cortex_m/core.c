/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "core.h"

#define SCB_AIRCR REGISTER(0xE000ED0C)
#define AIRCR_SYSTEM_RESET UINT32_C(0x05FA0004)

extern uint32_t stack_top[]; /* from sections.ld */

void boot(void) {
    board_hold_interrupts(true);
    on_reset();
}

static void on_fault(void) {
    SCB_AIRCR = AIRCR_SYSTEM_RESET;
    for (;;) {
    }
}

/* The faults that are not enabled, and any handler left out, end as a hard fault. */
__attribute__((section(".boot"), used)) static const handler exceptions[16] = {
    [0] = (handler)(uintptr_t)stack_top,
    [1] = boot,
    [2] = on_fault, /* NMI */
    [3] = on_fault, /* hard fault */
    [15] = on_tick, /* SysTick */
};

void board_hold_interrupts(bool held) {
    if (held) {
        __asm__ volatile("cpsid i" ::: "memory");
    } else {
        __asm__ volatile("cpsie i\n isb" ::: "memory");
    }
}

/* The NOPs are ST's cure for an erratum of the STM32F4, when it sleeps with DBG_SLEEP set. */
void core_wait_for_interrupt(void) {
    __asm__ volatile("dsb\n wfi\n nop\n nop\n nop" ::: "memory");
}
