/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "desktop.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEPARATORS ", \t\r\n"
#define LONGEST_LINE 65536

static struct {
    FILE *file;
    const char *path;
    bool repeat, has_samples;
    unsigned long line_number;
    char line[LONGEST_LINE];
} eeg;

void eeg_open(const char *path, bool repeat) {
    eeg.file = fopen(path, "r");
    eeg.path = path;
    eeg.repeat = repeat;
    if (eeg.file == NULL) {
        desktop_fail(EXIT_BAD_INPUT, "Cannot read %s: %s.", path, strerror(errno));
    }
}

static const char *next_sample(void) {
    while (fgets(eeg.line, sizeof eeg.line, eeg.file) != NULL) {
        const char *text = eeg.line + strspn(eeg.line, SEPARATORS);
        eeg.line_number++;
        if (strlen(eeg.line) == LONGEST_LINE - 1) {
            desktop_fail(EXIT_BAD_INPUT, "%s, line %lu is too long. Give each sample its own line.",
                         eeg.path, eeg.line_number);
        }
        if (*text != '\0' && *text != '#') {
            return text;
        }
    }
    return NULL;
}

static bool parse(const char *text, double *microvolts, uint8_t channels) {
    for (uint8_t channel = 0; channel < channels; channel++) {
        char *end;
        microvolts[channel] = strtod(text, &end);
        if (end == text || strchr(SEPARATORS, *end) == NULL) {
            return false;
        }
        text = end + strspn(end, SEPARATORS);
    }
    return *text == '\0';
}

void eeg_rewind(void) {
    if (eeg.repeat) {
        rewind(eeg.file);
        eeg.line_number = 0;
    }
}

bool eeg_read(double *microvolts, uint8_t channels) {
    const char *text = next_sample();
    if (text == NULL) {
        eeg_rewind();
        text = next_sample();
    }
    if (text == NULL ? !eeg.has_samples : !parse(text, microvolts, channels)) {
        desktop_fail(EXIT_BAD_INPUT,
                     "%s, line %lu: expected microvolts for %d channels. `mubeta build --eeg` "
                     "writes such a file from a recording.",
                     eeg.path, eeg.line_number, channels);
    }
    eeg.has_samples = true;
    return text != NULL;
}
