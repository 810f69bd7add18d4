/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Measures the stack by painting a stretch of it, and looking for the deepest byte that changed. */
#include "desktop.h"

#define PAINTED_BYTES 16384
#define PAINT 0xC5

/* The simulated chip interrupts only from board_sleep. */
void board_hold_interrupts(bool held) {
    (void)held;
}

/* Both calls get the same stretch of stack for `area`, since they are made at one depth. */
__attribute__((noinline, no_sanitize_address)) static size_t visit_stack(bool paint) {
    volatile uint8_t area[PAINTED_BYTES];
    volatile uint8_t *volatile bytes = area; /* hides from the compiler that it is not set */
    size_t untouched = 0;
    for (size_t i = 0; paint && i < PAINTED_BYTES; i++) {
        bytes[i] = PAINT;
    }
    // cppcheck-suppress uninitvar
    while (untouched < PAINTED_BYTES && bytes[untouched] == PAINT) {
        untouched++;
    }
    return PAINTED_BYTES - untouched;
}

void board_stack_mark(void) {
    (void)visit_stack(true);
}

size_t board_stack_used(void) {
    return visit_stack(false);
}
