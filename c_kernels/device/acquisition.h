/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Samples from the ADS1299, as the model wants them. No call waits for the chip. */
#ifndef MUBETA_ACQUISITION_H
#define MUBETA_ACQUISITION_H

#include <stdbool.h>
#include <stdint.h>

#define ACQUISITION_MOST_CHANNELS 8

typedef enum {
    ACQUISITION_STOPPED = 0,
    ACQUISITION_STARTING = 1, /* powering up takes about a third of a second */
    ACQUISITION_RUNNING = 2,
    ACQUISITION_NO_CHIP = 3, /* nothing answers, or it fell silent; tried again every second */
    /* The chip cannot feed this model, so only a host can. */
    ACQUISITION_WRONG_RATE = 4,   /* not 250 Hz times a power of two, up to 2 kHz */
    ACQUISITION_WRONG_UNIT = 5,   /* no gain gives the model's microvolts a count */
    ACQUISITION_WRONG_INPUTS = 6, /* more than eight channels, or not rows of 32-bit counts */
} acquisition_state;

typedef struct {
    int32_t counts[ACQUISITION_MOST_CHANNELS]; /* in the model's order, then zeros */
    uint16_t lost;    /* frames missing just before; UINT16_MAX if unknown */
    uint8_t lead_off; /* bit i: an electrode of the model's channel i is off */
} acquisition_frame;

/* Each does nothing if that is already so. Stopping powers the chip down and drops its frames. */
void acquisition_start(void);
void acquisition_stop(void);

/* Moves the power-up sequence on and watches for a silent chip. Call it on every pass of the loop.
 */
acquisition_state acquisition_poll(void);

/* Takes the oldest frame, if there is one. */
bool acquisition_take(acquisition_frame *frame);

#endif
