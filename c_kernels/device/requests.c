/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "requests.h"

#include <string.h>

#include "decoding.h"
#include "firmware_config.h"
#include "meter.h"
#include "protocol.h"

static struct {
    uint16_t session; /* 0 until a host says hello */
    uint16_t number;  /* of the last request carried out */
    bool done;        /* whether that succeeded */
} host;

static size_t offset_at(const uint8_t *data) {
    return (size_t)link_integer(data, 2);
}

static bool feed(const uint8_t *payload, size_t bytes) {
    const uint8_t width = payload[0];
    if (!decoding_is_fed() || width < 1 || width > 4 || (bytes - 1) % width != 0) {
        return false;
    }
    const uint32_t sign = (uint32_t)1 << (8 * width - 1);
    for (size_t at = 1; at < bytes; at += width) {
        decoding_feed((link_integer(payload + at, width) ^ sign) - sign);
    }
    return true;
}

static bool write_saved(size_t offset, const uint8_t *data, size_t bytes) {
    size_t room;
    uint8_t *saved = decoding_saved(&room);
    if (offset >= room || bytes > room - offset) {
        return false;
    }
    memcpy(saved + offset, data, bytes);
    return true;
}

static bool carry_out(uint8_t type, const uint8_t *payload, size_t bytes) {
    switch (type) {
    case REQUEST_HELLO:
        return true;
    case REQUEST_START:
        return bytes == 5 && decoding_start(payload[0], link_integer(payload + 1, 4));
    case REQUEST_FEED:
        return bytes >= 1 && feed(payload, bytes);
    case REQUEST_GAP:
        decoding_gap();
        return true;
    case REQUEST_ADAPT:
        return bytes == 1 && decoding_adapt(payload[0]);
    case REQUEST_READ:
        return bytes == 3 && payload[0] <= AREA_SAVED;
    case REQUEST_WRITE:
        return bytes >= 2 && write_saved(offset_at(payload), payload + 2, bytes - 2);
    case REQUEST_WATCH:
        if (bytes == 1) {
            meter_watch(payload[0]);
        }
        return bytes == 1;
    default:
        return false;
    }
}

static void put_greeting(void) {
    link_put(PROTOCOL_VERSION, 1);
    link_put_bytes(mubeta_model_program.hash, MUBETA_HASH_BYTES);
    link_put((uint16_t)decoding_self_test_result(), 2);
    link_put((uint32_t)decoding_adc_state(), 1);
    link_put(FIRMWARE_COUNT_FEMTOVOLTS, 4);
    link_put(MUBETA_MODEL_RATE_MILLIHERTZ, 4);
    link_put_bytes(FIRMWARE_TARGET, sizeof FIRMWARE_TARGET - 1);
}

static void put_chunk(const void *area, size_t bytes, size_t offset) {
    if (offset < bytes) {
        const size_t left = bytes - offset;
        link_put_bytes((const uint8_t *)area + offset,
                       left < PROTOCOL_CHUNK_BYTES ? left : PROTOCOL_CHUNK_BYTES);
    }
}

/* The input's names, each ended by a zero. */
static void put_names(size_t offset) {
    size_t at = 0;
    for (size_t i = 0; i < sizeof mubeta_model_input_names / sizeof(char *); i++) {
        const char *letter = mubeta_model_input_names[i];
        do {
            if (at >= offset && at - offset < PROTOCOL_CHUNK_BYTES) {
                link_put((uint8_t)*letter, 1);
            }
            at++;
        } while (*letter++ != '\0');
    }
}

static void put_area(uint8_t area, size_t offset) {
    if (area == AREA_NAMES) {
        put_names(offset);
    } else if (area == AREA_COUNTERS) {
        put_chunk(meter_read(), sizeof(meter_counters), offset);
    } else {
        size_t bytes;
        const uint8_t *saved = decoding_saved(&bytes);
        put_chunk(saved, bytes, offset);
    }
}

static void reply(const link_frame *request, uint8_t status) {
    link_begin(EVENT_REPLY, true);
    link_put(request->number, 2);
    link_put(status, 1);
    if (status == STATUS_DONE && request->type == REQUEST_HELLO) {
        put_greeting();
    } else if (status == STATUS_DONE && request->type == REQUEST_READ && request->bytes == 3) {
        put_area(request->payload[0], offset_at(request->payload + 1));
    }
    link_send();
}

void requests_serve(const link_frame *request) {
    if (request->type >= EVENT_REPLY || request->session == 0) {
        return; /* an echo of our own */
    }
    if (request->session != host.session) {
        if (request->type != REQUEST_HELLO) {
            reply(request, STATUS_WRONG_SESSION);
            return;
        }
        host.session = request->session;
        host.number = (uint16_t)(request->number - 1);
        link_open_session(host.session);
    }
    const uint16_t ahead = (uint16_t)(request->number - host.number);
    if (ahead != 0 && ahead < 0x8000u) { /* an interrupted host may have skipped one */
        host.number = request->number;
        host.done = carry_out(request->type, request->payload, request->bytes);
    }
    if (request->number == host.number) {
        reply(request, host.done ? STATUS_DONE : STATUS_REFUSED);
    }
}
