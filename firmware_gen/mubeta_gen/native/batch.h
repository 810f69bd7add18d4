/* SPDX-License-Identifier: Apache-2.0 */
/* Runs many rows in one call, so that Python pays for one. */
#ifndef MUBETA_BATCH_H
#define MUBETA_BATCH_H

#include "mubeta/decoder.h"

/* Returns how many rows it wrote; `after` receives the input row that completed each. */
size_t mubeta_run_batch(mubeta_decoder *decoder, size_t count, const void *rows,
                        const uint16_t *flags, void *out_rows, uint16_t *out_flags, int64_t *after);

#endif
