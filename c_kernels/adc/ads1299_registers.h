/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The ADS1299's commands and registers (TI SBAS499), for its internal 2.048 MHz clock. */
#ifndef MUBETA_ADS1299_REGISTERS_H
#define MUBETA_ADS1299_REGISTERS_H

#include "mubeta/ads1299.h"

#define ADS1299_POWER_UP_MILLISECONDS 128  /* 2^18 clocks, before the first reset */
#define ADS1299_REFERENCE_MILLISECONDS 150 /* for the internal reference to settle */

typedef struct {
    uint8_t rate_code; /* CONFIG1's DR: 16 kHz / 2^code */
    uint8_t gain_code; /* CHnSET's GAIN */
    uint8_t inputs;    /* bit i: input i + 1 is in use */
} ads1299_settings;

typedef struct {
    int32_t counts[MUBETA_ADS1299_INPUTS];
    uint8_t lead_off; /* bit i: an electrode of input i + 1 is off; only for inputs in use */
} ads1299_frame;

/* Resets a chip that has powered up, and sets it up. Returns false if its ID is not that of an
 * ADS1299 with those inputs, or its registers do not read back. */
bool mubeta_ads1299_configure(const mubeta_ads1299_wiring *wiring,
                              const ads1299_settings *settings);

/* Starts continuous conversions. Call it once the reference has settled. */
void mubeta_ads1299_start(const mubeta_ads1299_wiring *wiring);

/* Reads 27 bytes after /DRDY has fallen. Returns false if they do not start as a frame does. */
bool mubeta_ads1299_read(const mubeta_ads1299_wiring *wiring, ads1299_frame *frame);

#endif
