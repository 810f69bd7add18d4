/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "core.h"

#include "registers.h"

/* Newer assemblers want the CSR instructions asked for, but libgcc is found by the plain name. */
#define CSR(instruction) ".option push\n.option arch, +zicsr\n" instruction "\n.option pop"

#define MCAUSE_TIMER (BIT(31) | 7)
#define MCAUSE_EXTERNAL (BIT(31) | 11)
#define MIE_TIMER BIT(7)
#define MIE_EXTERNAL BIT(11)
#define QEMU_8_2 UINT32_C(0x080200)

static uint32_t tick_period;

__attribute__((naked, section(".boot"))) void boot(void) {
    __asm__(CSR("csrci mstatus, 8") "\n la sp, stack_top\n j on_reset");
}

/* QEMU before 8.2 runs this timer at 10 MHz. It has no vendor, and gives its version as mimpid. */
static uint32_t timer_hertz(void) {
    uint32_t vendor, version;
    __asm__(CSR("csrr %0, mvendorid\n csrr %1, mimpid") : "=r"(vendor), "=r"(version));
    return vendor == 0 && version != 0 && version < QEMU_8_2 ? 10000000 : 32768;
}

static void schedule_tick(void) {
    uint32_t high, low;
    do {
        high = CLINT_MTIMEH;
        low = CLINT_MTIME;
    } while (high != CLINT_MTIMEH);
    const uint64_t due = ((uint64_t)high << 32 | low) + tick_period;
    CLINT_MTIMECMPH = (uint32_t)(due >> 32);
    CLINT_MTIMECMP = (uint32_t)due;
}

__attribute__((interrupt("machine"), aligned(4))) static void on_trap(void) {
    uint32_t cause = 0;
    __asm__ volatile(CSR("csrr %0, mcause") : "=r"(cause));
    if (cause == MCAUSE_TIMER) {
        schedule_tick();
        on_tick();
    } else if (cause == MCAUSE_EXTERNAL) {
        on_external_interrupt();
    } else {
        for (;;) { /* a fault: the watchdog resets the chip */
        }
    }
}

void core_start_interrupts(void) {
    tick_period = timer_hertz() * TICK_MILLISECONDS / 1000;
    schedule_tick();
    __asm__ volatile(CSR("csrw mtvec, %0\n csrw mie, %1")::"r"(on_trap),
                     "r"(MIE_TIMER | MIE_EXTERNAL));
}

void board_hold_interrupts(bool held) {
    if (held) {
        __asm__ volatile(CSR("csrci mstatus, 8")::: "memory");
    } else {
        __asm__ volatile(CSR("csrsi mstatus, 8")::: "memory");
    }
}

void core_wait_for_interrupt(void) {
    __asm__ volatile("wfi" ::: "memory");
}

uint32_t board_ticks(void) {
    uint32_t cycles = 0;
    __asm__ volatile(CSR("csrr %0, mcycle") : "=r"(cycles));
    return cycles;
}
