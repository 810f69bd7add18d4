/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/link.h"

#include "mubeta/crc.h"

enum {
    HEADER_BYTES = 5,
    CRC_BYTES = 4,
    ENCODED_BYTES = MUBETA_LINK_FRAME_BYTES - 2,
    BODY = 2,                /* an outgoing frame starts with a delimiter and COBS's first code */
    TRAILER = CRC_BYTES + 1, /* and ends with its CRC and another delimiter */
    PATIENCE_MILLISECONDS = 1000
};

uint32_t mubeta_link_integer(const uint8_t *data, uint8_t bytes) {
    uint32_t value = 0;
    while (bytes != 0) {
        value = value << 8 | data[--bytes];
    }
    return value;
}

uint16_t mubeta_link_largest_frame(const mubeta_link *link) {
    const uint16_t stated = link->port.largest_frame;
    if (stated == 0 || stated > MUBETA_LINK_FRAME_BYTES) {
        return MUBETA_LINK_FRAME_BYTES;
    }
    return stated < MUBETA_LINK_SMALLEST_FRAME_BYTES ? MUBETA_LINK_SMALLEST_FRAME_BYTES : stated;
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

static bool parse(uint8_t *bytes, size_t count, mubeta_frame *frame) {
    if (count < 1 + HEADER_BYTES + CRC_BYTES || count > ENCODED_BYTES || !decode(bytes, count)) {
        return false;
    }
    const uint8_t *body = bytes + 1;
    const size_t checked = count - 1 - CRC_BYTES;
    frame->type = body[0];
    frame->session = (uint16_t)mubeta_link_integer(body + 1, 2);
    frame->number = (uint16_t)mubeta_link_integer(body + 3, 2);
    frame->payload = body + HEADER_BYTES;
    frame->bytes = checked - HEADER_BYTES;
    return mubeta_crc32(0, body, checked) == mubeta_link_integer(body + checked, CRC_BYTES);
}

/* It reads the port only once, so that a babbling port cannot starve the decoder. */
mubeta_link_arrival mubeta_link_receive(mubeta_link *link, mubeta_frame *frame) {
    if (link->arrived.taken == link->arrived.count) {
        link->arrived.taken = 0;
        link->arrived.count = (uint8_t)link->port.read(link->port.context, link->arrived.bytes,
                                                       sizeof link->arrived.bytes);
    }
    while (link->arrived.taken < link->arrived.count) {
        const uint8_t byte = link->arrived.bytes[link->arrived.taken++];
        const size_t count = link->incoming.count;
        if (byte == 0) {
            link->incoming.count = 0;
            if (parse(link->incoming.bytes, count, frame)) {
                return MUBETA_LINK_FRAME;
            }
        } else if (count < ENCODED_BYTES) {
            link->incoming.bytes[link->incoming.count++] = byte;
        } else {
            link->incoming.count = ENCODED_BYTES + 1;
        }
    }
    return link->arrived.count == 0 ? MUBETA_LINK_IDLE : MUBETA_LINK_BYTES;
}

static uint32_t now(const mubeta_link *link) {
    return link->port.milliseconds(link->port.context);
}

static void renew_patience(mubeta_link *link) {
    link->outgoing.moved_at = now(link);
    link->outgoing.unheard = false;
}

void mubeta_link_open_session(mubeta_link *link, uint16_t session) {
    link->outgoing.session = session;
    link->outgoing.number = 0;
    renew_patience(link);
}

bool mubeta_link_flush(mubeta_link *link) {
    while (link->outgoing.sent < link->outgoing.count) {
        const size_t moved =
            link->port.write(link->port.context, link->outgoing.bytes + link->outgoing.sent,
                             link->outgoing.count - link->outgoing.sent);
        if (moved == 0) {
            if (now(link) - link->outgoing.moved_at > PATIENCE_MILLISECONDS) {
                link->outgoing.unheard = true;
            }
            return link->outgoing.unheard;
        }
        link->outgoing.sent += moved;
        renew_patience(link);
    }
    link->outgoing.sent = link->outgoing.count = 0;
    return true;
}

void mubeta_link_await(mubeta_link *link) {
    while (!mubeta_link_flush(link) && link->port.wait != NULL) {
        link->port.wait(link->port.context);
    }
}

void mubeta_link_begin(mubeta_link *link, uint8_t type) {
    link->outgoing.end = link->outgoing.count + BODY;
    mubeta_link_put(link, type, 1);
    mubeta_link_put(link, link->outgoing.session, 2);
    mubeta_link_put(link, link->outgoing.number++, 2);
}

static void put_byte(mubeta_link *link, uint8_t byte) {
    if (link->outgoing.end < MUBETA_LINK_FRAME_BYTES) {
        link->outgoing.bytes[link->outgoing.end++] = byte;
    }
}

void mubeta_link_put(mubeta_link *link, uint32_t value, uint8_t bytes) {
    for (; bytes != 0; bytes--, value >>= 8) {
        put_byte(link, (uint8_t)value);
    }
}

void mubeta_link_put_bytes(mubeta_link *link, const void *data, size_t bytes) {
    for (const uint8_t *byte = data; bytes != 0; bytes--) {
        put_byte(link, *byte++);
    }
}

void mubeta_link_send(mubeta_link *link) {
    if (link->outgoing.end + TRAILER > MUBETA_LINK_FRAME_BYTES) {
        return;
    }
    uint8_t *const frame = link->outgoing.bytes + link->outgoing.count;
    const size_t checked = link->outgoing.end - link->outgoing.count - BODY;
    mubeta_link_put(link, mubeta_crc32(0, frame + BODY, checked), CRC_BYTES);
    encode(frame + 1, 1 + checked + CRC_BYTES);
    frame[0] = 0; /* a delimiter at both ends: whatever came before cannot spoil this frame */
    put_byte(link, 0);
    if (link->outgoing.count == 0) {
        renew_patience(link);
    }
    link->outgoing.count = link->outgoing.end;
    (void)mubeta_link_flush(link);
}
