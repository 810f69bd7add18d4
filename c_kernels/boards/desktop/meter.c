/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Time and stack on a desktop. Ticks are nanoseconds of CPU time. */
#include "desktop.h"

#include <time.h>

#define PAINTED_BYTES 16384
#define PAINT 0xC5

static uint64_t started_at, last_read;

static uint64_t read_clock(clockid_t which) {
    struct timespec now;
    clock_gettime(which, &now);
    return (uint64_t)now.tv_sec * 1000 * MILLISECOND + (uint64_t)now.tv_nsec;
}

uint64_t desktop_nanoseconds(void) {
    const uint64_t now = read_clock(CLOCK_MONOTONIC);
    if (started_at == 0) {
        started_at = now;
    }
    return last_read = now - started_at;
}

uint64_t desktop_last_nanoseconds(void) {
    return last_read;
}

void desktop_turn_clock_back(void) {
    started_at = read_clock(CLOCK_MONOTONIC) - last_read;
}

uint32_t board_milliseconds(void) {
    return (uint32_t)(desktop_nanoseconds() / MILLISECOND);
}

uint32_t board_ticks(void) {
    return (uint32_t)read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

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
