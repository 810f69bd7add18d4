/* SPDX-License-Identifier: Apache-2.0 */
/* A stand-in for Zephyr's polled UART, on standard input and output. */
#include <poll.h>
#include <stddef.h>
#include <unistd.h>

struct device;
#define DEVICE_DT_GET(node) NULL

static inline int uart_poll_in(const struct device *uart, unsigned char *byte) {
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    return poll(&input, 1, 0) > 0 && read(STDIN_FILENO, byte, 1) == 1 ? 0 : -1;
}

static inline void uart_poll_out(const struct device *uart, unsigned char byte) {
    (void)!write(STDOUT_FILENO, &byte, 1);
}
