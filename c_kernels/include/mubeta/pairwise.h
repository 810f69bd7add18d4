/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Class scores from one-against-one margins, as libsvm votes. */
#ifndef MUBETA_PAIRWISE_H
#define MUBETA_PAIRWISE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint8_t classes;
    bool break_ties; /* equal votes are settled by the margins, not by the order of the classes */
    int64_t one;     /* the steps in a margin of 1: 1 to 2^40 */
} mubeta_pairwise_config;

/* Input:  int32, a margin for each pair (0, 1), (0, 2), ..., (1, 2), ... A positive one is a vote
 *         for the pair's first class; any other, for its second.
 * Output: int32[classes] in Q20: the votes plus s / (3 (|s| + 1)), rounded towards zero, where s is
 *         the sum of the class's margins. Unless `break_ties`, no score exceeds that of the first
 *         class with the most votes.
 */
bool mubeta_pairwise(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
