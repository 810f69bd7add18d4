/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Frames on the serial port: COBS, a CRC-32 and sequence numbers. See docs/protocol.md. */
#ifndef MUBETA_LINK_H
#define MUBETA_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* With its header and CRC a frame stays under 254 bytes, so COBS can work in place. */
#define LINK_PAYLOAD_BYTES 244

typedef struct {
    uint8_t type;
    uint16_t session;
    uint16_t number;
    const uint8_t *payload; /* holds until the next link_receive */
    size_t bytes;           /* at most LINK_PAYLOAD_BYTES */
} link_frame;

/* Reads what has arrived, and returns whether that completed an undamaged frame. */
bool link_receive(link_frame *frame);

/* Frames carry this from now on, and are numbered from 0 again. */
void link_open_session(uint16_t session);

/* Starts a frame. If the last one is still going out, an `urgent` one waits up to a second for each
 * byte of it; any other is dropped, which the host sees as a missing number. */
void link_begin(uint8_t type, bool urgent);

/* Each adds to the payload, as far as there is room. Integers are little-endian. */
void link_put(uint32_t value, uint8_t bytes);
void link_put_bytes(const void *data, size_t bytes);

void link_send(void);

/* Gives the port as much of the last frame as it takes, and returns whether that was all. */
bool link_flush(void);

/* The little-endian integer of 1 to 4 bytes at `data`. */
uint32_t link_integer(const uint8_t *data, uint8_t bytes);

#endif
