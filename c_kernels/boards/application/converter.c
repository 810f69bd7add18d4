/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Joins the board's wires to the driver of its converter. */
#include "application.h"
#include "firmware_config.h"
#include "mubeta/ads1299.h"
#include "mubeta/analog.h"

static const uint8_t inputs[FIRMWARE_ADC_CHANNELS] = FIRMWARE_ADC_INPUTS;

#if FIRMWARE_ADC_ANALOG

static mubeta_analog input;
static mubeta_adc driver;
static bool paced;

static int32_t read_channel(void *context, uint8_t channel) {
    (void)context;
    return board_analog_read(inputs[channel]);
}

void acquisition_on_data_ready(void) {
    mubeta_analog_sample(&input);
}

/* The board's timer runs only while the driver takes samples. */
static mubeta_adc_state poll(void *context, mubeta_samples *samples, uint32_t milliseconds) {
    const mubeta_adc_state state = driver.poll(context, samples, milliseconds);
    if (paced != samples->wanted) {
        paced = samples->wanted;
        board_analog_pace(paced ? samples->signal->rate_millihertz : 0);
    }
    return state;
}

mubeta_adc converter_init(void) {
    static const mubeta_analog_wiring wiring = {.read = read_channel, .bits = FIRMWARE_ADC_BITS};
    driver = mubeta_analog_init(&input, &wiring);
    return (mubeta_adc){poll, driver.driver};
}

#else

static mubeta_ads1299 chip;

static void power(void *context, bool on) {
    (void)context;
    board_adc_power(on);
}

static void select_chip(void *context, bool selected) {
    (void)context;
    board_adc_select(selected);
}

static uint8_t transfer(void *context, uint8_t byte) {
    (void)context;
    return board_adc_transfer(byte);
}

static void pause(void *context, uint16_t microseconds) {
    (void)context;
    board_delay_microseconds(microseconds);
}

static void listen(void *context, bool listening) {
    (void)context;
    board_adc_listen(listening);
}

void acquisition_on_data_ready(void) {
    mubeta_ads1299_on_data_ready(&chip);
}

mubeta_adc converter_init(void) {
    static const mubeta_ads1299_wiring wiring = {
        .power = power,
        .select = select_chip,
        .transfer = transfer,
        .pause = pause,
        .listen = listen,
        .inputs = inputs,
        .reference = FIRMWARE_ADC_REFERENCE,
        .charge_milliseconds = FIRMWARE_ADC_CHARGE_MILLISECONDS,
    };
    return mubeta_ads1299_init(&chip, &wiring);
}

#endif
