/* SPDX-License-Identifier: Apache-2.0 */
/* Two devices in one program, whose model decides at every sample for the larger of two counts.
 * Standard input holds a HELLO, a START for replay and a FEED of FED_ROWS rows. */
#include "check.h"
#include "mubeta_model_link.h"

#include <string.h>

enum { FED_ROWS = 100, POLLS = 100000 };

typedef struct {
    mubeta_model_link state;
    const uint8_t *input;
    size_t unread, room, delimiters;
    uint32_t now;
    int decisions, releases, label;
} fixture;

static size_t read_byte(void *context, uint8_t *bytes, size_t most) {
    fixture *test = context;
    if (test->unread == 0 || most == 0) {
        return 0;
    }
    test->unread--;
    *bytes = *test->input++;
    return 1;
}

static size_t write_bytes(void *context, const uint8_t *bytes, size_t count) {
    fixture *test = context;
    size_t moved = 0;
    for (; moved < count && test->room != 0; test->room--) {
        test->delimiters += bytes[moved++] == 0;
    }
    return moved;
}

static uint32_t read_clock(void *context) {
    return ((const fixture *)context)->now;
}

static void note(void *context, const mubeta_decision *decision) {
    fixture *test = context;
    test->decisions += decision != NULL;
    test->releases += decision == NULL;
    test->label = decision != NULL ? decision->best : -1;
}

static void start(fixture *test) {
    const mubeta_board board = {.port = {read_byte, write_bytes, read_clock, test, 0, NULL},
                                .on_decision = note};
    memset(test, 0, sizeof *test);
    memset(&test->state, 0xA5, sizeof test->state); /* it must not rely on zeros */
    test->now = UINT32_MAX - 100;
    CHECK(mubeta_model_link_init(&test->state, &board));
}

static void poll_until_idle(fixture *test) {
    for (int polls = 0; mubeta_device_poll(&test->state.device); polls++) {
        CHECK(polls < POLLS);
    }
}

static void decodes_on_while_the_port_is_full(fixture *one, fixture *other) {
    static const int32_t first[] = {9, 0}, second[] = {0, 9};
    for (int i = 1; i <= 1000; i++) {
        mubeta_device_push(&one->state.device, first, 0);
        mubeta_device_push(&other->state.device, second, 0);
        poll_until_idle(one);
        poll_until_idle(other);
        CHECK(one->decisions == i && one->label == 0 && other->decisions == i && other->label == 1);
    }
    CHECK(mubeta_device_adc_state(&one->state.device) == MUBETA_ADC_RUNNING);
}

static void an_overflow_or_a_silence_releases_the_decision(fixture *test) {
    static const int32_t counts[] = {9, 0};
    for (int i = 0; i < MUBETA_MODEL_QUEUE_FRAMES + 5; i++) {
        mubeta_device_push(&test->state.device, counts, 0);
    }
    poll_until_idle(test);
    CHECK(test->decisions == MUBETA_MODEL_QUEUE_FRAMES && test->releases == 0);
    mubeta_device_push(&test->state.device, counts, 0);
    poll_until_idle(test);
    CHECK(test->releases == 1 && test->label == 0);
    for (int i = 0; i < 200; i++, test->now += 4) {
        poll_until_idle(test);
    }
    CHECK(test->releases == 2 && test->label == -1);
    CHECK(mubeta_device_adc_state(&test->state.device) == MUBETA_ADC_NO_CHIP);
}

static void a_slow_port_holds_a_feed_back_and_loses_nothing(fixture *test) {
    static uint8_t requests[1000];
    test->input = requests;
    test->unread = fread(requests, 1, sizeof requests, stdin);
    for (int i = 0; i < POLLS; i++, test->now++) {
        test->room = i % 10 == 0;
        (void)mubeta_device_poll(&test->state.device);
    }
    CHECK(test->delimiters == 2 * (3 + FED_ROWS));
    CHECK(test->decisions == 0); /* a host's samples move nothing */
}

int main(void) {
    static fixture one, other;
    start(&one);
    start(&other);
    decodes_on_while_the_port_is_full(&one, &other);
    start(&one);
    an_overflow_or_a_silence_releases_the_decision(&one);
    start(&one);
    a_slow_port_holds_a_feed_back_and_loses_nothing(&one);
    return 0;
}
