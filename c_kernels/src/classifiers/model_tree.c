/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/model_tree.h"

bool mubeta_model_tree(const void *config, mubeta_io *io) {
    const mubeta_model_tree_config *model = config;
    const int32_t *chosen = io->output;
    (void)mubeta_forest(model->tree, io);
    return mubeta_linear(&model->maps[*chosen], io);
}
