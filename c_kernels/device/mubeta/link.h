/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Frames on a stream of bytes: COBS, a CRC-32 and sequence numbers. No call waits, but for
 * mubeta_link_await. Firmware needs only mubeta_port from here; the rest is for the device. */
#ifndef MUBETA_LINK_H
#define MUBETA_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* On the wire, with both delimiters. COBS can work in place on a frame no longer than this. */
#define MUBETA_LINK_FRAME_BYTES 256
#define MUBETA_LINK_OVERHEAD_BYTES 12
#define MUBETA_LINK_PAYLOAD_BYTES (MUBETA_LINK_FRAME_BYTES - MUBETA_LINK_OVERHEAD_BYTES)
#define MUBETA_LINK_SMALLEST_FRAME_BYTES 20

/* The way to the host. Every function is given `context`. */
typedef struct {
    /* Neither waits. Each returns how many bytes it moved, which may be none. */
    size_t (*read)(void *context, uint8_t *bytes, size_t most);
    size_t (*write)(void *context, const uint8_t *bytes, size_t count);
    uint32_t (*milliseconds)(void *context); /* since any time; wraps at 2^32 */
    void *context;

    /* Optional: the most bytes that the host may send at once, from 20 to 256. 0 means 256. */
    uint16_t largest_frame;
    /* Optional: lets a moment pass. After a mismatch, `mubeta verify` asks for a stage's values,
     * which cannot be kept for a later poll. Without this, those that do not fit are dropped. */
    void (*wait)(void *context);
} mubeta_port;

typedef struct {
    uint8_t type;
    uint16_t session;
    uint16_t number;
    const uint8_t *payload; /* holds until the next mubeta_link_receive */
    size_t bytes;           /* at most MUBETA_LINK_PAYLOAD_BYTES */
} mubeta_frame;

/* It starts as zeros, but for `port`. */
typedef struct {
    mubeta_port port;
    struct {
        uint8_t count, taken;
        uint8_t bytes[32];
    } arrived;
    struct {
        size_t count; /* stops at one more than fits */
        uint8_t bytes[MUBETA_LINK_FRAME_BYTES - 2];
    } incoming;
    struct {
        size_t sent, count; /* of the bytes of finished frames */
        size_t end;         /* of the frame that is being built after them */
        uint32_t moved_at;  /* when the port last took a byte, or was first offered one */
        uint16_t session, number;
        bool unheard; /* the port has taken nothing for a second */
        uint8_t bytes[MUBETA_LINK_FRAME_BYTES];
    } outgoing;
} mubeta_link;

typedef enum { MUBETA_LINK_IDLE, MUBETA_LINK_BYTES, MUBETA_LINK_FRAME } mubeta_link_arrival;

/* Reads some of what has arrived, and says whether that completed an undamaged frame. */
mubeta_link_arrival mubeta_link_receive(mubeta_link *link, mubeta_frame *frame);

/* Frames carry this session from now on, and are numbered from 0 again. */
void mubeta_link_open_session(mubeta_link *link, uint16_t session);

/* Gives the port what it will take. Returns whether it is time to make more frames: either all has
 * gone, or the port has stood still for so long that nobody can be listening. */
bool mubeta_link_flush(mubeta_link *link);

/* Flushes until that is so, if the port has a way to wait. */
void mubeta_link_await(mubeta_link *link);

/* A frame is begun, filled and sent. Integers are little-endian. A frame that does not fit behind
 * those that are still going out is dropped, which the host sees as a missing number. */
void mubeta_link_begin(mubeta_link *link, uint8_t type);
void mubeta_link_put(mubeta_link *link, uint32_t value, uint8_t bytes);
void mubeta_link_put_bytes(mubeta_link *link, const void *data, size_t bytes);
void mubeta_link_send(mubeta_link *link);

/* The port's `largest_frame`, within its limits. */
uint16_t mubeta_link_largest_frame(const mubeta_link *link);

/* The little-endian integer of 1 to 4 bytes at `data`. */
uint32_t mubeta_link_integer(const uint8_t *data, uint8_t bytes);

#ifdef __cplusplus
}
#endif

#endif
