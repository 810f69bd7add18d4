/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Joins the board's wires to the driver of its converter. */
#include "application.h"
#include "firmware_config.h"
#include "mubeta/ads1299.h"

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
    static const uint8_t inputs[FIRMWARE_ADC_CHANNELS] = FIRMWARE_ADC_INPUTS;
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
