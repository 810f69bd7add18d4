/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Feeds each window, from a fresh start, to a kernel that takes samples. */
#ifndef MUBETA_REPLAY_H
#define MUBETA_REPLAY_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    mubeta_kernel *run; /* writes its first row at the window's last sample */
    const void *config;
    uint16_t channels, length;
    size_t state_bytes, scratch_bytes; /* that kernel's, each rounded up to 8 */
} mubeta_replay_config;

/* Input:   int16[channels][length].
 * Output:  that of `run`.
 * Scratch: its state, its scratch and one sample a channel.
 */
bool mubeta_replay(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
