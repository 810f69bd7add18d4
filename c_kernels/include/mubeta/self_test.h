/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Checks on the device that every stage computes what the host's reference did. */
#ifndef MUBETA_SELF_TEST_H
#define MUBETA_SELF_TEST_H

#include "mubeta/decoder.h"

#ifdef __cplusplus
extern "C" {
#endif

#define MUBETA_SELF_TEST_PASSED (-1)

/* What happens before a stretch. */
enum { MUBETA_STRETCH_GAP = 1, MUBETA_STRETCH_FROZEN = 2 };

/* Some rows of noise, in which the last input is the stretch's own: noise of `bits` around `level`.
 * With no bits it stands still. */
typedef struct {
    int32_t level;
    uint16_t rows;
    uint8_t bits;
    uint8_t events; /* MUBETA_STRETCH_ bits */
} mubeta_stretch;

/* Golden vectors that cost almost no flash: seeded noise in, a checksum of each stage out. */
typedef struct {
    uint32_t seed; /* of xorshift32 */
    int32_t level; /* the other inputs are signed noise of `bits` around this */
    uint8_t bits;
    uint8_t frames; /* given to each call of mubeta_push; 0 for a program that makes no decisions */
    uint8_t stretch_count;
    const mubeta_stretch *stretches;
    /* [stages]: CRC-32 of all its values, as little-endian int32. The last stage's also takes in
     * each decision as the handler receives it. */
    const uint32_t *checksums;
} mubeta_golden;

/* Returns the first stage that differs, or MUBETA_SELF_TEST_PASSED, and leaves `decoder` as at
 * start-up. `rows` has room for `golden->frames` input rows and at least one, and `checksums` for
 * one value a stage. */
int16_t mubeta_self_test(mubeta_decoder *decoder, const mubeta_golden *golden, void *rows,
                         uint32_t *checksums);

#ifdef __cplusplus
}
#endif

#endif
