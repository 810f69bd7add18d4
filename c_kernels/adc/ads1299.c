/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/ads1299.h"

#include "ads1299_registers.h"

#define SPARE_MILLISECONDS 16 /* for a coarse timer and a slow ADC clock */
#define OFF_MILLISECONDS 8
#define RETRY_MILLISECONDS 1000
#define FEMTOVOLTS_AT_GAIN_1 UINT32_C(536441803) /* 4.5 V over 2^23 counts */

enum { OFF, DISCHARGING, POWERING_UP, SETTLING, SAMPLING };

/* The chip goes faster than 2 kHz, but SPI would not keep up. */
static bool choose_rate(const mubeta_signal *signal, ads1299_settings *settings) {
    for (uint8_t code = 3; code <= 6; code++) {
        settings->rate_code = code;
        if (signal->rate_millihertz == UINT32_C(16000000) >> code) {
            return true;
        }
    }
    return false;
}

static bool choose_gain(const mubeta_signal *signal, ads1299_settings *settings) {
    static const uint32_t units[] = {FEMTOVOLTS_AT_GAIN_1,     FEMTOVOLTS_AT_GAIN_1 / 2,
                                     FEMTOVOLTS_AT_GAIN_1 / 4, FEMTOVOLTS_AT_GAIN_1 / 6,
                                     FEMTOVOLTS_AT_GAIN_1 / 8, FEMTOVOLTS_AT_GAIN_1 / 12,
                                     FEMTOVOLTS_AT_GAIN_1 / 24};
    for (uint8_t code = 0; code < sizeof units / sizeof *units && signal->zero == 0; code++) {
        const uint32_t tolerance = units[code] >> 9; /* 0.2%, for a unit that was rounded */
        settings->gain_code = code;
        if (signal->count_femtovolts >= units[code] - tolerance &&
            signal->count_femtovolts <= units[code] + tolerance) {
            return true;
        }
    }
    return false;
}

static bool choose_inputs(const mubeta_ads1299 *chip, ads1299_settings *settings) {
    const uint8_t channels = chip->samples->signal->channels;
    settings->inputs = 0;
    for (uint8_t channel = 0; channel < channels && channels <= MUBETA_ADS1299_INPUTS; channel++) {
        const uint8_t input = chip->wiring->inputs[channel];
        if (input < 1 || input > MUBETA_ADS1299_INPUTS) {
            return false;
        }
        settings->inputs |= (uint8_t)(1 << (input - 1));
    }
    return settings->inputs != 0;
}

/* Returns why the chip cannot feed the model, or MUBETA_ADC_STOPPED if it can. */
static mubeta_adc_state choose_settings(const mubeta_ads1299 *chip, ads1299_settings *settings) {
    if (!choose_inputs(chip, settings)) {
        return MUBETA_ADC_WRONG_INPUTS;
    }
    if (!choose_rate(chip->samples->signal, settings)) {
        return MUBETA_ADC_WRONG_RATE;
    }
    return choose_gain(chip->samples->signal, settings) ? MUBETA_ADC_STOPPED
                                                        : MUBETA_ADC_WRONG_UNIT;
}

void mubeta_ads1299_on_data_ready(mubeta_ads1299 *chip) {
    ads1299_frame frame;
    if (!mubeta_ads1299_read(chip->wiring, &frame)) {
        mubeta_samples_lose(chip->samples, 1);
        return;
    }
    int32_t counts[MUBETA_ADS1299_INPUTS] = {0};
    uint16_t lead_off = 0;
    for (uint8_t channel = 0; channel < chip->samples->signal->channels; channel++) {
        const int input = chip->wiring->inputs[channel] - 1;
        counts[channel] = frame.counts[input];
        lead_off |= (uint16_t)((frame.lead_off >> input & 1) << channel);
    }
    mubeta_samples_push(chip->samples, counts, lead_off);
}

static void enter(mubeta_ads1299 *chip, uint8_t step, uint32_t wait) {
    chip->step = step;
    chip->wait = wait;
}

static void power_down(const mubeta_ads1299_wiring *wiring) {
    wiring->listen(wiring->context, false);
    wiring->power(wiring->context, false);
}

static void retry_later(mubeta_ads1299 *chip) {
    power_down(chip->wiring);
    chip->failed = true;
    enter(chip, DISCHARGING, RETRY_MILLISECONDS);
}

static void configure(mubeta_ads1299 *chip) {
    ads1299_settings settings;
    (void)choose_settings(chip, &settings);
    if (mubeta_ads1299_configure(chip->wiring, &settings)) {
        enter(chip, SETTLING, ADS1299_REFERENCE_MILLISECONDS + SPARE_MILLISECONDS);
    } else {
        retry_later(chip);
    }
}

static void watch_for_silence(mubeta_ads1299 *chip, uint32_t now) {
    const mubeta_adc_state heard = mubeta_samples_watch(chip->samples, now);
    if (heard == MUBETA_ADC_RUNNING) {
        chip->failed = false;
    } else if (heard == MUBETA_ADC_NO_CHIP) {
        retry_later(chip);
        mubeta_samples_lose(chip->samples, MUBETA_ADC_UNKNOWN_LOSS);
    }
}

static void advance(mubeta_ads1299 *chip, uint32_t now) {
    const mubeta_ads1299_wiring *wiring = chip->wiring;
    chip->since = now;
    switch (chip->step) {
    case OFF:
        chip->failed = false;
        enter(chip, DISCHARGING, OFF_MILLISECONDS);
        break;
    case DISCHARGING:
        wiring->power(wiring->context, true);
        enter(chip, POWERING_UP,
              ADS1299_POWER_UP_MILLISECONDS + (uint32_t)wiring->charge_milliseconds +
                  SPARE_MILLISECONDS);
        break;
    case POWERING_UP:
        configure(chip);
        break;
    case SETTLING:
        mubeta_samples_rewind_watch(chip->samples, now);
        mubeta_ads1299_start(wiring);
        wiring->listen(wiring->context, true);
        enter(chip, SAMPLING, 0);
        break;
    default:
        watch_for_silence(chip, now);
    }
}

static mubeta_adc_state poll(void *driver, mubeta_samples *samples, uint32_t now) {
    mubeta_ads1299 *chip = driver;
    if (chip->step == OFF) {
        ads1299_settings settings;
        chip->samples = samples;
        const mubeta_adc_state obstacle = choose_settings(chip, &settings);
        if (obstacle != MUBETA_ADC_STOPPED || !samples->wanted) {
            return obstacle;
        }
    } else if (!samples->wanted) {
        power_down(chip->wiring);
        enter(chip, OFF, 0);
        return MUBETA_ADC_STOPPED;
    }
    if (now - chip->since >= chip->wait) {
        advance(chip, now);
    }
    if (chip->failed) {
        return MUBETA_ADC_NO_CHIP;
    }
    return chip->step == SAMPLING ? MUBETA_ADC_RUNNING : MUBETA_ADC_STARTING;
}

mubeta_adc mubeta_ads1299_init(mubeta_ads1299 *chip, const mubeta_ads1299_wiring *wiring) {
    *chip = (mubeta_ads1299){.wiring = wiring, .step = OFF};
    return (mubeta_adc){poll, chip};
}
