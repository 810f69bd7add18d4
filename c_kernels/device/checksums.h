/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Looks inside the decoder for `mubeta verify`: a running CRC-32 of all that each stage writes. */
#ifndef MUBETA_CHECKSUMS_H
#define MUBETA_CHECKSUMS_H

#include "mubeta/device.h"

/* Clears the counters and, in MODE_CHECK, starts to observe the stages. */
void mubeta_checksums_start(mubeta_device *device);

/* Runs the current input row through the decoder, and adds to the checksums. */
void mubeta_checksums_step(mubeta_device *device);

/* In MODE_REPLAY: adds the current sample's index to a checksum of its own. No frame carries the
 * onset that a decision's handler is given, so this is how the host sees it. */
void mubeta_checksums_note_onset(mubeta_device *device);

#endif
