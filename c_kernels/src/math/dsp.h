/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Arithmetic on two int16 at once, as the Cortex-M4, M7 and M33 do it. Private to the kernels.
 *
 * A kernel puts its tuned loop under `#if MUBETA_DSP`, beside the portable one. -DMUBETA_DSP=0
 * turns the tuned loops off. -DMUBETA_DSP=1 on any other little-endian processor runs them on
 * plain C stand-ins, which lets the sanitizers see them.
 */
#ifndef MUBETA_DSP_H
#define MUBETA_DSP_H

#include "mubeta/kernel.h"

#if defined(__ARM_FEATURE_SIMD32) && !defined(__ARM_BIG_ENDIAN) && (__GNUC__ >= 10 || __clang__)
#include <arm_acle.h>
#define MUBETA_DSP_INSTRUCTIONS 1
#else
#define MUBETA_DSP_INSTRUCTIONS 0
#endif

#ifndef MUBETA_DSP
#define MUBETA_DSP MUBETA_DSP_INSTRUCTIONS
#if defined(__SSE2__)
#define MUBETA_SSE2 /* the same idea on a PC, where training runs the kernels */
#endif
#endif

/* What a hot loop needs of the compiler, even under -Os: no calls in its body, the registers to
 * itself, and no counting where the count is a small constant. */
#if defined(__GNUC__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE static __attribute__((noinline))
#define UNLIKELY(condition) __builtin_expect(condition, 0)
#else
#define ALWAYS_INLINE static inline
#define NEVER_INLINE static
#define UNLIKELY(condition) (condition)
#endif

#if defined(_MSC_VER)
#define RESTRICT __restrict
#else
#define RESTRICT restrict
#endif

#if defined(__GNUC__) && __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

/* Cores that have no instruction for a 64-bit product build it from 16-bit halves. */
#if (defined(__ARM_ARCH_6M__) || defined(__AVR__)) && !defined(MUBETA_SHORT_MULTIPLY)
#define MUBETA_SHORT_MULTIPLY
#endif

/* Whether a tuned loop may be written in Thumb-2 assembly. */
#if MUBETA_DSP && MUBETA_DSP_INSTRUCTIONS && defined(__thumb2__)
#define MUBETA_THUMB2 1
#else
#define MUBETA_THUMB2 0
#endif

typedef struct {
    int32_t first, second;
} two_words;

/* Compilers seldom find the one instruction that does this. */
ALWAYS_INLINE two_words load_two_words(const int32_t *words) {
    two_words two;
#if MUBETA_THUMB2
    typedef int64_t __attribute__((may_alias, aligned(4))) both;
    __asm__ volatile("ldrd %0, %1, %2"
                     : "=r"(two.first), "=r"(two.second)
                     : "m"(*(const both *)words));
#else
    two.first = words[0];
    two.second = words[1];
#endif
    return two;
}

/* Stops the compiler from loading ahead on a Cortex-M0, which has no registers to spare. */
#if defined(__GNUC__) && defined(__ARM_ARCH_6M__)
#define IN_THIS_ORDER(value) __asm__ volatile("" : "+r"(value) : : "memory")
#else
#define IN_THIS_ORDER(value) (void)0
#endif

#if MUBETA_DSP

/* Two int16 in one register. The low half is the one that comes first in memory. */
typedef int32_t pair16;

/* `values` need only be aligned for int16. */
ALWAYS_INLINE pair16 load_pair(const int16_t *values) {
    pair16 pair;
    __builtin_memcpy(&pair, values, sizeof pair);
    return pair;
}

ALWAYS_INLINE void store_pair(int16_t *values, pair16 pair) {
    __builtin_memcpy(values, &pair, sizeof pair);
}

ALWAYS_INLINE int32_t low_half(pair16 pair) {
    return (int16_t)pair;
}

ALWAYS_INLINE int32_t high_half(pair16 pair) {
    return pair >> 16;
}

/* Keeps the low 16 bits of each. */
ALWAYS_INLINE pair16 make_pair(int32_t low, int32_t high) {
    return (pair16)(((uint32_t)low & 0xFFFFu) | ((uint32_t)high << 16));
}

/* The bottom 16 bits of each. */
ALWAYS_INLINE pair16 bottom_halves(int32_t low, int32_t high) {
#if MUBETA_DSP_INSTRUCTIONS
    pair16 pair;
    __asm__("pkhbt %0, %1, %2, lsl #16" : "=r"(pair) : "r"(low), "r"(high));
    return pair;
#else
    return make_pair(low, high);
#endif
}

/* The top 16 bits of each. Compilers do not find this instruction by themselves. */
ALWAYS_INLINE pair16 top_halves(int32_t low, int32_t high) {
#if MUBETA_DSP_INSTRUCTIONS
    pair16 pair;
    __asm__("pkhtb %0, %1, %2, asr #16" : "=r"(pair) : "r"(high), "r"(low));
    return pair;
#else
    return make_pair(low >> 16, high >> 16);
#endif
}

/* Each is named after its instruction, and wraps as that does:
 *   smlad   sum + a.low b.low + a.high b.high
 *   smlald  the same into 64 bits
 *   smlsdx  sum + a.low b.high - a.high b.low
 *   ssub16  a - b, half by half
 *   smlatt  sum + a.high b.high
 * And positive_halves makes each negative half 0.
 */
#if MUBETA_DSP_INSTRUCTIONS

#define smlad __smlad
#define smlald __smlald
#define smlsdx __smlsdx
#define ssub16 __ssub16
#define smlatt __smlatt

/* GCC's own __usat16 draws a warning under -Wconversion. */
ALWAYS_INLINE pair16 positive_halves(pair16 pair) {
    pair16 clipped;
    __asm__("usat16 %0, #15, %1" : "=r"(clipped) : "r"(pair));
    return clipped;
}

#else

static inline int64_t smlald(pair16 a, pair16 b, int64_t sum) {
    const int64_t products = (int64_t)low_half(a) * low_half(b) + high_half(a) * high_half(b);
    return (int64_t)((uint64_t)sum + (uint64_t)products);
}

static inline int32_t smlad(pair16 a, pair16 b, int32_t sum) {
    return (int32_t)smlald(a, b, sum);
}

static inline int32_t smlsdx(pair16 a, pair16 b, int32_t sum) {
    return (int32_t)((int64_t)sum + low_half(a) * high_half(b) - high_half(a) * low_half(b));
}

static inline int32_t smlatt(pair16 a, pair16 b, int32_t sum) {
    return (int32_t)((int64_t)sum + high_half(a) * high_half(b));
}

static inline pair16 positive_halves(pair16 pair) {
    return make_pair(low_half(pair) < 0 ? 0 : low_half(pair), pair < 0 ? 0 : high_half(pair));
}

static inline pair16 ssub16(pair16 a, pair16 b) {
    return make_pair(low_half(a) - low_half(b), high_half(a) - high_half(b));
}

#endif
#endif
#endif
