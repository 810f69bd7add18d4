/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* An ADS1299 at its pins, written from the datasheet (TI SBAS499) and sharing nothing with the
 * driver. Where the chip would misbehave in silence, this objects. Times are in nanoseconds.
 *
 * The converter is ideal: no noise, sinc filter, offset or gain error. Test signals, single-shot
 * mode, daisy chains and the GPIOs are not simulated. */
#ifndef MUBETA_ADS1299_SIMULATION_H
#define MUBETA_ADS1299_SIMULATION_H

#include <stdbool.h>
#include <stdint.h>

#define SIMULATED_INPUTS 8
#define SIMULATED_REGISTERS 24
#define SIMULATED_FRAME_BYTES 27
#define SIMULATED_BYTE_TIME 500 /* at a 16 MHz SCLK, which leaves the driver no slack */

/* All zeros is a chip that is powered down. */
typedef struct {
    const char *objection; /* the first, or NULL */
    uint8_t registers[SIMULATED_REGISTERS];
    bool powered, was_reset, selected, continuous, started, standing_by;
    uint64_t powered_at, reference_on_at, deselected_at, byte_ended_at, busy_until;
    uint8_t opcode, address, remaining; /* of an RREG or WREG under way */
    bool counted;                       /* its second byte has come */
    uint8_t frame[SIMULATED_FRAME_BYTES], unread;
} simulated_ads1299;

void simulated_power(simulated_ads1299 *chip, bool on, uint64_t now);
void simulated_select(simulated_ads1299 *chip, bool selected, uint64_t now);

/* Exchanges the byte that starts at `now`. */
uint8_t simulated_transfer(simulated_ads1299 *chip, uint8_t byte, uint64_t now);

/* The time between conversions, or 0 while there are none. */
uint64_t simulated_period(const simulated_ads1299 *chip);

/* Ends a conversion, at which /DRDY falls. NaN is an electrode that is off. */
void simulated_convert(simulated_ads1299 *chip, const double microvolts[SIMULATED_INPUTS]);

#endif
