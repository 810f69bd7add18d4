/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "link.h"

#include "board.h"
#include "mubeta/crc.h"

enum {
    HEADER_BYTES = 5,
    CRC_BYTES = 4,
    ENCODED_BYTES = 1 + HEADER_BYTES + LINK_PAYLOAD_BYTES + CRC_BYTES,
    BODY = 2, /* an outgoing frame starts with a delimiter and COBS's first code */
    PATIENCE_MILLISECONDS = 1000
};

static struct {
    uint8_t bytes[32];
    size_t count, taken;
} arrived;

static struct {
    uint8_t bytes[ENCODED_BYTES];
    size_t count; /* stops at one more than fits */
} incoming;

static struct {
    uint8_t bytes[1 + ENCODED_BYTES + 1];
    size_t count, sent;
    uint16_t session, number;
    bool building; /* between link_begin and link_send, unless the frame is dropped */
    bool unheard;  /* a wait ran out, and the port has taken nothing since */
} outgoing;

uint32_t link_integer(const uint8_t *data, uint8_t bytes) {
    uint32_t value = 0;
    while (bytes != 0) {
        value = value << 8 | data[--bytes];
    }
    return value;
}

/* Each COBS code is the distance to the next, which stands in for a zero. */
static bool decode(uint8_t *bytes, size_t count) {
    size_t code = 0;
    while (code < count) {
        const size_t next = code + bytes[code];
        bytes[code] = 0;
        code = next;
    }
    return code == count;
}

static void encode(uint8_t *bytes, size_t count) {
    size_t code = 0;
    for (size_t i = 1; i <= count; i++) {
        if (i == count || bytes[i] == 0) {
            bytes[code] = (uint8_t)(i - code);
            code = i;
        }
    }
}

static bool parse(size_t count, link_frame *frame) {
    if (count < 1 + HEADER_BYTES + CRC_BYTES || count > ENCODED_BYTES ||
        !decode(incoming.bytes, count)) {
        return false;
    }
    const uint8_t *body = incoming.bytes + 1;
    const size_t checked = count - 1 - CRC_BYTES;
    frame->type = body[0];
    frame->session = (uint16_t)link_integer(body + 1, 2);
    frame->number = (uint16_t)link_integer(body + 3, 2);
    frame->payload = body + HEADER_BYTES;
    frame->bytes = checked - HEADER_BYTES;
    return mubeta_crc32(0, body, checked) == link_integer(body + checked, CRC_BYTES);
}

static bool take_byte(uint8_t *byte) {
    if (arrived.taken == arrived.count) {
        arrived.count = board_serial_read(arrived.bytes, sizeof arrived.bytes);
        arrived.taken = 0;
    }
    if (arrived.count == 0) {
        return false;
    }
    *byte = arrived.bytes[arrived.taken++];
    return true;
}

bool link_receive(link_frame *frame) {
    uint8_t byte;
    /* Bounded, so that a babbling port cannot starve the decoder. */
    for (size_t i = 0; i < 2 * ENCODED_BYTES && take_byte(&byte); i++) {
        const size_t count = incoming.count;
        if (byte == 0) {
            incoming.count = 0;
            if (parse(count, frame)) {
                return true;
            }
        } else if (count < ENCODED_BYTES) {
            incoming.bytes[incoming.count++] = byte;
        } else {
            incoming.count = ENCODED_BYTES + 1;
        }
    }
    return false;
}

void link_open_session(uint16_t session) {
    outgoing.session = session;
    outgoing.number = 0;
    outgoing.unheard = false;
}

bool link_flush(void) {
    while (outgoing.sent < outgoing.count) {
        const size_t moved =
            board_serial_write(outgoing.bytes + outgoing.sent, outgoing.count - outgoing.sent);
        if (moved == 0) {
            return false;
        }
        outgoing.sent += moved;
        outgoing.unheard = false;
    }
    return true;
}

static void wait_for_port(void) {
    uint32_t since = board_milliseconds();
    size_t sent = outgoing.sent;
    while (!link_flush() && !outgoing.unheard) {
        if (outgoing.sent != sent) {
            sent = outgoing.sent;
            since = board_milliseconds();
        }
        outgoing.unheard = board_milliseconds() - since > PATIENCE_MILLISECONDS;
        board_feed_watchdog();
        board_sleep();
    }
}

void link_begin(uint8_t type, bool urgent) {
    if (urgent) {
        wait_for_port();
    }
    outgoing.building = link_flush();
    if (outgoing.building) {
        outgoing.count = BODY;
        outgoing.sent = 0;
    }
    link_put(type, 1);
    link_put(outgoing.session, 2);
    link_put(outgoing.number++, 2);
}

static void put_byte(uint8_t byte) {
    if (outgoing.building && outgoing.count < BODY + HEADER_BYTES + LINK_PAYLOAD_BYTES) {
        outgoing.bytes[outgoing.count++] = byte;
    }
}

void link_put(uint32_t value, uint8_t bytes) {
    for (; bytes != 0; bytes--, value >>= 8) {
        put_byte((uint8_t)value);
    }
}

void link_put_bytes(const void *data, size_t bytes) {
    for (const uint8_t *byte = data; bytes != 0; bytes--) {
        put_byte(*byte++);
    }
}

void link_send(void) {
    if (!outgoing.building) {
        return;
    }
    outgoing.building = false;
    uint32_t crc = mubeta_crc32(0, outgoing.bytes + BODY, outgoing.count - BODY);
    for (uint8_t i = 0; i < CRC_BYTES; i++, crc >>= 8) {
        outgoing.bytes[outgoing.count++] = (uint8_t)crc;
    }
    /* A delimiter at both ends: whatever came before cannot spoil this frame. */
    encode(outgoing.bytes + 1, outgoing.count - 1);
    outgoing.bytes[outgoing.count++] = 0;
    (void)link_flush();
}
