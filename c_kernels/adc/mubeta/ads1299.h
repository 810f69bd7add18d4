/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The ADS1299, with its internal clock and reference. The driver takes the rate and the gain from
 * the model, powers the chip up, and tries again every second if it does not answer. */
#ifndef MUBETA_ADS1299_H
#define MUBETA_ADS1299_H

#include "mubeta/adc.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MUBETA_ADS1299_INPUTS 8

/* What each electrode is measured against. */
typedef enum {
    MUBETA_ADS1299_SRB1,         /* electrodes on INxP, a common reference on SRB1 */
    MUBETA_ADS1299_SRB2,         /* electrodes on INxN, a common reference on SRB2 */
    MUBETA_ADS1299_DIFFERENTIAL, /* a pair of electrodes on INxP and INxN */
} mubeta_ads1299_reference;

/* How the chip is connected. Every function is given `context`. */
typedef struct {
    void (*power)(void *context, bool on);        /* drives /PWDN and /RESET, if they are wired */
    void (*select)(void *context, bool selected); /* drives /CS */
    /* Exchanges one byte: SPI mode 1, most significant bit first, at 1 to 4 MHz. */
    uint8_t (*transfer)(void *context, uint8_t byte);
    void (*pause)(void *context, uint16_t microseconds); /* at least so long; at most 10 us */
    /* While listening, call mubeta_ads1299_on_data_ready after each falling edge of /DRDY. */
    void (*listen)(void *context, bool listening);
    void *context;

    const uint8_t *inputs; /* for each of the model's channels, the chip's input, from 1 */
    mubeta_ads1299_reference reference;
    uint16_t charge_milliseconds; /* for VCAP1 to reach 1.1 V: 1000 for the usual 100 uF */
} mubeta_ads1299_wiring;

/* The driver's state. Its fields are private. */
typedef struct {
    const mubeta_ads1299_wiring *wiring;
    mubeta_samples *samples;
    uint32_t since; /* milliseconds */
    uint32_t wait;
    uint8_t step;
    bool failed; /* since the last frame */
} mubeta_ads1299;

/* Returns the driver to give to the device. `chip` and `wiring` must last as long as that does. */
mubeta_adc mubeta_ads1299_init(mubeta_ads1299 *chip, const mubeta_ads1299_wiring *wiring);

/* Reads a conversion and queues it. It may be called from an interrupt handler. */
void mubeta_ads1299_on_data_ready(mubeta_ads1299 *chip);

#ifdef __cplusplus
}
#endif

#endif
