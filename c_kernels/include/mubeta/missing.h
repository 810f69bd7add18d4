/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Lets each split of a tree send a missing value its own way. */
#ifndef MUBETA_MISSING_H
#define MUBETA_MISSING_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint16_t inputs;
    uint16_t copies;
    const uint16_t *features; /* [copies]: the input that each copy is made of */
} mubeta_missing_config;

/* Input:  int16[inputs], with INT16_MIN for a missing value.
 * Output: int16[inputs + copies]: the input, then the copies, with INT16_MAX for a missing value.
 *
 * A split that sends missing values left tests the input, and one that sends them right the copy.
 */
bool mubeta_missing(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
