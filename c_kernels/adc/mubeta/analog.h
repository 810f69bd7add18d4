/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* An analog front end on a microcontroller's own ADC, read one input after another. */
#ifndef MUBETA_ANALOG_H
#define MUBETA_ANALOG_H

#include "mubeta/adc.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How the inputs are read. Every function is given `context`. */
typedef struct {
    /* Converts the input of one of the model's channels, counted from 0. */
    int32_t (*read)(void *context, uint8_t channel);
    /* A clock that wraps at 2^32, by which polling takes the samples. That loses samples whenever
     * the main loop is a whole period late. If it can be, leave this NULL and call
     * mubeta_analog_sample from a timer, at the model's rate. */
    uint32_t (*microseconds)(void *context);
    void *context;
    uint8_t bits; /* of what `read` returns; a model for another resolution is not fed */
} mubeta_analog_wiring;

/* The driver's state. Its fields are private. */
typedef struct {
    const mubeta_analog_wiring *wiring;
    mubeta_samples *volatile samples;
    uint32_t due;      /* microseconds */
    uint32_t fraction; /* of a microsecond, over the rate in millihertz */
    volatile bool running;
} mubeta_analog;

/* Returns the driver to give to the device. `input` and `wiring` must last as long as that does. */
mubeta_adc mubeta_analog_init(mubeta_analog *input, const mubeta_analog_wiring *wiring);

/* Reads every channel and queues the frame. It may be called from an interrupt handler. */
void mubeta_analog_sample(mubeta_analog *input);

#ifdef __cplusplus
}
#endif

#endif
