/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Keeps some items of a row. */
#ifndef MUBETA_GATHER_H
#define MUBETA_GATHER_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t count;
    size_t item_bytes;
    const uint16_t *kept; /* [count] */
} mubeta_gather_config;

/* Copies the kept items, whatever their format. */
bool mubeta_gather(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
