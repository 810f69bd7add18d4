/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* All of the C library that the firmware uses. Not every cross compiler comes with one. */
#ifndef MUBETA_STRING_H
#define MUBETA_STRING_H

#include <stddef.h>

void *memcpy(void *restrict to, const void *restrict from, size_t bytes);
void *memset(void *to, int value, size_t bytes);

#endif
