/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* What the desktop board's files share. */
#ifndef MUBETA_DESKTOP_H
#define MUBETA_DESKTOP_H

#include "board.h"

#define MILLISECOND UINT64_C(1000000)
#define EXIT_FAULT 1
#define EXIT_BAD_INPUT 2

/* Since the first call. */
uint64_t desktop_nanoseconds(void);

/* What that last returned. */
uint64_t desktop_last_nanoseconds(void);

/* Makes it as if no time had passed since then. */
void desktop_turn_clock_back(void);

/* For less than a second. */
void desktop_sleep(int milliseconds);

/* A serial port. Only `await` waits: until bytes can be read, or written, or the time is up. */
typedef struct {
    size_t (*read)(uint8_t *bytes, size_t most);
    size_t (*write)(const uint8_t *bytes, size_t count);
    void (*await)(bool to_write, int milliseconds);
} desktop_port;

/* Each prints what a host should give as its port, unless that is standard input. */
const desktop_port *terminal_open(bool on_stdin);
const desktop_port *socket_open(void);

/* Prints an error and exits. */
void desktop_fail(int status, const char *format, ...)
    __attribute__((noreturn, format(printf, 2, 3)));

/* Opens a text file of EEG: a line a sample, and on it microvolts for each of the model's channels,
 * between commas or blanks. `nan` is an electrode that is off, and `#` starts a comment line. */
void eeg_open(const char *path, bool repeat);

/* Goes back to the first sample of a file that repeats. */
void eeg_rewind(void);

/* Returns false at the end of a file that does not repeat. */
bool eeg_read(double *microvolts, uint8_t channels);

/* Attaches the simulated ADS1299 to the open EEG file. At speed 1 it keeps real time; at speed 0
 * it converts whenever the firmware is idle. */
void headset_attach(double speed);

/* Ends a conversion if one is due. Returns the nanoseconds for which none will be. */
uint64_t headset_run(void);

/* Of EEG converted so far. */
double headset_seconds(void);

typedef enum { DISPLAY_NOTHING, DISPLAY_WORDS, DISPLAY_INTEGERS } display_style;

void display_choose(display_style chosen);

#endif
