/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The parts of our own firmware that join a board to the device library. */
#ifndef MUBETA_APPLICATION_H
#define MUBETA_APPLICATION_H

#include "board.h"
#include "mubeta/device.h"

/* The driver of the board's converter. */
mubeta_adc converter_init(void);

/* The `time_row` of a mubeta_board. */
void timing_run_row(mubeta_device *device, const void *row);

#endif
