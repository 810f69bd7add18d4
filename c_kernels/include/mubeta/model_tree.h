/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A decision tree with a linear map at each leaf. */
#ifndef MUBETA_MODEL_TREE_H
#define MUBETA_MODEL_TREE_H

#include "mubeta/forest.h"
#include "mubeta/linear.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const mubeta_forest_config *tree; /* its one output is the number of a map */
    const mubeta_linear_config *maps;
} mubeta_model_tree_config;

/* Input:  int16.
 * Output: int32: that of the chosen map.
 */
bool mubeta_model_tree(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
