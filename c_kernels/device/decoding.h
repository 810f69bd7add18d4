/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The model at work: rows in, decisions out to the firmware and the host. */
#ifndef MUBETA_DECODING_H
#define MUBETA_DECODING_H

#include "mubeta/device.h"

/* Takes one of the MODE_ numbers. The decoder starts afresh unless it was sampling and still is. */
bool mubeta_decoding_start(mubeta_device *device, uint8_t mode, uint32_t scale);

bool mubeta_decoding_is_fed(const mubeta_device *device);

void mubeta_decoding_poll_adc(mubeta_device *device);

/* Decodes one frame from the converter, and returns whether there was one. */
bool mubeta_decoding_sample(mubeta_device *device);

/* Takes the host's next input value, as its difference from that of the row before. Returns whether
 * that completed a row, which has then been decoded. */
bool mubeta_decoding_feed(mubeta_device *device, uint32_t difference);

void mubeta_decoding_gap(mubeta_device *device);

/* Takes one of the ADAPT_ numbers. Saving and restoring use the model's `saved`. */
bool mubeta_decoding_adapt(mubeta_device *device, uint8_t action);
size_t mubeta_decoding_saved_bytes(const mubeta_device *device);

#endif
