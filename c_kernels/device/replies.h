/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* What the device says in answer to a request. */
#ifndef MUBETA_REPLIES_H
#define MUBETA_REPLIES_H

#include "mubeta/device.h"

/* Whether a READ with this payload can be answered. */
bool mubeta_replies_can_read(const mubeta_frame *request);

/* Replies to the host's last request with one of the STATUS_ numbers, and any answer. */
void mubeta_replies_send(mubeta_device *device, uint8_t status);

#endif
