/* SPDX-License-Identifier: Apache-2.0 */
/* A stand-in for the little of Zephyr's kernel that the sample uses. */
#include <poll.h>
#include <stdint.h>
#include <time.h>

static inline uint32_t k_uptime_get_32(void) {
    return (uint32_t)time(NULL) * 1000u;
}

static inline void k_yield(void) {
    (void)poll(NULL, 0, 1);
}
