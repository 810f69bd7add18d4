/* SPDX-License-Identifier: Apache-2.0 */
/* Runs the acquisition against the simulated ADS1299 in simulated time, one pass a millisecond.
 *
 * Usage: sampler [EVENT FROM TO], where between those conversions the loop is `busy`, the chip is
 * `unplugged` or its DOUT is `stuck`; or where the chip's `id` is FROM.
 * Reads eight doubles a conversion. Prints the states, the frames and any objection. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "acquisition.h"
#include "ads1299_simulation.h"
#include "board.h"

#define MILLISECOND 1000000

static simulated_ads1299 chip;
static uint64_t now = (uint64_t)(UINT32_MAX - 200) * MILLISECOND; /* about to wrap */
static bool listening;
static const char *event = "";
static long conversions, from, to;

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

void board_adc_listen(bool wanted) {
    listening = wanted;
}

static void run_loop(void) {
    static acquisition_state last = ACQUISITION_STOPPED;
    const acquisition_state state = acquisition_poll();
    acquisition_frame frame;
    if (state != last) {
        printf("state %d\n", last = state);
    }
    while (acquisition_take(&frame)) {
        printf("frame %d %d", frame.lost, frame.lead_off);
        for (int i = 0; i < ACQUISITION_MOST_CHANNELS; i++) {
            printf(" %ld", (long)frame.counts[i]);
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
    acquisition_start();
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
    acquisition_stop();
    run_loop();
    printf("powered %d\nobjection %s\n", chip.powered, chip.objection ? chip.objection : "");
    return 0;
}
