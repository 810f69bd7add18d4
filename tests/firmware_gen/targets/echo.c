/* SPDX-License-Identifier: Apache-2.0 */
/* Stands in for the application loop. It echoes bytes, except that 0xFF starts a request: a letter
 * and two 32-bit words, answered by two words. */
#include "board.h"

static volatile uint32_t frames_announced;

void acquisition_on_data_ready(void) {
    frames_announced++;
}

bool firmware_passed_self_test(void) {
    return true;
}

static void send(const void *data, size_t count) {
    for (size_t sent = 0; sent < count;) {
        sent += board_serial_write((const uint8_t *)data + sent, count - sent);
    }
}

static void receive(void *data, size_t count) {
    for (size_t got = 0; (got += board_serial_read((uint8_t *)data + got, count - got)) < count;) {
        board_feed_watchdog();
        board_sleep();
    }
}

/* 2000 instructions, and 64 bytes of stack, for each unit of size. */
__attribute__((noinline)) static void job(uint32_t size) {
    volatile uint8_t *area = __builtin_alloca(64 * size);
    uint32_t turns = 1000 * size;
    area[0] = 0;
#if defined(__thumb__)
    __asm__ volatile(".syntax unified\n1: subs %0, #1\n bne 1b" : "+l"(turns)::"cc");
#elif defined(__riscv)
    __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
#else
    (void)turns;
#endif
}

static void measure(uint32_t *words) {
    board_hold_interrupts(true);
    board_stack_mark();
    const uint32_t before = board_ticks();
    job(words[0]);
    words[0] = board_ticks() - before;
    words[1] = (uint32_t)board_stack_used();
    board_hold_interrupts(false);
}

static void count_up_to(uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        send(&i, sizeof i);
    }
}

static void serve(uint8_t letter, uint32_t *words) {
    const mubeta_decision decision = {.label = (int16_t)words[0]};
    if (letter == 'm') {
        measure(words);
    } else if (letter == 'c') {
        count_up_to(words[0]);
    } else if (letter == 'd') {
        board_show_decision(words[1] != 0 ? &decision : NULL);
    } else if (letter == 'l') {
        board_adc_listen(words[0] != 0);
    } else if (letter == 'r') {
        words[0] = *(volatile uint32_t *)(uintptr_t)words[0];
    } else if (letter == 'w') {
        *(volatile uint32_t *)(uintptr_t)words[0] = words[1];
    } else {
        words[0] = board_milliseconds();
        words[1] = frames_announced;
    }
}

void firmware_main(void) {
    for (;;) {
        uint8_t byte;
        uint32_t words[2];
        receive(&byte, 1);
        if (byte != 0xFF) {
            send(&byte, 1);
            continue;
        }
        receive(&byte, 1);
        receive(words, sizeof words);
        serve(byte, words);
        send(words, sizeof words);
    }
}
