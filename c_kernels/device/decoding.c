/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "decoding.h"

#include <string.h>

#include "checksums.h"
#include "mubeta/adaptation.h"
#include "mubeta/self_test.h"
#include "protocol.h"

bool mubeta_decoding_is_fed(const mubeta_device *device) {
    return device->run.mode >= MODE_REPLAY;
}

static void show(const mubeta_device *device, const mubeta_decision *decision) {
    if (device->on_decision != NULL) {
        device->on_decision(device->link.port.context, decision);
    }
}

static void announce(void *context, const mubeta_decision *decision) {
    mubeta_device *device = context;
    mubeta_link *link = &device->link;
    if (!mubeta_decoding_is_fed(device)) { /* a recording must not move anything */
        show(device, decision);
    } else if (device->run.mode == MODE_REPLAY && decision->onset) {
        mubeta_checksums_note_onset(device);
    }
    mubeta_link_begin(link, EVENT_DECISION);
    mubeta_link_put(link, device->run.index, 4);
    mubeta_link_put(link, device->run.lead_off, 2);
    mubeta_link_put(link, (uint16_t)decision->label, 2);
    mubeta_link_put(link, (uint16_t)decision->best, 2);
    mubeta_link_put(link, (uint16_t)decision->confidence, 2);
    mubeta_link_put(link, decision->flags, 2);
    for (uint8_t i = 0; i < device->model.classes; i++) {
        mubeta_link_put(link, (uint16_t)decision->probabilities[i], 2);
    }
    mubeta_link_send(link);
    device->run.lead_off = 0;
}

static void decide(mubeta_device *device) {
    if (device->model.classes != 0) {
        mubeta_push(device->model.decoder, device->model.row, 1, announce, device);
    } else {
        (void)mubeta_step(device->model.decoder, device->model.row);
    }
}

size_t mubeta_decoding_saved_bytes(const mubeta_device *device) {
    return device->model.saved != NULL ? mubeta_saved_bytes(device->model.decoder->program) : 0;
}

bool mubeta_decoding_adapt(mubeta_device *device, uint8_t action) {
    mubeta_decoder *decoder = device->model.decoder;
    const size_t bytes = mubeta_decoding_saved_bytes(device);
    switch (action) {
    case ADAPT_FREEZE:
    case ADAPT_RESUME:
        mubeta_freeze(decoder, action == ADAPT_FREEZE);
        return true;
    case ADAPT_RESET:
        mubeta_reset_adaptation(decoder);
        return true;
    case ADAPT_SAVE:
        return mubeta_save_adaptation(decoder, device->model.saved, bytes) == MUBETA_OK;
    case ADAPT_RESTORE:
        return mubeta_restore_adaptation(decoder, device->model.saved, bytes) == MUBETA_OK;
    default:
        return false;
    }
}

void mubeta_decoding_gap(mubeta_device *device) {
    mubeta_gap(device->model.decoder);
    show(device, NULL);
    device->run.lead_off = 0;
    device->run.broken = true;
}

static uint32_t now(const mubeta_device *device) {
    return device->link.port.milliseconds(device->link.port.context);
}

void mubeta_decoding_poll_adc(mubeta_device *device) {
    mubeta_samples *samples = &device->samples;
    mubeta_adc_state state = MUBETA_ADC_STOPPED;
    if (device->adc.poll != NULL) {
        state = device->adc.poll(device->adc.driver, samples, now(device));
    } else if (samples->signal->channels == 0) {
        state = MUBETA_ADC_WRONG_INPUTS;
    } else if (samples->wanted) {
        state = mubeta_samples_watch(samples, now(device));
    }
    device->run.adc_state = (uint8_t)state;
}

static void start_afresh(mubeta_device *device) {
    mubeta_decoder *decoder = device->model.decoder;
    const mubeta_program *program = decoder->program;
    (void)mubeta_init(decoder, program, decoder->memory, program->memory_bytes);
    memset(device->model.row, 0, program->input_values * program->input_value_bytes);
    device->run.filled = 0;
    device->run.index = 0;
    mubeta_checksums_start(device);
    mubeta_decoding_gap(device);
}

bool mubeta_decoding_start(mubeta_device *device, uint8_t mode, uint32_t scale) {
    if (mode > (device->time_row != NULL ? MODE_TIME_STAGES : MODE_CHECK)) {
        return false;
    }
    const bool was_fed = mubeta_decoding_is_fed(device);
    device->run.mode = mode;
    device->run.scale = scale;
    if (was_fed || mubeta_decoding_is_fed(device)) {
        start_afresh(device);
    }
    const bool wanted = !mubeta_decoding_is_fed(device) && device->samples.signal->channels != 0 &&
                        device->model.self_test == MUBETA_SELF_TEST_PASSED;
    if (wanted && !device->samples.wanted) {
        mubeta_samples_rewind_watch(&device->samples, now(device));
    }
    mubeta_samples_want(&device->samples, wanted);
    mubeta_decoding_poll_adc(device);
    return true;
}

static void send_sample(mubeta_device *device, uint16_t lead_off) {
    mubeta_link *link = &device->link;
    const int32_t *counts = device->model.row;
    mubeta_link_begin(link, EVENT_SAMPLE);
    mubeta_link_put(link, device->run.index, 4);
    mubeta_link_put(link, device->run.broken, 1);
    mubeta_link_put(link, lead_off, 1);
    for (uint8_t i = 0; i < device->samples.signal->channels; i++) {
        mubeta_link_put(link, (uint32_t)counts[i], 3);
    }
    mubeta_link_send(link);
}

bool mubeta_decoding_sample(mubeta_device *device) {
    uint16_t lost, lead_off;
    if (!mubeta_samples_take(&device->samples, device->model.row, &lost, &lead_off)) {
        if (device->run.adc_state != MUBETA_ADC_RUNNING && !device->run.broken) {
            mubeta_decoding_gap(device); /* nothing will renew the last decision */
        }
        return false;
    }
    if (lost != 0) {
        mubeta_decoding_gap(device);
        device->run.index += lost == MUBETA_ADC_UNKNOWN_LOSS ? 0u : lost;
    }
    device->run.lead_off |= lead_off;
    decide(device);
    if (device->run.mode == MODE_RECORD) {
        send_sample(device, lead_off);
    }
    device->run.broken = false;
    device->run.index++;
    return true;
}

bool mubeta_decoding_feed(mubeta_device *device, uint32_t difference) {
    const mubeta_program *program = device->model.decoder->program;
    if (program->input_value_bytes == 2) {
        ((uint16_t *)device->model.row)[device->run.filled++] += (uint16_t)difference;
    } else {
        ((uint32_t *)device->model.row)[device->run.filled++] += difference;
    }
    if (device->run.filled < program->input_values) {
        return false;
    }
    device->run.filled = 0;
    if (device->run.mode == MODE_REPLAY) {
        decide(device);
    } else if (device->run.mode == MODE_CHECK) {
        mubeta_checksums_step(device);
    } else {
        device->time_row(device, device->model.row);
    }
    device->run.index++;
    return true;
}
