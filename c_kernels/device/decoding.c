/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "decoding.h"

#include <string.h>

#include "board.h"
#include "link.h"
#include "meter.h"
#include "protocol.h"

static mubeta_model_state model;

static struct {
    uint8_t mode;
    int16_t self_test;
    acquisition_state adc;
    uint32_t index;   /* of the current input row, lost ones included; wraps */
    uint8_t lead_off; /* since the last decision */
    bool broken;      /* the next sample follows a gap */
} run;

static struct {
    mubeta_model_input row[MUBETA_MODEL_INPUTS];
    size_t filled;
} fed;

bool decoding_is_fed(void) {
    return run.mode >= MODE_REPLAY;
}

#if MUBETA_MODEL_DECIDES

#if 14 + 2 * MUBETA_MODEL_CLASSES > LINK_PAYLOAD_BYTES
#error "A decision between so many classes does not fit in a frame."
#endif

static uint8_t saved[MUBETA_MODEL_SAVED_BYTES];

static void announce(void *context, const mubeta_decision *decision) {
    (void)context;
    if (!decoding_is_fed()) { /* a recording must not move anything */
        board_show_decision(decision);
    }
    link_begin(EVENT_DECISION, run.mode != MODE_SAMPLE); /* alone, it waits for nobody */
    link_put(run.index, 4);
    link_put(run.lead_off, 2);
    link_put((uint16_t)decision->label, 2);
    link_put((uint16_t)decision->best, 2);
    link_put((uint16_t)decision->confidence, 2);
    link_put(decision->flags, 2);
    for (size_t i = 0; i < MUBETA_MODEL_CLASSES; i++) {
        link_put((uint16_t)decision->probabilities[i], 2);
    }
    link_send();
    run.lead_off = 0;
}

static void decide(const void *row) {
    mubeta_push(&model.decoder, row, 1, announce, NULL);
}

uint8_t *decoding_saved(size_t *bytes) {
    *bytes = sizeof saved;
    return saved;
}

#else

static void decide(const void *row) {
    (void)mubeta_step(&model.decoder, row);
}

uint8_t *decoding_saved(size_t *bytes) {
    *bytes = 0;
    return NULL;
}

#endif

bool decoding_adapt(uint8_t action) {
    switch (action) {
    case ADAPT_FREEZE:
    case ADAPT_RESUME:
        mubeta_freeze(&model.decoder, action == ADAPT_FREEZE);
        return true;
    case ADAPT_RESET:
        mubeta_reset_adaptation(&model.decoder);
        return true;
#if MUBETA_MODEL_DECIDES
    case ADAPT_SAVE:
        return mubeta_save_adaptation(&model.decoder, saved, sizeof saved) == MUBETA_OK;
    case ADAPT_RESTORE:
        return mubeta_restore_adaptation(&model.decoder, saved, sizeof saved) == MUBETA_OK;
#endif
    default:
        return false;
    }
}

void decoding_boot(void) {
    run.self_test = mubeta_model_self_test(&model);
    run.broken = true;
    (void)decoding_start(MODE_SAMPLE, 0);
}

int16_t decoding_self_test_result(void) {
    return run.self_test;
}

acquisition_state decoding_adc_state(void) {
    return run.adc;
}

bool decoding_start(uint8_t mode, uint32_t scale) {
    if (mode > MODE_TIME_STAGES) {
        return false;
    }
    const bool was_fed = decoding_is_fed();
    run.mode = mode;
    if (was_fed || decoding_is_fed()) {
        mubeta_model_init(&model);
        meter_start(&model.decoder, mode, scale);
        memset(&fed, 0, sizeof fed);
        run.index = 0;
        decoding_gap();
    }
    if (decoding_is_fed() || run.self_test != MUBETA_SELF_TEST_PASSED) {
        acquisition_stop();
    } else {
        acquisition_start();
    }
    run.adc = acquisition_poll();
    return true;
}

void decoding_gap(void) {
    mubeta_gap(&model.decoder);
    board_show_decision(NULL);
    run.lead_off = 0;
    run.broken = true;
}

static void send_sample(const acquisition_frame *frame) {
    link_begin(EVENT_SAMPLE, true);
    link_put(run.index, 4);
    link_put(run.broken, 1);
    link_put(frame->lead_off, 1);
    for (size_t i = 0; i < MUBETA_MODEL_INPUTS && i < ACQUISITION_MOST_CHANNELS; i++) {
        link_put((uint32_t)frame->counts[i], 3);
    }
    link_send();
}

bool decoding_sample(void) {
    acquisition_frame frame;
    run.adc = acquisition_poll();
    if (!acquisition_take(&frame)) {
        if (run.adc != ACQUISITION_RUNNING && !decoding_is_fed() && !run.broken) {
            decoding_gap(); /* the pin must not hold a decision that nothing will renew */
        }
        return false;
    }
    if (frame.lost != 0) {
        decoding_gap();
        run.index += frame.lost == UINT16_MAX ? 0 : frame.lost; /* the largest means unknown */
    }
    run.lead_off |= frame.lead_off;
    decide(frame.counts);
    if (run.mode == MODE_RECORD) {
        send_sample(&frame);
    }
    run.broken = false;
    run.index++;
    return true;
}

void decoding_feed(uint32_t difference) {
    mubeta_model_input *value = &fed.row[fed.filled++];
    *value = (mubeta_model_input)((uint32_t)*value + difference);
    if (fed.filled < MUBETA_MODEL_INPUTS) {
        return;
    }
    fed.filled = 0;
    if (run.mode == MODE_REPLAY) {
        decide(fed.row);
    } else {
        meter_step(&model.decoder, fed.row, run.index);
    }
    run.index++;
    board_feed_watchdog();
}
