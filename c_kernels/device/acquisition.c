/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "acquisition.h"

#include "ads1299.h"
#include "board.h"
#include "firmware_config.h"

#define SPARE_MILLISECONDS 16 /* for a coarse timer and a slow ADC clock */
#define OFF_MILLISECONDS 8
#define RETRY_MILLISECONDS 1000
#define SILENT_MILLISECONDS 500
#define LONGEST_PASS_MILLISECONDS 20

typedef enum { OFF, DISCHARGING, POWERING_UP, SETTLING, SAMPLING } step;

typedef struct {
    int32_t counts[FIRMWARE_ADC_CHANNELS];
    uint16_t lost;
    uint8_t lead_off;
} queued_frame;

/* For each of the model's channels, the chip's input, counted from 0. */
static const uint8_t input_of[FIRMWARE_ADC_CHANNELS] = FIRMWARE_ADC_INPUTS;

static struct {
    step now;
    uint32_t since, wait; /* milliseconds */
    bool failed;          /* since the last frame */
    uint8_t heard;        /* queue.arrived at the last pass */
    uint32_t silence;     /* milliseconds */
} sequence;

/* While sampling, the handler writes all but `taken`. */
static volatile struct {
    queued_frame frames[FIRMWARE_ADC_QUEUE_FRAMES];
    uint8_t added, taken, arrived;
    uint16_t lost;
} queue;

static void lose_frame(void) {
    if (queue.lost < UINT16_MAX) {
        queue.lost++;
    }
}

void acquisition_on_data_ready(void) {
    ads1299_frame frame;
    if (!ads1299_read(FIRMWARE_ADC_REFERENCE, &frame)) {
        lose_frame();
        return;
    }
    queue.arrived++;
    if ((uint8_t)(queue.added - queue.taken) == FIRMWARE_ADC_QUEUE_FRAMES) {
        lose_frame();
        return;
    }
    volatile queued_frame *slot = &queue.frames[queue.added % FIRMWARE_ADC_QUEUE_FRAMES];
    uint8_t lead_off = 0;
    for (uint8_t channel = 0; channel < FIRMWARE_ADC_CHANNELS; channel++) {
        slot->counts[channel] = frame.counts[input_of[channel]];
        lead_off |= (uint8_t)((frame.lead_off >> input_of[channel] & 1) << channel);
    }
    slot->lead_off = lead_off;
    slot->lost = queue.lost;
    queue.lost = 0;
    queue.added++;
}

bool acquisition_take(acquisition_frame *frame) {
    if (queue.added == queue.taken) {
        return false;
    }
    const volatile queued_frame *slot = &queue.frames[queue.taken % FIRMWARE_ADC_QUEUE_FRAMES];
    *frame = (acquisition_frame){.lost = slot->lost, .lead_off = slot->lead_off};
    for (uint8_t channel = 0; channel < FIRMWARE_ADC_CHANNELS; channel++) {
        frame->counts[channel] = slot->counts[channel];
    }
    queue.taken++;
    return true;
}

static void enter(step next, uint32_t wait) {
    sequence.now = next;
    sequence.since = board_milliseconds();
    sequence.wait = wait;
}

static void power_down(void) {
    board_adc_listen(false);
    board_adc_power(false);
}

static void retry_later(void) {
    power_down();
    sequence.failed = true;
    enter(DISCHARGING, RETRY_MILLISECONDS);
}

static bool configure(void) {
    ads1299_settings settings = {FIRMWARE_ADC_RATE_CODE, FIRMWARE_ADC_GAIN_CODE, 0,
                                 FIRMWARE_ADC_REFERENCE};
    for (uint8_t channel = 0; channel < FIRMWARE_ADC_CHANNELS; channel++) {
        settings.inputs |= (uint8_t)(1 << input_of[channel]);
    }
    return ads1299_configure(&settings);
}

/* One long pass of the loop says little about the chip, so it counts for no more than a short. */
static void watch_for_silence(uint32_t elapsed) {
    sequence.since += elapsed;
    if (sequence.heard != queue.arrived) {
        sequence.heard = queue.arrived;
        sequence.silence = 0;
        sequence.failed = false;
        return;
    }
    sequence.silence += elapsed < LONGEST_PASS_MILLISECONDS ? elapsed : LONGEST_PASS_MILLISECONDS;
    if (sequence.silence > SILENT_MILLISECONDS) {
        retry_later();
        queue.lost = UINT16_MAX; /* nobody knows how many */
    }
}

static void advance(uint32_t elapsed) {
    switch (sequence.now) {
    case OFF:
        break;
    case DISCHARGING:
        board_adc_power(true);
        enter(POWERING_UP, ADS1299_POWER_UP_MILLISECONDS + FIRMWARE_ADC_CHARGE_MILLISECONDS +
                               SPARE_MILLISECONDS);
        break;
    case POWERING_UP:
        if (configure()) {
            enter(SETTLING, ADS1299_REFERENCE_MILLISECONDS + SPARE_MILLISECONDS);
        } else {
            retry_later();
        }
        break;
    case SETTLING:
        sequence.silence = 0;
        sequence.heard = queue.arrived;
        ads1299_start();
        board_adc_listen(true);
        enter(SAMPLING, 0);
        break;
    case SAMPLING:
        watch_for_silence(elapsed);
        break;
    }
}

void acquisition_start(void) {
    if (FIRMWARE_ADC_OBSTACLE == ACQUISITION_STOPPED && sequence.now == OFF) {
        sequence.failed = false;
        enter(DISCHARGING, OFF_MILLISECONDS);
    }
}

void acquisition_stop(void) {
    if (sequence.now != OFF) {
        power_down();
        enter(OFF, 0);
        queue.taken = queue.added;
        queue.lost = 0;
    }
}

acquisition_state acquisition_poll(void) {
    if (sequence.now == OFF) {
        return FIRMWARE_ADC_OBSTACLE;
    }
    const uint32_t elapsed = board_milliseconds() - sequence.since;
    if (elapsed >= sequence.wait) {
        advance(elapsed);
    }
    if (sequence.failed) {
        return ACQUISITION_NO_CHIP;
    }
    return sequence.now == SAMPLING ? ACQUISITION_RUNNING : ACQUISITION_STARTING;
}
