/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/device.h"

#include <string.h>

#include "decoding.h"
#include "protocol.h"
#include "requests.h"

void mubeta_device_init(mubeta_device *device, const mubeta_device_model *model,
                        const mubeta_board *board) {
    memset(device, 0, sizeof *device);
    device->model = *model;
    device->name = board->name != NULL ? board->name : "custom";
    device->adc = board->adc;
    device->on_decision = board->on_decision;
    device->time_row = board->time_row;
    device->link.port = board->port;
    device->samples.signal = model->signal;
    device->samples.slots = model->queue;
    device->samples.capacity = model->queue_frames;
    device->run.broken = true;
    (void)mubeta_decoding_start(device, MODE_SAMPLE, 0);
}

/* Work that makes frames is put off until the last ones have gone, so that none is dropped and
 * nothing waits. Only a device that samples for its wearer decodes on whatever the port does. */
bool mubeta_device_poll(mubeta_device *device) {
    const bool served = mubeta_link_flush(&device->link) && mubeta_requests_poll(device);
    if (mubeta_decoding_is_fed(device)) {
        return served;
    }
    mubeta_decoding_poll_adc(device);
    const bool may_sample = device->run.mode == MODE_SAMPLE || mubeta_link_flush(&device->link);
    return (may_sample && mubeta_decoding_sample(device)) || served;
}

void mubeta_device_push(mubeta_device *device, const int32_t *counts, uint16_t lead_off) {
    mubeta_samples_push(&device->samples, counts, lead_off);
}

void mubeta_device_lose(mubeta_device *device, uint16_t frames) {
    mubeta_samples_lose(&device->samples, frames);
}

mubeta_adc_state mubeta_device_adc_state(const mubeta_device *device) {
    return (mubeta_adc_state)device->run.adc_state;
}
