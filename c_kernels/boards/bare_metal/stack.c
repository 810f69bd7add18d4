/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Measures the stack by painting what is free and looking for the deepest word that changed. */
#include "chip.h"

#define PAINT UINT32_C(0xC5A7E19B)

extern volatile uint32_t stack_bottom[]; /* from sections.ld */

static uintptr_t marked_at;

/* The canonical frame address of a function is its caller's stack pointer. */
__attribute__((noinline)) static uintptr_t stack_pointer(void) {
    return (uintptr_t)__builtin_dwarf_cfa();
}

void board_stack_mark(void) {
    marked_at = (uintptr_t)__builtin_dwarf_cfa();
    const uintptr_t in_use = stack_pointer();
    for (volatile uint32_t *word = stack_bottom; (uintptr_t)word < in_use; word++) {
        *word = PAINT;
    }
}

size_t board_stack_used(void) {
    const volatile uint32_t *word = stack_bottom;
    while (*word == PAINT) {
        word++;
    }
    return marked_at - (uintptr_t)word;
}
