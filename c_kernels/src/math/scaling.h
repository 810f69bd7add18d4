/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Products and shifts of 32-bit values, private to the transforms. */
#ifndef MUBETA_SCALING_H
#define MUBETA_SCALING_H

#include "dsp.h"
#include "fixed.h"

/* sum + a b / 2^32, to the nearest, halves upward. */
ALWAYS_INLINE int32_t add_high_product(int32_t sum, int32_t a, int32_t b) {
#if MUBETA_THUMB2
    int32_t result;
    __asm__("smmlar %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
#elif defined(MUBETA_SHORT_MULTIPLY)
    /* No product of halves, nor the carry that joins it, overflows 32 bits. */
    const int32_t a_low = (uint16_t)a, b_low = (uint16_t)b;
    const int32_t lower = (b >> 16) * a_low + (int32_t)((uint32_t)a_low * (uint32_t)b_low >> 16);
    const int32_t upper = (a >> 16) * b_low + (uint16_t)lower;
    return sum + ((a >> 16) * (b >> 16) + (lower >> 16) + (((upper >> 15) + 1) >> 1));
#else
    return sum + (int32_t)(((int64_t)a * b + INT64_C(0x80000000)) >> 32);
#endif
}

/* The same for -a, which must fit. */
ALWAYS_INLINE int32_t subtract_high_product(int32_t sum, int32_t a, int32_t b) {
#if MUBETA_THUMB2
    int32_t result;
    __asm__("smmlsr %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(sum));
    return result;
#else
    return add_high_product(sum, -a, b);
#endif
}

ALWAYS_INLINE int32_t high_product(int32_t a, int32_t b) {
#if MUBETA_THUMB2
    int32_t result;
    __asm__("smmulr %0, %1, %2" : "=r"(result) : "r"(a), "r"(b));
    return result;
#else
    return add_high_product(0, a, b);
#endif
}

/* value 2^shift, for a shift of either sign. The result must fit. */
ALWAYS_INLINE int32_t scale32(int32_t value, int shift) {
    return shift < 0 ? round_shift32(value, (uint8_t)-shift) : (int32_t)((uint32_t)value << shift);
}

static inline int64_t scale64(int64_t value, int shift) {
    return shift < 0 ? round_shift64(value, (uint8_t)-shift) : (int64_t)((uint64_t)value << shift);
}

ALWAYS_INLINE uint32_t magnitude32(int32_t value) {
    return (uint32_t)(value < 0 ? -value : value);
}

/* The lowest `bits` bits of an index, from 1 to 16 of them, in reverse order. */
ALWAYS_INLINE size_t reverse_bits(size_t index, uint8_t bits) {
    uint32_t word = (uint32_t)index;
#if MUBETA_THUMB2
    __asm__("rbit %0, %0" : "+r"(word));
    return word >> (32 - bits);
#else
    word = (word & 0x5555u) << 1 | (word >> 1 & 0x5555u);
    word = (word & 0x3333u) << 2 | (word >> 2 & 0x3333u);
    word = (word & 0x0F0Fu) << 4 | (word >> 4 & 0x0F0Fu);
    word = (word & 0x00FFu) << 8 | word >> 8;
    return (size_t)(word >> (16 - bits));
#endif
}

#endif
