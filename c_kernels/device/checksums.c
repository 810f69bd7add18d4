/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "checksums.h"

#include <string.h>

#include "mubeta/crc.h"
#include "protocol.h"

enum { NOT_WATCHING = -1 };

static void send_values(mubeta_link *link, const uint8_t *data, size_t bytes) {
    const size_t most = (size_t)mubeta_link_largest_frame(link) - MUBETA_LINK_OVERHEAD_BYTES;
    const size_t chunk = most < PROTOCOL_CHUNK_BYTES ? most : PROTOCOL_CHUNK_BYTES;
    for (size_t sent = 0; sent < bytes; sent += chunk) {
        mubeta_link_await(link);
        mubeta_link_begin(link, EVENT_VALUES);
        mubeta_link_put_bytes(link, data + sent, bytes - sent < chunk ? bytes - sent : chunk);
        mubeta_link_send(link);
    }
}

static void add_to_checksum(mubeta_device *device, uint8_t which, const void *data, size_t bytes) {
    uint64_t *checksum = &device->model.counters[which];
    *checksum = mubeta_crc32((uint32_t)*checksum, data, bytes);
    if (which == device->run.watched) {
        send_values(&device->link, data, bytes);
    }
}

static void check_stage(void *context, uint8_t index, const void *row) {
    mubeta_device *device = context;
    const mubeta_stage *stage = &device->model.decoder->program->stages[index];
    if (row != NULL) {
        add_to_checksum(device, index, row, stage->output_values * stage->value_bytes);
    }
}

void mubeta_checksums_start(mubeta_device *device) {
    mubeta_decoder *decoder = device->model.decoder;
    const size_t counters = MUBETA_DEVICE_COUNTERS((size_t)decoder->program->stage_count);
    memset(device->model.counters, 0, counters * sizeof(uint64_t));
    device->run.watched = NOT_WATCHING;
    if (device->run.mode == MODE_CHECK) {
        decoder->observer = check_stage;
        decoder->observer_context = device;
    }
}

void mubeta_checksums_step(mubeta_device *device) {
    mubeta_decoder *decoder = device->model.decoder;
    if (mubeta_step(decoder, device->model.row) != NULL) {
        const uint32_t timing[2] = {device->run.index, decoder->row_flags};
        add_to_checksum(device, decoder->program->stage_count, timing, sizeof timing);
    }
}

void mubeta_checksums_note_onset(mubeta_device *device) {
    const uint8_t which = (uint8_t)(device->model.decoder->program->stage_count + 1u);
    add_to_checksum(device, which, &device->run.index, sizeof device->run.index);
}
