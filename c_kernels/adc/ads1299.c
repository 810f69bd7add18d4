/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "ads1299.h"

#include "board.h"

enum { RESET = 0x06, START = 0x08, RDATAC = 0x10, SDATAC = 0x11, RREG = 0x20, WREG = 0x40 };

enum {
    ID = 0x00,
    CONFIG1 = 0x01,
    CONFIG3 = 0x03,
    CH1SET = 0x05,
    BIAS_SENSP = 0x0D,
    BIAS_SENSN = 0x0E,
    LOFF_SENSP = 0x0F,
    LOFF_SENSN = 0x10,
    MISC1 = 0x15,
    CONFIG4 = 0x17,
};

enum {
    ID_FAMILY_MASK = 0x1C,
    ID_INPUTS_MASK = 0x03, /* 4, 6 or 8 */
    CONFIG1_FIXED = 0x90,
    CONFIG3_REFERENCE_AND_BIAS = 0xEC, /* both buffers on; the bias reference is mid-supply */
    CONFIG3_BIAS_STAT = 0x01,          /* read-only */
    CHSET_OFF_AND_SHORTED = 0x81,
    CHSET_SRB2 = 0x08,
    MISC1_SRB1 = 0x20,
    CONFIG4_LEAD_OFF_COMPARATORS = 0x02,
    STATUS_MARK = 0xC,
};

/* Rounded up, with room for a clock that is 2.5% slow. */
enum { FOUR_CLOCKS_MICROSECONDS = 3, RESET_MICROSECONDS = 10 };

/* The chip takes four clocks to decode each byte of a command. */
static uint8_t exchange(uint8_t byte) {
    const uint8_t answer = board_adc_transfer(byte);
    board_delay_microseconds(FOUR_CLOCKS_MICROSECONDS);
    return answer;
}

static void deselect(void) {
    board_adc_select(false);
    board_delay_microseconds(FOUR_CLOCKS_MICROSECONDS);
}

static void command(uint8_t opcode) {
    board_adc_select(true);
    (void)exchange(opcode);
    deselect();
}

static uint8_t access_register(uint8_t opcode, uint8_t address, uint8_t value) {
    board_adc_select(true);
    (void)exchange(opcode | address);
    (void)exchange(0); /* one register */
    const uint8_t answer = exchange(value);
    deselect();
    return answer;
}

static bool set_register(uint8_t address, uint8_t value) {
    const uint8_t read_only = address == CONFIG3 ? CONFIG3_BIAS_STAT : 0;
    (void)access_register(WREG, address, value);
    return (access_register(RREG, address, 0) & ~read_only) == value;
}

/* Returns 0 for any other chip, or none. */
static uint8_t count_inputs(void) {
    const uint8_t id = access_register(RREG, ID, 0);
    const uint8_t inputs = (uint8_t)(4 + 2 * (id & ID_INPUTS_MASK));
    return (id & ID_FAMILY_MASK) == ID_FAMILY_MASK && inputs <= ADS1299_INPUTS ? inputs : 0;
}

static bool set_channels(const ads1299_settings *settings, uint8_t count) {
    const uint8_t in_use = (uint8_t)(settings->gain_code << 4 |
                                     (settings->reference == ADS1299_SRB2 ? CHSET_SRB2 : 0));
    for (uint8_t input = 0; input < count; input++) {
        const bool used = (settings->inputs >> input & 1) != 0;
        if (!set_register((uint8_t)(CH1SET + input), used ? in_use : CHSET_OFF_AND_SHORTED)) {
            return false;
        }
    }
    return true;
}

/* Masks for the pins that have electrodes. The lead-off status of the others means nothing. */
static uint8_t positive_side(ads1299_reference reference) {
    return reference == ADS1299_SRB2 ? 0 : 0xFF;
}

static uint8_t negative_side(ads1299_reference reference) {
    return reference == ADS1299_SRB1 ? 0 : 0xFF;
}

/* Lead-off detection keeps its settings from the reset: 6 nA DC, thresholds at 95% and 5%. */
static bool set_electrodes(const ads1299_settings *settings) {
    const uint8_t positive = settings->inputs & positive_side(settings->reference);
    const uint8_t negative = settings->inputs & negative_side(settings->reference);
    return set_register(BIAS_SENSP, positive) && set_register(BIAS_SENSN, negative) &&
           set_register(LOFF_SENSP, positive) && set_register(LOFF_SENSN, negative) &&
           set_register(MISC1, settings->reference == ADS1299_SRB1 ? MISC1_SRB1 : 0) &&
           set_register(CONFIG4, CONFIG4_LEAD_OFF_COMPARATORS);
}

bool ads1299_configure(const ads1299_settings *settings) {
    command(SDATAC); /* while it reads continuously, the chip heeds no other command */
    command(RESET);
    board_delay_microseconds(RESET_MICROSECONDS);
    command(SDATAC);
    const uint8_t count = count_inputs();
    return settings->inputs >> count == 0 && set_register(CONFIG3, CONFIG3_REFERENCE_AND_BIAS) &&
           set_register(CONFIG1, CONFIG1_FIXED | settings->rate_code) &&
           set_channels(settings, count) && set_electrodes(settings);
}

void ads1299_start(void) {
    command(START);
    command(RDATAC);
}

static uint32_t read_24_bits(void) {
    uint32_t word = 0;
    for (uint8_t i = 0; i < 3; i++) {
        word = word << 8 | board_adc_transfer(0);
    }
    return word;
}

bool ads1299_read(ads1299_reference reference, ads1299_frame *frame) {
    board_adc_select(true);
    const uint32_t status = read_24_bits(); /* the mark, LOFF_STATP, LOFF_STATN, four GPIOs */
    for (uint8_t input = 0; input < ADS1299_INPUTS; input++) {
        frame->counts[input] = (int32_t)(read_24_bits() ^ 0x800000) - 0x800000;
    }
    board_delay_microseconds(FOUR_CLOCKS_MICROSECONDS);
    deselect();
    frame->lead_off = (uint8_t)((status >> 12 & positive_side(reference)) |
                                (status >> 4 & negative_side(reference)));
    return status >> 20 == STATUS_MARK;
}
