/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "requests.h"

#include <string.h>

#include "decoding.h"
#include "protocol.h"
#include "replies.h"

/* A FEED's values are only checked here. Later polls decode them, a row at a time. */
static bool begin_feed(mubeta_device *device, const uint8_t *payload, size_t bytes) {
    const uint8_t width = payload[0];
    if (!mubeta_decoding_is_fed(device) || width < 1 || width > 4 || (bytes - 1) % width != 0) {
        return false;
    }
    device->host.fed = 1;
    return true;
}

static void continue_feed(mubeta_device *device) {
    const mubeta_frame *request = &device->host.request;
    const uint8_t width = request->payload[0];
    const uint32_t sign = (uint32_t)1 << (8 * width - 1);
    while (device->host.fed < request->bytes) {
        const uint32_t value = mubeta_link_integer(request->payload + device->host.fed, width);
        device->host.fed += width;
        if (mubeta_decoding_feed(device, (value ^ sign) - sign)) {
            return;
        }
    }
    device->host.fed = 0;
    mubeta_replies_send(device, STATUS_DONE);
}

static bool write_saved(mubeta_device *device, const uint8_t *payload, size_t bytes) {
    const size_t room = mubeta_decoding_saved_bytes(device);
    const size_t offset = (size_t)mubeta_link_integer(payload, 2);
    if (offset >= room || bytes - 2 > room - offset) {
        return false;
    }
    memcpy(device->model.saved + offset, payload + 2, bytes - 2);
    return true;
}

static bool carry_out(mubeta_device *device, const mubeta_frame *request) {
    const uint8_t *payload = request->payload;
    const size_t bytes = request->bytes;
    switch (request->type) {
    case REQUEST_HELLO:
        return true;
    case REQUEST_START:
        return bytes == 5 &&
               mubeta_decoding_start(device, payload[0], mubeta_link_integer(payload + 1, 4));
    case REQUEST_FEED:
        return bytes >= 1 && begin_feed(device, payload, bytes);
    case REQUEST_GAP:
        mubeta_decoding_gap(device);
        return true;
    case REQUEST_ADAPT:
        return bytes == 1 && mubeta_decoding_adapt(device, payload[0]);
    case REQUEST_READ:
        return mubeta_replies_can_read(request);
    case REQUEST_WRITE:
        return bytes >= 2 && write_saved(device, payload, bytes);
    case REQUEST_WATCH:
        if (bytes == 1) {
            device->run.watched = payload[0];
        }
        return bytes == 1;
    default:
        return false;
    }
}

static void serve(mubeta_device *device, const mubeta_frame *request) {
    if (request->type >= EVENT_REPLY || request->session == 0) {
        return; /* an echo of our own */
    }
    if (request->session != device->host.session) {
        if (request->type != REQUEST_HELLO) {
            mubeta_replies_send(device, STATUS_WRONG_SESSION);
            return;
        }
        device->host.session = request->session;
        device->host.number = (uint16_t)(request->number - 1);
        mubeta_link_open_session(&device->link, request->session);
    }
    const uint16_t ahead = (uint16_t)(request->number - device->host.number);
    if (ahead != 0 && ahead < 0x8000u) { /* an interrupted host may have skipped one */
        device->host.number = request->number;
        device->host.done = carry_out(device, request);
    }
    if (request->number == device->host.number && device->host.fed == 0) {
        mubeta_replies_send(device, device->host.done ? STATUS_DONE : STATUS_REFUSED);
    }
}

bool mubeta_requests_poll(mubeta_device *device) {
    if (device->host.fed != 0) {
        continue_feed(device);
        return true;
    }
    const mubeta_link_arrival arrival = mubeta_link_receive(&device->link, &device->host.request);
    if (arrival == MUBETA_LINK_FRAME) {
        serve(device, &device->host.request);
    }
    return arrival != MUBETA_LINK_IDLE;
}
