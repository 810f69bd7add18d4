/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "ads1299_simulation.h"

#include <math.h>
#include <stddef.h>

#define CLOCKS(count) ((uint64_t)(count) * 1000000000 / 2048000)
#define REFERENCE_START_UP UINT64_C(150000000)
#define REFERENCE_MICROVOLTS 4.5e6
#define FULL_SCALE 8388607

enum { WAKEUP = 2, STANDBY = 4, RESET = 6, START = 8, STOP = 10, RDATAC = 16, SDATAC, RDATA };
enum { RREG = 0x20, WREG = 0x40 };
enum { CONFIG1 = 1, CONFIG3 = 3, CH1SET = 5, LOFF_SENSP = 15, LOFF_SENSN, CONFIG4 = 23 };
enum { LOFF_STATP = 18, LOFF_STATN };

/* Each register after a reset, the bits that must be written as they are then, and those that
 * cannot be written. */
static const struct {
    uint8_t initial, reserved, read_only;
} register_map[SIMULATED_REGISTERS] = {
    {0x3E, 0x00, 0xFF}, {0x96, 0x98, 0x00}, {0xC0, 0xE8, 0x00}, {0x60, 0x60, 0x01},
    {0x00, 0x10, 0x00}, {0x61, 0x00, 0x00}, {0x61, 0x00, 0x00}, {0x61, 0x00, 0x00},
    {0x61, 0x00, 0x00}, {0x61, 0x00, 0x00}, {0x61, 0x00, 0x00}, {0x61, 0x00, 0x00},
    {0x61, 0x00, 0x00}, {0x00, 0x00, 0x00}, {0x00, 0x00, 0x00}, {0x00, 0x00, 0x00},
    {0x00, 0x00, 0x00}, {0x00, 0x00, 0x00}, {0x00, 0x00, 0xFF}, {0x00, 0x00, 0xFF},
    {0x0F, 0x00, 0x00}, {0x00, 0xDF, 0x00}, {0x00, 0xFF, 0x00}, {0x00, 0xF5, 0x00},
};

static void insist(simulated_ads1299 *chip, bool condition, const char *objection) {
    if (!condition && chip->objection == NULL) {
        chip->objection = objection;
    }
}

static void reset(simulated_ads1299 *chip) {
    for (uint8_t address = 0; address < SIMULATED_REGISTERS; address++) {
        chip->registers[address] = register_map[address].initial;
    }
    chip->continuous = true;
    chip->started = chip->standing_by = false;
    chip->opcode = chip->unread = 0;
}

void simulated_power(simulated_ads1299 *chip, bool on, uint64_t now) {
    if (on && !chip->powered) {
        reset(chip);
        chip->was_reset = false;
        chip->powered_at = now;
    }
    chip->powered = on;
}

void simulated_select(simulated_ads1299 *chip, bool selected, uint64_t now) {
    if (selected && !chip->selected) {
        insist(chip, now >= chip->deselected_at + CLOCKS(2), "/CS was high for under 2 clocks");
    } else if (!selected && chip->selected) {
        insist(chip, now >= chip->byte_ended_at + CLOCKS(4), "/CS rose within 4 clocks of SCLK");
        insist(chip, chip->opcode == 0, "/CS rose in the middle of a command");
        chip->deselected_at = now;
    }
    chip->selected = selected;
}

static bool reference_is_on(const simulated_ads1299 *chip) {
    return (chip->registers[CONFIG3] & 0x80) != 0;
}

static void write_register(simulated_ads1299 *chip, uint8_t value, uint64_t now) {
    const uint8_t address = chip->address, kept = register_map[address].read_only;
    const bool is_channel = address >= CH1SET && address < CH1SET + SIMULATED_INPUTS;
    insist(chip, ((value ^ register_map[address].initial) & register_map[address].reserved) == 0,
           "a reserved bit was changed");
    insist(chip, address != CONFIG1 || (value & 7) != 7, "no such data rate");
    insist(chip, !is_channel || (value >> 4 & 7) != 7, "no such gain");
    if (address == CONFIG3 && !reference_is_on(chip)) {
        chip->reference_on_at = now;
    }
    chip->registers[address] = (uint8_t)((chip->registers[address] & kept) | (value & ~kept));
}

static uint8_t continue_command(simulated_ads1299 *chip, uint8_t byte, uint64_t now) {
    insist(chip, now + SIMULATED_BYTE_TIME >= chip->byte_ended_at + CLOCKS(4),
           "a command's bytes came within 4 clocks of each other");
    if (!chip->counted) {
        chip->counted = true;
        chip->remaining = (uint8_t)((byte & 0x1F) + 1);
        if (chip->address + chip->remaining > SIMULATED_REGISTERS) {
            insist(chip, false, "no such register");
            chip->opcode = 0;
        }
        return 0;
    }
    const uint8_t answer = chip->opcode == RREG ? chip->registers[chip->address] : 0;
    if (chip->opcode == WREG) {
        write_register(chip, byte, now);
    }
    chip->address++;
    if (--chip->remaining == 0) {
        chip->opcode = 0;
    }
    return answer;
}

static void obey(simulated_ads1299 *chip, uint8_t command, uint64_t now) {
    switch (command) {
    case WAKEUP:
    case STANDBY:
        chip->standing_by = command == STANDBY;
        break;
    case RESET:
        reset(chip);
        chip->was_reset = true;
        chip->busy_until = now + SIMULATED_BYTE_TIME + CLOCKS(18);
        break;
    case START:
        insist(chip, reference_is_on(chip) && now >= chip->reference_on_at + REFERENCE_START_UP,
               "conversions started before the reference had settled");
        chip->started = true;
        break;
    case STOP:
        chip->started = false;
        break;
    case RDATAC:
    case SDATAC:
        chip->continuous = command == RDATAC;
        chip->unread = 0;
        break;
    case RDATA:
        chip->unread = SIMULATED_FRAME_BYTES;
        break;
    default:
        insist(chip, false, "no such command");
    }
}

static void begin_command(simulated_ads1299 *chip, uint8_t byte, uint64_t now) {
    const uint8_t opcode = byte & 0xE0;
    insist(chip, !chip->standing_by || byte == WAKEUP, "a command other than WAKEUP in standby");
    chip->busy_until = now + SIMULATED_BYTE_TIME + CLOCKS(4);
    insist(chip, !chip->continuous || byte == SDATAC, "a command came without SDATAC before it");
    if (opcode == RREG || opcode == WREG) {
        insist(chip, chip->was_reset, "a register was accessed before the first reset");
        chip->opcode = opcode;
        chip->address = byte & 0x1F;
        chip->counted = false;
    } else {
        obey(chip, byte, now);
    }
}

uint8_t simulated_transfer(simulated_ads1299 *chip, uint8_t byte, uint64_t now) {
    if (!chip->powered || !chip->selected) {
        return 0;
    }
    uint8_t answer = 0;
    insist(chip, now >= chip->powered_at + CLOCKS(1 << 18), "SCLK ran before power-up had ended");
    if (chip->opcode != 0) {
        answer = continue_command(chip, byte, now);
    } else if (byte != 0) {
        insist(chip, now >= chip->busy_until, "a command came before the last had finished");
        begin_command(chip, byte, now);
    } else if (chip->unread != 0) {
        answer = chip->frame[SIMULATED_FRAME_BYTES - chip->unread--];
    }
    chip->byte_ended_at = now + SIMULATED_BYTE_TIME;
    return answer;
}

uint64_t simulated_period(const simulated_ads1299 *chip) {
    const bool converting = chip->powered && chip->started && !chip->standing_by;
    return converting ? CLOCKS(128 << (chip->registers[CONFIG1] & 7)) : 0;
}

static int32_t digitise(uint8_t setting, double microvolts) {
    static const uint8_t gains[8] = {1, 2, 4, 6, 8, 12, 24};
    if ((setting & 0x87) != 0) { /* powered down, or not switched to its electrodes */
        return 0;
    }
    const double counts =
        microvolts / (REFERENCE_MICROVOLTS / gains[setting >> 4] / (FULL_SCALE + 1));
    if (isnan(counts) || counts >= FULL_SCALE) { /* an open input drifts to the rail */
        return FULL_SCALE;
    }
    return counts <= -FULL_SCALE - 1 ? -FULL_SCALE - 1 : (int32_t)lrint(counts);
}

static void put_word(uint8_t *bytes, uint32_t word) {
    bytes[0] = (uint8_t)(word >> 16);
    bytes[1] = (uint8_t)(word >> 8);
    bytes[2] = (uint8_t)word;
}

void simulated_convert(simulated_ads1299 *chip, const double microvolts[SIMULATED_INPUTS]) {
    uint8_t *const registers = chip->registers;
    const bool comparing = (registers[CONFIG4] & 0x02) != 0;
    uint8_t open = 0;
    insist(chip, chip->unread % SIMULATED_FRAME_BYTES == 0, "a frame was only partly read");
    for (uint8_t input = 0; input < SIMULATED_INPUTS; input++) {
        const int32_t counts = digitise(registers[CH1SET + input], microvolts[input]);
        put_word(&chip->frame[3 + 3 * input], (uint32_t)counts);
        open |= (uint8_t)((comparing && isnan(microvolts[input])) << input);
    }
    /* The status of a pin that is not sensed is undefined, so it is given the misleading value. */
    registers[LOFF_STATP] = (uint8_t)(open | ~registers[LOFF_SENSP]);
    registers[LOFF_STATN] = (uint8_t)(open | ~registers[LOFF_SENSN]);
    put_word(chip->frame, UINT32_C(0xC00000) | (uint32_t)registers[LOFF_STATP] << 12 |
                              (uint32_t)registers[LOFF_STATN] << 4);
    chip->unread = chip->continuous ? SIMULATED_FRAME_BYTES : 0;
}
