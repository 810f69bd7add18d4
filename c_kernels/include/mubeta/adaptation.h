/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Keeps what a decoder has adapted to across a power cycle. */
#ifndef MUBETA_ADAPTATION_H
#define MUBETA_ADAPTATION_H

#include "mubeta/decoder.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A saved adaptation is the model's hash, `adaptation_bytes` of state, and a CRC-32. */
#define MUBETA_SAVED_OVERHEAD_BYTES 12

size_t mubeta_saved_bytes(const mubeta_program *program);

mubeta_status mubeta_save_adaptation(const mubeta_decoder *decoder, uint8_t *saved, size_t bytes);

/* Changes nothing unless `saved` is whole and comes from the same model. */
mubeta_status mubeta_restore_adaptation(mubeta_decoder *decoder, const uint8_t *saved,
                                        size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
