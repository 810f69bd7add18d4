/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The application loop: the same on every board, with or without a host. */
#include "board.h"
#include "decoding.h"
#include "link.h"
#include "requests.h"

void firmware_main(void) {
    decoding_boot();
    for (;;) {
        link_frame request;
        board_feed_watchdog();
        (void)link_flush();
        const bool sampled = decoding_sample();
        if (link_receive(&request)) {
            requests_serve(&request);
        } else if (!sampled) {
            board_sleep();
        }
    }
}
