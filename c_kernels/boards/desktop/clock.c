/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Time on a desktop. Ticks are nanoseconds of CPU time. */
#include "desktop.h"

#define SECOND (1000 * MILLISECOND)

#ifdef _WIN32

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

static uint64_t steady_nanoseconds(void) {
    LARGE_INTEGER counter, frequency;
    QueryPerformanceCounter(&counter);
    QueryPerformanceFrequency(&frequency);
    const uint64_t count = (uint64_t)counter.QuadPart, hertz = (uint64_t)frequency.QuadPart;
    return count / hertz * SECOND + count % hertz * SECOND / hertz;
}

/* Windows counts CPU time only in steps of 16 ms, so elapsed time stands in for it. */
uint32_t board_ticks(void) {
    return (uint32_t)steady_nanoseconds();
}

void desktop_sleep(int milliseconds) {
    Sleep((DWORD)milliseconds);
}

#else

#include <time.h>

static uint64_t read_clock(clockid_t which) {
    struct timespec now;
    clock_gettime(which, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

static uint64_t steady_nanoseconds(void) {
    return read_clock(CLOCK_MONOTONIC);
}

uint32_t board_ticks(void) {
    return (uint32_t)read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

void desktop_sleep(int milliseconds) {
    const struct timespec length = {0, milliseconds * (long)MILLISECOND};
    (void)nanosleep(&length, NULL);
}

#endif

static uint64_t started_at, last_read;

uint64_t desktop_nanoseconds(void) {
    const uint64_t now = steady_nanoseconds();
    if (started_at == 0) {
        started_at = now;
    }
    return last_read = now - started_at;
}

uint64_t desktop_last_nanoseconds(void) {
    return last_read;
}

void desktop_turn_clock_back(void) {
    started_at = steady_nanoseconds() - last_read;
}

uint32_t board_milliseconds(void) {
    return (uint32_t)(desktop_nanoseconds() / MILLISECOND);
}
