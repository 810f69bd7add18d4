/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "string.h"

#include <stdint.h>

typedef uint32_t __attribute__((may_alias)) word;
typedef uint16_t __attribute__((may_alias)) half_word;

void *memcpy(void *restrict to, const void *restrict from, size_t bytes) {
    const uintptr_t alignment = (uintptr_t)to | (uintptr_t)from | bytes;
    if (alignment % sizeof(word) == 0) {
        for (size_t i = 0; i < bytes / sizeof(word); i++) {
            ((word *)to)[i] = ((const word *)from)[i];
        }
    } else if (alignment % sizeof(half_word) == 0) {
        for (size_t i = 0; i < bytes / sizeof(half_word); i++) {
            ((half_word *)to)[i] = ((const half_word *)from)[i];
        }
    } else {
        for (size_t i = 0; i < bytes; i++) {
            // cppcheck-suppress useStandardLibrary
            ((uint8_t *)to)[i] = ((const uint8_t *)from)[i];
        }
    }
    return to;
}

void *memset(void *to, int value, size_t bytes) {
    if (((uintptr_t)to | bytes) % sizeof(word) == 0) {
        for (size_t i = 0; i < bytes / sizeof(word); i++) {
            ((word *)to)[i] = (uint8_t)value * UINT32_C(0x01010101);
        }
    } else {
        for (size_t i = 0; i < bytes; i++) {
            ((uint8_t *)to)[i] = (uint8_t)value;
        }
    }
    return to;
}
