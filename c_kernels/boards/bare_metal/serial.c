/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The serial port's two rings. They are touched only by its handler, or with interrupts held. */
#include "chip.h"

#define RING_BYTES 512 /* a power of two, so that the counters may wrap */

typedef struct {
    uint16_t added, taken;
    uint8_t bytes[RING_BYTES];
} ring;

static ring received, unsent;

static bool is_empty(const ring *queue) {
    return queue->added == queue->taken;
}

static bool is_full(const ring *queue) {
    return (uint16_t)(queue->added - queue->taken) == RING_BYTES;
}

/* With a full ring the byte stays in the UART, which makes an emulator hold the rest back. */
void on_serial(void) {
    while (!is_full(&received) &&
           chip_serial_receive(&received.bytes[received.added % RING_BYTES])) {
        received.added++;
    }
    while (!is_empty(&unsent) && chip_serial_send(unsent.bytes[unsent.taken % RING_BYTES])) {
        unsent.taken++;
    }
    chip_serial_interrupts(!is_full(&received), !is_empty(&unsent));
    stay_awake();
}

/* Interrupts are held for one byte at a time, since a UART may have room for no more. */
static bool take(uint8_t *byte) {
    board_hold_interrupts(true);
    const bool any = !is_empty(&received), was_full = is_full(&received);
    if (any) {
        *byte = received.bytes[received.taken++ % RING_BYTES];
    }
    if (was_full) {
        on_serial();
    }
    board_hold_interrupts(false);
    return any;
}

static bool add(uint8_t byte) {
    board_hold_interrupts(true);
    const bool room = !is_full(&unsent);
    if (room) {
        unsent.bytes[unsent.added++ % RING_BYTES] = byte;
    }
    board_hold_interrupts(false);
    return room;
}

size_t board_serial_read(uint8_t *bytes, size_t most) {
    size_t moved = 0;
    while (moved < most && take(&bytes[moved])) {
        moved++;
    }
    return moved;
}

size_t board_serial_write(const uint8_t *bytes, size_t count) {
    size_t moved = 0;
    while (moved < count && add(bytes[moved])) {
        moved++;
    }
    board_hold_interrupts(true);
    on_serial();
    board_hold_interrupts(false);
    return moved;
}
