/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The serial port as a pseudo-terminal, or as standard input. Windows has only socket.c. */
#include "desktop.h"

#ifdef _WIN32

const desktop_port *terminal_open(bool on_stdin) {
    if (on_stdin) {
        desktop_fail(EXIT_BAD_INPUT, "Windows cannot use standard input as a port. Use --listen.");
    }
    return socket_open();
}

#else

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <termios.h>
#include <unistd.h>

static int line;

static size_t bytes_moved(ssize_t result) {
    if (result < 0 && errno != EAGAIN && errno != EINTR) {
        desktop_fail(EXIT_FAULT, "The serial port failed: %s.", strerror(errno));
    }
    return result < 0 ? 0 : (size_t)result;
}

static size_t read_line(uint8_t *bytes, size_t most) {
    return bytes_moved(read(line, bytes, most));
}

static size_t write_line(const uint8_t *bytes, size_t count) {
    return bytes_moved(write(line, bytes, count));
}

/* With select, because poll does not work on macOS's terminals. */
static void await_line(bool to_write, int milliseconds) {
    struct timeval limit = {0, 1000 * milliseconds};
    fd_set wanted;
    FD_ZERO(&wanted);
    FD_SET(line, &wanted);
    (void)select(line + 1, to_write ? NULL : &wanted, to_write ? &wanted : NULL, NULL, &limit);
}

/* The far end stays open here too, so that hosts may come and go. */
static int open_pseudo_terminal(void) {
    const int near = posix_openpt(O_RDWR | O_NOCTTY);
    const bool ready = near >= 0 && grantpt(near) == 0 && unlockpt(near) == 0;
    const int far = ready ? open(ptsname(near), O_RDWR | O_NOCTTY) : -1;
    struct termios mode;
    if (far < 0 || tcgetattr(far, &mode) != 0) {
        desktop_fail(EXIT_FAULT, "Cannot open a pseudo-terminal: %s. Use --listen.",
                     strerror(errno));
    }
    cfmakeraw(&mode);
    (void)tcsetattr(far, TCSANOW, &mode);
    puts(ptsname(near));
    fflush(stdout);
    return near;
}

const desktop_port *terminal_open(bool on_stdin) {
    static const desktop_port port = {read_line, write_line, await_line};
    line = on_stdin ? STDIN_FILENO : open_pseudo_terminal();
    (void)fcntl(line, F_SETFL, O_NONBLOCK);
    return &port;
}

#endif
