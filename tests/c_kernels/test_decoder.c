/* SPDX-License-Identifier: Apache-2.0 */
/* A decoder put together by hand: two channels, recentred, and the larger one wins. */
#include "check.h"
#include "mubeta/adaptation.h"
#include "mubeta/decide.h"
#include "mubeta/decision.h"
#include "mubeta/input.h"
#include "mubeta/narrow.h"
#include "mubeta/recentre.h"

static bool widen(const void *config, mubeta_io *io) {
    (void)config;
    for (size_t i = 0; i < 2; i++) {
        ((int32_t *)io->output)[i] = ((const int16_t *)io->input)[i];
    }
    return true;
}

static const int16_t zeros[2], limits[2] = {20000, 20000};
static const int32_t bias[1];
static const mubeta_input_config input = {2, -8000000, 8000000, 1000, 2};
static const mubeta_narrow_config narrow = {2, 1, 0, 1, limits};
static const mubeta_recentre_config recentre = {2, 1, 1, 10, 10, zeros, bias, zeros};
static const mubeta_decide_config decide = {2, MUBETA_NO_DECISION, 1024, 0, 256, 24000, 24000};
static const mubeta_stage stages[] = {
    {mubeta_input, &input, 16, 64, 0, 2, 4},      {mubeta_narrow, &narrow, 40, 80, 0, 2, 2},
    {mubeta_recentre, &recentre, 0, 64, 0, 2, 2}, {widen, NULL, 0, 80, 0, 2, 4},
    {mubeta_decide, &decide, 48, 64, 0, 6, 2},
};
static const mubeta_program program = {stages, 5, 2, 4, 16, 64, 88, (const uint8_t *)"12345678"};

static void keep(void *context, const mubeta_decision *decision) {
    *(mubeta_decision *)context = *decision;
}

static mubeta_decision after(mubeta_decoder *decoder, int32_t first, int32_t second, int times) {
    const int32_t frame[2] = {first, second};
    mubeta_decision last = {0};
    while (times-- > 0) {
        mubeta_push(decoder, frame, 1, keep, &last);
    }
    return last;
}

int main(void) {
    uint8_t *memory = malloc(96), saved[16 + MUBETA_SAVED_OVERHEAD_BYTES];
    mubeta_decoder decoder;
    CHECK(mubeta_init(&decoder, &program, memory, 87) == MUBETA_ERROR_MEMORY);
    CHECK(mubeta_init(&decoder, &program, memory + 1, 88) == MUBETA_ERROR_MEMORY);
    CHECK(mubeta_init(&decoder, &program, memory, 88) == MUBETA_OK);

    mubeta_decision decision = after(&decoder, 0, 500, 1);
    CHECK(decision.label == 1 && decision.flags == MUBETA_FLAG_RESTARTED);
    decision = after(&decoder, INT32_MIN, 500, 1);
    CHECK(decision.label == MUBETA_NO_DECISION && (decision.flags & MUBETA_FLAG_RAILED));

    /* A lasting difference is drift. What was learnt of it outlives a gap, and a power cycle. */
    CHECK(after(&decoder, 0, 500, 100).label == MUBETA_NO_DECISION);
    CHECK(mubeta_save_adaptation(&decoder, saved, sizeof saved - 1) == MUBETA_ERROR_MEMORY);
    CHECK(mubeta_save_adaptation(&decoder, saved, sizeof saved) == MUBETA_OK);
    mubeta_gap(&decoder);
    mubeta_freeze(&decoder, true);
    CHECK(after(&decoder, 0, 0, 100).label == 0);
    mubeta_reset_adaptation(&decoder);
    CHECK(after(&decoder, 0, 0, 1).label == MUBETA_NO_DECISION);
    CHECK(mubeta_restore_adaptation(&decoder, saved, sizeof saved) == MUBETA_OK);
    CHECK(after(&decoder, 0, 0, 1).label == 0);
    saved[12] ^= 1;
    CHECK(mubeta_restore_adaptation(&decoder, saved, sizeof saved) == MUBETA_ERROR_MODEL);
    free(memory);
    return 0;
}
