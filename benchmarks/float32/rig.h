/* SPDX-License-Identifier: Apache-2.0 */
/* Lets a program run alone under QEMU: it defines `measure`, which ends by calling `finish`. */
#include <stdint.h>

#define SYST_CSR (*(volatile uint32_t *)0xE000E010)
#define SYST_RVR (*(volatile uint32_t *)0xE000E014)
#define SYST_CVR (*(volatile uint32_t *)0xE000E018)
#define CPACR (*(volatile uint32_t *)0xE000ED88)

__attribute__((noinline)) static void measure(void);

/* The ticks of the core's clock since the last call. */
static inline uint32_t lap(void) {
    static uint32_t last;
    const uint32_t now = SYST_CVR, ticks = (last - now) & 0xFFFFFF;
    last = now;
    return ticks;
}

static uintptr_t semihost(uintptr_t operation, uintptr_t argument) {
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

/* Leaves these bytes in the host's file "results", and stops. */
static void finish(const void *results, uintptr_t bytes) {
    enum { OPEN = 1, WRITE = 5, EXIT = 0x18, WRITE_BINARY = 5, SUCCESS = 0x20026 };
    const uintptr_t name[] = {(uintptr_t)"results", WRITE_BINARY, sizeof "results" - 1};
    const uintptr_t data[] = {semihost(OPEN, (uintptr_t)name), (uintptr_t)results, bytes};
    semihost(WRITE, (uintptr_t)data);
    semihost(EXIT, SUCCESS);
}

void boot(void) {
#ifdef __ARM_FP
    CPACR = 0xF << 20;
#endif
    SYST_RVR = 0xFFFFFF;
    SYST_CSR = 5; /* counts down on the core's clock */
    measure();
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {
    (void (*)(void))0x20004000, boot};
