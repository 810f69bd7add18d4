/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Base-2 logarithm and exponential in fixed point. */
#ifndef MUBETA_LOGARITHM_H
#define MUBETA_LOGARITHM_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* log2(value) in Q16, within 8e-5; 0 counts as 1. */
int32_t mubeta_log2(uint64_t value);

/* 2^-x for x in Q16. The result is in Q16, from 65536 down to 0, within 5e-5. */
uint32_t mubeta_exp2_negative(uint32_t x);

#ifdef __cplusplus
}
#endif

#endif
