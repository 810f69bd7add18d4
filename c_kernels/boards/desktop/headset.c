/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The ADC's wires, which end at the simulated chip, and its electrodes, which end at a file. */
#include "ads1299_simulation.h"
#include "desktop.h"
#include "firmware_config.h"

#include <stdlib.h>

static const uint8_t input_of[FIRMWARE_ADC_CHANNELS] = FIRMWARE_ADC_INPUTS;

static simulated_ads1299 chip;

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
    double channels[FIRMWARE_ADC_CHANNELS], inputs[SIMULATED_INPUTS] = {0};
    if (!eeg_read(channels, FIRMWARE_ADC_CHANNELS)) {
        exit(EXIT_SUCCESS);
    }
    for (uint8_t channel = 0; channel < FIRMWARE_ADC_CHANNELS; channel++) {
        inputs[input_of[channel] - 1] = channels[channel];
    }
    simulated_convert(&chip, inputs);
    if (headset.listening) {
        acquisition_on_data_ready();
    }
}

uint64_t headset_run(void) {
    if (chip.objection != NULL) {
        desktop_fail(EXIT_FAULT, "The simulated ADS1299 objects: %s.", chip.objection);
    }
    const uint64_t period = simulated_period(&chip), now = desktop_nanoseconds();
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
