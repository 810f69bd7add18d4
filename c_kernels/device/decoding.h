/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The model at work: rows in, decisions out to the pin and the link. */
#ifndef MUBETA_DECODING_H
#define MUBETA_DECODING_H

#include "acquisition.h"
#include "mubeta_model.h"

/* Runs the self-test and, if it passes, starts sampling. */
void decoding_boot(void);

int16_t decoding_self_test_result(void);
acquisition_state decoding_adc_state(void);

/* Takes one of the MODE_ numbers. The decoder starts afresh unless it was sampling and still is.
 * `scale` is for meter_start. */
bool decoding_start(uint8_t mode, uint32_t scale);

/* Decodes one frame from the ADC, and returns whether there was one. */
bool decoding_sample(void);

/* Takes the host's next input value, as its difference from that of the row before. */
void decoding_feed(uint32_t difference);
bool decoding_is_fed(void);

void decoding_gap(void);

/* Takes one of the ADAPT_ numbers. Saving and restoring use `decoding_saved`. */
bool decoding_adapt(uint8_t action);
uint8_t *decoding_saved(size_t *bytes);

#endif
