/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The ADS1299's commands and registers (TI SBAS499), for its internal 2.048 MHz clock. */
#ifndef MUBETA_ADS1299_H
#define MUBETA_ADS1299_H

#include <stdbool.h>
#include <stdint.h>

#define ADS1299_INPUTS 8
#define ADS1299_POWER_UP_MILLISECONDS 128  /* 2^18 clocks, before the first reset */
#define ADS1299_REFERENCE_MILLISECONDS 150 /* for the internal reference to settle */

/* What each electrode is measured against. */
typedef enum {
    ADS1299_SRB1,         /* electrodes on INxP, a common reference on SRB1 */
    ADS1299_SRB2,         /* electrodes on INxN, a common reference on SRB2 */
    ADS1299_DIFFERENTIAL, /* a pair of electrodes on INxP and INxN */
} ads1299_reference;

typedef struct {
    uint8_t rate_code; /* CONFIG1's DR: 16 kHz / 2^code */
    uint8_t gain_code; /* CHnSET's GAIN */
    uint8_t inputs;    /* bit i: input i + 1 is in use */
    ads1299_reference reference;
} ads1299_settings;

typedef struct {
    int32_t counts[ADS1299_INPUTS];
    uint8_t lead_off; /* bit i: an electrode of input i + 1 is off; only for inputs in use */
} ads1299_frame;

/* Resets a chip that has powered up, and sets it up. Returns false if its ID is not that of an
 * ADS1299 with those inputs, or its registers do not read back. */
bool ads1299_configure(const ads1299_settings *settings);

/* Starts continuous conversions. Call it once the reference has settled. */
void ads1299_start(void);

/* Reads 27 bytes after /DRDY has fallen. Returns false if they do not start as a frame does. */
bool ads1299_read(ads1299_reference reference, ads1299_frame *frame);

#endif
