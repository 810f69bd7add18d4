/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/analog.h"

#define MICROSECOND_MILLIHERTZ UINT32_C(1000000000) /* a period times its rate */

void mubeta_analog_sample(mubeta_analog *input) {
    if (!input->running) {
        return;
    }
    const mubeta_analog_wiring *wiring = input->wiring;
    int32_t counts[MUBETA_ADC_MOST_CHANNELS] = {0};
    for (uint8_t channel = 0; channel < input->samples->signal->channels; channel++) {
        counts[channel] = wiring->read(wiring->context, channel);
    }
    mubeta_samples_push(input->samples, counts, 0);
}

/* The fraction is carried, so that a rate such as 256 Hz does not drift. */
static void schedule_next(mubeta_analog *input) {
    const uint32_t rate = input->samples->signal->rate_millihertz;
    input->fraction += MICROSECOND_MILLIHERTZ;
    input->due += input->fraction / rate;
    input->fraction %= rate;
}

static bool is_due(const mubeta_analog *input, uint32_t now) {
    return now - input->due < UINT32_C(0x80000000);
}

static void sample_if_due(mubeta_analog *input, uint32_t now) {
    if (!is_due(input, now)) {
        return;
    }
    for (schedule_next(input); is_due(input, now); schedule_next(input)) {
        mubeta_samples_lose(input->samples, 1);
    }
    mubeta_analog_sample(input);
}

/* Returns why the input cannot feed the model, or MUBETA_ADC_STOPPED if it can. */
static mubeta_adc_state find_obstacle(const mubeta_analog *input, const mubeta_signal *signal) {
    if (signal->channels == 0) {
        return MUBETA_ADC_WRONG_INPUTS;
    }
    if (signal->rate_millihertz == 0 || signal->rate_millihertz > MICROSECOND_MILLIHERTZ) {
        return MUBETA_ADC_WRONG_RATE;
    }
    return signal->bits == input->wiring->bits ? MUBETA_ADC_STOPPED : MUBETA_ADC_WRONG_UNIT;
}

static mubeta_adc_state poll(void *driver, mubeta_samples *samples, uint32_t milliseconds) {
    mubeta_analog *input = driver;
    const mubeta_analog_wiring *wiring = input->wiring;
    const mubeta_adc_state obstacle = find_obstacle(input, samples->signal);
    if (obstacle != MUBETA_ADC_STOPPED || !samples->wanted) {
        input->running = false;
        return obstacle;
    }
    const uint32_t now = wiring->microseconds != NULL ? wiring->microseconds(wiring->context) : 0;
    if (!input->running) {
        mubeta_samples_rewind_watch(samples, milliseconds);
        input->samples = samples;
        input->due = now;
        input->fraction = 0;
        input->running = true;
    }
    if (wiring->microseconds != NULL) {
        sample_if_due(input, now);
    }
    return mubeta_samples_watch(samples, milliseconds);
}

mubeta_adc mubeta_analog_init(mubeta_analog *input, const mubeta_analog_wiring *wiring) {
    *input = (mubeta_analog){.wiring = wiring};
    return (mubeta_adc){poll, input};
}
