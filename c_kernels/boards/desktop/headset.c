/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The converter, which is a simulated ADS1299 or an ideal analog input, and its electrodes, which
 * end at a file. */
#include "ads1299_simulation.h"
#include "desktop.h"
#include "firmware_config.h"

#include <math.h>
#include <stdlib.h>

static const uint8_t input_of[FIRMWARE_ADC_CHANNELS] = FIRMWARE_ADC_INPUTS;

static simulated_ads1299 chip;
static uint64_t analog_period; /* nanoseconds, or 0 while the analog input is stopped */
static double microvolts[SIMULATED_INPUTS]; /* at the last conversion */

static struct {
    bool attached, listening;
    double speed;
    uint64_t due;       /* the next conversion, or 0 before the first */
    uint64_t converted; /* nanoseconds of EEG */
    uint64_t waited;    /* nanoseconds of transfers and delays */
} headset;

void headset_attach(double speed) {
    headset.attached = true;
    headset.speed = speed;
}

double headset_seconds(void) {
    return (double)headset.converted / 1e9;
}

/* The chip's clock follows the firmware's, and otherwise moves only by what the driver waits for,
 * so that this computer's slowness cannot hide a missing delay. */
static uint64_t chip_time(void) {
    return headset.waited + desktop_last_nanoseconds();
}

static void convert(void) {
    double channels[FIRMWARE_ADC_CHANNELS];
    if (!eeg_read(channels, FIRMWARE_ADC_CHANNELS)) {
        exit(EXIT_SUCCESS);
    }
    for (uint8_t channel = 0; channel < FIRMWARE_ADC_CHANNELS; channel++) {
        microvolts[input_of[channel] - 1] = channels[channel];
    }
    if (!FIRMWARE_ADC_ANALOG) {
        simulated_convert(&chip, microvolts);
    }
    if (headset.listening) {
        acquisition_on_data_ready();
    }
}

uint64_t headset_run(void) {
    if (chip.objection != NULL) {
        desktop_fail(EXIT_FAULT, "The simulated ADS1299 objects: %s.", chip.objection);
    }
    const uint64_t period = FIRMWARE_ADC_ANALOG ? analog_period : simulated_period(&chip);
    const uint64_t now = desktop_nanoseconds();
    if (period == 0) {
        headset.due = 0;
        return UINT64_MAX;
    }
    const bool paced = headset.speed > 0;
    if (paced && now < headset.due) {
        return headset.due - now;
    }
    if (paced) {
        headset.due =
            (headset.due != 0 ? headset.due : now) + (uint64_t)((double)period / headset.speed);
    }
    headset.converted += period;
    convert();
    return 0;
}

void board_adc_power(bool on) {
    headset.due = 0;
    eeg_rewind();
    simulated_power(&chip, on && headset.attached, chip_time());
}

void board_adc_select(bool selected) {
    simulated_select(&chip, selected, chip_time());
}

uint8_t board_adc_transfer(uint8_t byte) {
    const uint8_t answer = simulated_transfer(&chip, byte, chip_time());
    headset.waited += SIMULATED_BYTE_TIME;
    return answer;
}

void board_delay_microseconds(uint16_t microseconds) {
    headset.waited += UINT64_C(1000) * microseconds;
}

void board_adc_listen(bool listening) {
    headset.listening = listening;
}

void board_analog_pace(uint32_t millihertz) {
    headset.listening = headset.attached && millihertz != 0;
    headset.due = 0;
    eeg_rewind();
    analog_period = headset.listening ? 1000000 * MILLISECOND / millihertz : 0;
}

/* An amplifier whose electrode is off drifts to a rail. */
int32_t board_analog_read(uint8_t input) {
    const double half = 1L << (FIRMWARE_ADC_BITS - 1);
    const double counts = rint(microvolts[input - 1] / FIRMWARE_ADC_MICROVOLTS_PER_COUNT);
    return FIRMWARE_ADC_ZERO + (int32_t)fmax(-half, fmin(counts, half - 1));
}
