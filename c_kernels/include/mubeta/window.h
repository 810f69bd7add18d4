/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Collects samples into overlapping windows. */
#ifndef MUBETA_WINDOW_H
#define MUBETA_WINDOW_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t channels, block;
    uint16_t length; /* samples a window */
    uint16_t hop;    /* samples between windows: a multiple of `block` */
} mubeta_window_config;

/* Input:  int16[channels][block].
 * Output: int16[channels][length], oldest sample first, once full and then every hop.
 * State:  4 bytes and one window.
 */
bool mubeta_window(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
