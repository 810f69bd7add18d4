/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The one calling convention that every kernel follows. */
#ifndef MUBETA_KERNEL_H
#define MUBETA_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Generated files refuse to compile against another value. */
#define MUBETA_RUNTIME_VERSION 2

/* An AVR copies constants to its small RAM, unless they and the pointers to them are marked so. */
#if defined(__AVR__) && defined(__FLASH) && !defined(__STRICT_ANSI__) && !defined(__cplusplus)
#define MUBETA_IN_FLASH __flash
#else
#define MUBETA_IN_FLASH
#endif

/* What happened to the signal. Flags add up until the next decision, which reports them. */
#define MUBETA_FLAG_RESTARTED 1 /* the first window since start-up or a gap */
#define MUBETA_FLAG_SATURATED 2 /* a value was clipped to fit its format */
#define MUBETA_FLAG_RAILED 4    /* a channel touched the ADC's limit within the window */
#define MUBETA_FLAG_FLAT 8      /* a channel stood still within the window */
#define MUBETA_FLAG_ARTEFACT 16 /* the window holds far larger values than training saw */
#define MUBETA_FLAG_FROZEN 32   /* adaptation is switched off */
/* RAILED, FLAT or ARTEFACT: such a window yields no decision and teaches nothing. */
#define MUBETA_FLAGS_UNUSABLE 28

/* A kernel's memory. The four areas never overlap, and the last three are aligned to 8 bytes. */
typedef struct {
    const void *input; /* one row, aligned for its element type */
    void *output;      /* one row */
    void *state;       /* kept between calls; all zeros at the start */
    void *scratch;     /* undefined on entry */
    uint16_t flags;    /* kernels add to it and never clear it */
} mubeta_io;

/* Takes one row, and returns whether it wrote one. `config` is the kernel's constant descriptor.
 *
 * A row of signal is a block: [channels][block] samples, oldest first. A hop is a whole number of
 * blocks, and the first block begins with as much silence as makes every window end with a block.
 */
typedef bool mubeta_kernel(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
