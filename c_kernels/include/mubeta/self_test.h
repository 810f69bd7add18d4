/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Checks on the device that every stage computes what the host's reference did. */
#ifndef MUBETA_SELF_TEST_H
#define MUBETA_SELF_TEST_H

#include "mubeta/decoder.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MUBETA_SELF_TEST_PASSED (-1)

/* Golden vectors that cost almost no flash: seeded noise in, a checksum of each stage out. */
typedef struct {
    uint32_t seed; /* of xorshift32 */
    uint32_t rows;
    uint8_t bits;              /* of each signed input value */
    const uint32_t *checksums; /* [stages]: CRC-32 of all its values, as little-endian int32 */
} mubeta_golden;

/* Returns the first stage that differs, or MUBETA_SELF_TEST_PASSED, and leaves `decoder` as at
 * start-up. `row` has room for one input row, and `checksums` for one value a stage. */
int16_t mubeta_self_test(mubeta_decoder *decoder, const mubeta_golden *golden, void *row,
                         uint32_t *checksums);

#ifdef __cplusplus
}
#endif

#endif
