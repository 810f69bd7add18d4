/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/detector.h"

bool mubeta_detector(const void *config, mubeta_io *io) {
    const mubeta_detector_config *detector = config;
    const int16_t *features = io->input;
    int32_t *scores = io->output;
    int32_t sum = 0;
    for (size_t i = 0; i < detector->features; i++) {
        sum += (int32_t)features[i] * detector->weights[i];
    }
    scores[detector->classes] = sum;
    return detector->classify(detector->classifier, io);
}
