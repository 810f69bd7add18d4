/* SPDX-License-Identifier: Apache-2.0 */
/* Runs the driver against the simulated ADS1299 in simulated time, one pass a millisecond.
 *
 * Usage: sampler [EVENT FROM TO], where between those conversions the loop is `busy`, the chip is
 * `unplugged` or its DOUT is `stuck`; or where the chip's `id` is FROM.
 * Reads eight doubles a conversion. Prints the states, the frames and any objection. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ads1299_simulation.h"
#include "application.h"
#include "firmware_config.h"

#define MILLISECOND 1000000

static simulated_ads1299 chip;
static uint64_t now = (uint64_t)(UINT32_MAX - 200) * MILLISECOND; /* about to wrap */
static bool listening;
static const char *event = "";
static long conversions, from, to;

static const mubeta_signal wanted = {FEMTOVOLTS, MILLIHERTZ, 0, 24, FIRMWARE_ADC_CHANNELS};
static int32_t slots[MUBETA_SAMPLES_WORDS(32, FIRMWARE_ADC_CHANNELS)];
static mubeta_samples samples = {.signal = &wanted, .slots = slots, .capacity = 32};
static mubeta_adc adc;

static bool happening(const char *name) {
    return strcmp(event, name) == 0 && from <= conversions && conversions < to;
}

uint32_t board_milliseconds(void) {
    return (uint32_t)(now / MILLISECOND / 4 * 4); /* as coarse as on a board */
}

void board_adc_power(bool on) {
    simulated_power(&chip, on && !happening("unplugged"), now);
}

void board_adc_select(bool selected) {
    simulated_select(&chip, selected, now);
}

uint8_t board_adc_transfer(uint8_t byte) {
    if (strcmp(event, "id") == 0) {
        chip.registers[0] = (uint8_t)from;
    }
    const uint8_t answer = simulated_transfer(&chip, byte, now);
    now += SIMULATED_BYTE_TIME;
    return happening("stuck") ? 0xFF : answer;
}

void board_delay_microseconds(uint16_t microseconds) {
    now += 1000u * microseconds;
}

void board_adc_listen(bool on) {
    listening = on;
}

static void run_loop(void) {
    static mubeta_adc_state last = MUBETA_ADC_STOPPED;
    const mubeta_adc_state state = adc.poll(adc.driver, &samples, board_milliseconds());
    int32_t counts[SIMULATED_INPUTS] = {0};
    uint16_t lost, lead_off;
    if (state != last) {
        printf("state %d\n", last = state);
    }
    while (mubeta_samples_take(&samples, counts, &lost, &lead_off)) {
        printf("frame %d %d", lost, lead_off);
        for (int i = 0; i < SIMULATED_INPUTS; i++) {
            printf(" %ld", (long)counts[i]);
        }
        printf("\n");
    }
}

/* Returns false at the end of the input. */
static bool convert(void) {
    double microvolts[SIMULATED_INPUTS];
    if (fread(microvolts, sizeof microvolts, 1, stdin) != 1) {
        return false;
    }
    simulated_convert(&chip, microvolts);
    if (listening) {
        acquisition_on_data_ready();
    }
    conversions++;
    return true;
}

int main(int count, char **arguments) {
    if (count == 4) {
        event = arguments[1];
        from = strtol(arguments[2], NULL, 0);
        to = strtol(arguments[3], NULL, 0);
    }
    adc = converter_init();
    mubeta_samples_want(&samples, true);
    for (int idle = 0; idle < 5000; now += MILLISECOND) {
        if (happening("unplugged")) {
            simulated_power(&chip, false, now);
            to = idle < 2000 ? to : from;
        }
        if (!happening("busy")) {
            run_loop();
        }
        if (simulated_period(&chip) == 0) {
            idle++;
        } else if (!convert()) {
            break;
        }
    }
    printf("waited %lu\n", (unsigned long)((chip.reference_on_at - chip.powered_at) / MILLISECOND));
    printf("period %lu\nregisters", (unsigned long)simulated_period(&chip));
    for (int i = 0; i < SIMULATED_REGISTERS; i++) {
        printf(" %d", chip.registers[i]);
    }
    printf("\n");
    mubeta_samples_want(&samples, false);
    run_loop();
    printf("powered %d\nobjection %s\n", chip.powered, chip.objection ? chip.objection : "");
    return 0;
}
