/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "replies.h"

#include "decoding.h"
#include "protocol.h"

/* The part of an area that a READ asks for. The whole area is put through it. */
typedef struct {
    mubeta_link *link;
    size_t skip, room;
} excerpt;

static void put_bytes(excerpt *part, const void *data, size_t bytes) {
    const size_t skipped = bytes < part->skip ? bytes : part->skip;
    const size_t count = bytes - skipped < part->room ? bytes - skipped : part->room;
    if (count != 0) {
        mubeta_link_put_bytes(part->link, (const uint8_t *)data + skipped, count);
    }
    part->skip -= skipped;
    part->room -= count;
}

static void put_integer(excerpt *part, uint32_t value, uint8_t bytes) {
    for (; bytes != 0; bytes--, value >>= 8) {
        const uint8_t lowest = (uint8_t)value;
        put_bytes(part, &lowest, 1);
    }
}

static size_t length_of(const char *text) {
    const char *end = text;
    while (*end != '\0') {
        end++;
    }
    return (size_t)(end - text);
}

static void put_description(excerpt *part, const mubeta_signal *signal) {
    put_integer(part, mubeta_link_largest_frame(part->link), 2);
    put_integer(part, (uint32_t)signal->count_femtovolts, 4);
    put_integer(part, (uint32_t)(signal->count_femtovolts >> 32), 4);
    put_integer(part, (uint32_t)signal->zero, 4);
    put_integer(part, signal->bits, 1);
}

static void put_area(mubeta_device *device, const mubeta_frame *request) {
    const mubeta_device_model *model = &device->model;
    const size_t counters = MUBETA_DEVICE_COUNTERS((size_t)model->decoder->program->stage_count);
    excerpt part = {&device->link, (size_t)mubeta_link_integer(request->payload + 1, 2),
                    request->bytes == 4 ? request->payload[3] : PROTOCOL_CHUNK_BYTES};
    switch (request->payload[0]) {
    case AREA_NAMES:
        for (size_t i = 0; i < model->input_name_count; i++) {
            put_bytes(&part, model->input_names[i], length_of(model->input_names[i]) + 1);
        }
        break;
    case AREA_COUNTERS:
        put_bytes(&part, model->counters, counters * sizeof(uint64_t));
        break;
    case AREA_SAVED:
        put_bytes(&part, model->saved, mubeta_decoding_saved_bytes(device));
        break;
    default:
        put_description(&part, model->signal);
    }
}

static void put_greeting(mubeta_device *device) {
    const mubeta_signal *signal = device->model.signal;
    const uint64_t unit = signal->count_femtovolts;
    excerpt all = {&device->link, 0, PROTOCOL_CHUNK_BYTES};
    put_integer(&all, PROTOCOL_VERSION, 1);
    put_bytes(&all, device->model.decoder->program->hash, MUBETA_HASH_BYTES);
    put_integer(&all, (uint16_t)device->model.self_test, 2);
    put_integer(&all, device->run.adc_state, 1);
    put_integer(&all, unit <= UINT32_MAX ? (uint32_t)unit : 0, 4);
    put_integer(&all, signal->rate_millihertz, 4);
    put_bytes(&all, device->name, length_of(device->name));
}

bool mubeta_replies_can_read(const mubeta_frame *request) {
    const bool counted = request->bytes == 4 && request->payload[3] <= PROTOCOL_CHUNK_BYTES;
    return (request->bytes == 3 || counted) && request->payload[0] <= AREA_DESCRIPTION;
}

void mubeta_replies_send(mubeta_device *device, uint8_t status) {
    const mubeta_frame *request = &device->host.request;
    mubeta_link_begin(&device->link, EVENT_REPLY);
    mubeta_link_put(&device->link, request->number, 2);
    mubeta_link_put(&device->link, status, 1);
    if (status == STATUS_DONE && request->type == REQUEST_HELLO) {
        put_greeting(device);
    } else if (status == STATUS_DONE && request->type == REQUEST_READ &&
               mubeta_replies_can_read(request)) {
        put_area(device, request);
    }
    mubeta_link_send(&device->link);
}
