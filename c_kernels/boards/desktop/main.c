/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The firmware as a program for Linux, macOS or Windows. */
#include "desktop.h"
#include "firmware_config.h"
#include "mubeta/adc.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#define LONGEST_SLEEP (10 * MILLISECOND)

static const char usage[] =
    "Usage: firmware [--demo FILE [--raw] | --eeg FILE] [--speed X] [--stdin | --listen]\n"
    "Runs the decoder behind a pseudo-terminal, or on Windows a socket, and prints that port.\n"
    "  --demo FILE  no host: play FILE through the simulated ADS1299 and print the decisions\n"
    "  --raw        as integers: label, best, confidence, flags and the probabilities\n"
    "  --eeg FILE   play FILE through the simulated ADS1299 again and again, for a host\n"
    "  --speed X    times real time (default 1); 0 is as fast as possible\n"
    "  --stdin      standard input is the serial port, in both directions\n"
    "  --listen     the port is a socket that only this computer can reach\n";

static const desktop_port *port; /* NULL when there is no host */
static bool congested;           /* the last write did not fit */
static bool waits_for_host;      /* time stands still meanwhile, so that nothing is lost */

void desktop_fail(int status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("error: ", stderr);
    vfprintf(stderr, format, arguments);
    fputs("\n", stderr);
    va_end(arguments);
    exit(status);
}

size_t board_serial_read(uint8_t *bytes, size_t most) {
    return port == NULL ? 0 : port->read(bytes, most);
}

size_t board_serial_write(const uint8_t *bytes, size_t count) {
    const size_t moved = port == NULL ? count : port->write(bytes, count);
    congested = moved < count;
    return moved;
}

static void await_port(uint64_t nanoseconds) {
    const uint64_t longest = nanoseconds < LONGEST_SLEEP ? nanoseconds : LONGEST_SLEEP;
    const int milliseconds = 1 + (int)(longest / MILLISECOND);
    if (port == NULL) {
        desktop_sleep(milliseconds);
    } else {
        port->await(congested, milliseconds);
    }
}

void board_sleep(void) {
    if (port == NULL && !firmware_passed_self_test()) {
        desktop_fail(EXIT_FAULT, "The decoder failed its self-test. `mubeta verify` finds where.");
    }
    if (congested && waits_for_host) {
        await_port(LONGEST_SLEEP);
        desktop_turn_clock_back();
        return;
    }
    const uint64_t idle = headset_run();
    if (idle != 0) {
        await_port(idle);
    }
}

/* There is none: a program that hangs here is better left for a debugger. */
void board_feed_watchdog(void) {
}

static double parse_speed(const char *text) {
    char *end;
    const double speed = strtod(text, &end);
    if (end == text || *end != '\0' || !(speed == 0 || speed >= 0.1)) {
        desktop_fail(EXIT_BAD_INPUT, "--speed is 0, or a number from 0.1.");
    }
    return speed;
}

typedef struct {
    const char *eeg;
    double speed;
    bool demo, raw, on_stdin, listens;
} options;

static options parse_options(int count, char **arguments) {
    static const struct option known[] = {
        {"demo", required_argument, NULL, 'd'},  {"eeg", required_argument, NULL, 'e'},
        {"speed", required_argument, NULL, 's'}, {"stdin", no_argument, NULL, 'i'},
        {"listen", no_argument, NULL, 'l'},      {"raw", no_argument, NULL, 'r'},
        {"help", no_argument, NULL, 'h'},        {NULL, 0, NULL, 0},
    };
    options chosen = {.speed = 1};
    int letter;
    while ((letter = getopt_long(count, arguments, "h", known, NULL)) != -1 || optind < count) {
        if (letter == 'd' || letter == 'e') {
            chosen.eeg = optarg;
            chosen.demo = letter == 'd';
        } else if (letter == 's') {
            chosen.speed = parse_speed(optarg);
        } else if (letter == 'r') {
            chosen.raw = true;
        } else if (letter == 'i') {
            chosen.on_stdin = true;
        } else if (letter == 'l') {
            chosen.listens = true;
        } else {
            fputs(usage, letter == 'h' ? stdout : stderr);
            exit(letter == 'h' ? EXIT_SUCCESS : EXIT_BAD_INPUT);
        }
    }
    return chosen;
}

int main(int count, char **arguments) {
    const options chosen = parse_options(count, arguments);
    if (chosen.eeg != NULL) {
        if (FIRMWARE_ADC_OBSTACLE != MUBETA_ADC_STOPPED) {
            desktop_fail(EXIT_BAD_INPUT, "%s", FIRMWARE_ADC_OBSTACLE_TEXT);
        }
        eeg_open(chosen.eeg, !chosen.demo);
        headset_attach(chosen.speed);
        waits_for_host = chosen.speed != 1;
    }
    if (chosen.demo) {
        display_choose(chosen.raw ? DISPLAY_INTEGERS : DISPLAY_WORDS);
    } else {
        port = chosen.listens ? socket_open() : terminal_open(chosen.on_stdin);
    }
    firmware_main();
    return EXIT_FAULT;
}
