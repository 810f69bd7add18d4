/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "ads1299_registers.h"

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
static uint8_t exchange(const mubeta_ads1299_wiring *wiring, uint8_t byte) {
    const uint8_t answer = wiring->transfer(wiring->context, byte);
    wiring->pause(wiring->context, FOUR_CLOCKS_MICROSECONDS);
    return answer;
}

static void deselect(const mubeta_ads1299_wiring *wiring) {
    wiring->select(wiring->context, false);
    wiring->pause(wiring->context, FOUR_CLOCKS_MICROSECONDS);
}

static void command(const mubeta_ads1299_wiring *wiring, uint8_t opcode) {
    wiring->select(wiring->context, true);
    (void)exchange(wiring, opcode);
    deselect(wiring);
}

static uint8_t access_register(const mubeta_ads1299_wiring *wiring, uint8_t opcode, uint8_t address,
                               uint8_t value) {
    wiring->select(wiring->context, true);
    (void)exchange(wiring, opcode | address);
    (void)exchange(wiring, 0); /* one register */
    const uint8_t answer = exchange(wiring, value);
    deselect(wiring);
    return answer;
}

static bool set_register(const mubeta_ads1299_wiring *wiring, uint8_t address, uint8_t value) {
    const uint8_t read_only = address == CONFIG3 ? CONFIG3_BIAS_STAT : 0;
    (void)access_register(wiring, WREG, address, value);
    return (access_register(wiring, RREG, address, 0) & ~read_only) == value;
}

/* Returns 0 for any other chip, or none. */
static uint8_t count_inputs(const mubeta_ads1299_wiring *wiring) {
    const uint8_t id = access_register(wiring, RREG, ID, 0);
    const uint8_t inputs = (uint8_t)(4 + 2 * (id & ID_INPUTS_MASK));
    return (id & ID_FAMILY_MASK) == ID_FAMILY_MASK && inputs <= MUBETA_ADS1299_INPUTS ? inputs : 0;
}

static bool set_channels(const mubeta_ads1299_wiring *wiring, const ads1299_settings *settings,
                         uint8_t count) {
    const uint8_t in_use = (uint8_t)(settings->gain_code << 4 |
                                     (wiring->reference == MUBETA_ADS1299_SRB2 ? CHSET_SRB2 : 0));
    for (uint8_t input = 0; input < count; input++) {
        const bool used = (settings->inputs >> input & 1) != 0;
        if (!set_register(wiring, (uint8_t)(CH1SET + input),
                          used ? in_use : CHSET_OFF_AND_SHORTED)) {
            return false;
        }
    }
    return true;
}

/* Masks for the pins that have electrodes. The lead-off status of the others means nothing. */
static uint8_t positive_side(mubeta_ads1299_reference reference) {
    return reference == MUBETA_ADS1299_SRB2 ? 0 : 0xFF;
}

static uint8_t negative_side(mubeta_ads1299_reference reference) {
    return reference == MUBETA_ADS1299_SRB1 ? 0 : 0xFF;
}

/* Lead-off detection keeps its settings from the reset: 6 nA DC, thresholds at 95% and 5%. */
static bool set_electrodes(const mubeta_ads1299_wiring *wiring, const ads1299_settings *settings) {
    const uint8_t positive = settings->inputs & positive_side(wiring->reference);
    const uint8_t negative = settings->inputs & negative_side(wiring->reference);
    return set_register(wiring, BIAS_SENSP, positive) &&
           set_register(wiring, BIAS_SENSN, negative) &&
           set_register(wiring, LOFF_SENSP, positive) &&
           set_register(wiring, LOFF_SENSN, negative) &&
           set_register(wiring, MISC1, wiring->reference == MUBETA_ADS1299_SRB1 ? MISC1_SRB1 : 0) &&
           set_register(wiring, CONFIG4, CONFIG4_LEAD_OFF_COMPARATORS);
}

bool mubeta_ads1299_configure(const mubeta_ads1299_wiring *wiring,
                              const ads1299_settings *settings) {
    command(wiring, SDATAC); /* while it reads continuously, the chip heeds no other command */
    command(wiring, RESET);
    wiring->pause(wiring->context, RESET_MICROSECONDS);
    command(wiring, SDATAC);
    const uint8_t count = count_inputs(wiring);
    return settings->inputs >> count == 0 &&
           set_register(wiring, CONFIG3, CONFIG3_REFERENCE_AND_BIAS) &&
           set_register(wiring, CONFIG1, CONFIG1_FIXED | settings->rate_code) &&
           set_channels(wiring, settings, count) && set_electrodes(wiring, settings);
}

void mubeta_ads1299_start(const mubeta_ads1299_wiring *wiring) {
    command(wiring, START);
    command(wiring, RDATAC);
}

static uint32_t read_24_bits(const mubeta_ads1299_wiring *wiring) {
    uint32_t word = 0;
    for (uint8_t i = 0; i < 3; i++) {
        word = word << 8 | wiring->transfer(wiring->context, 0);
    }
    return word;
}

bool mubeta_ads1299_read(const mubeta_ads1299_wiring *wiring, ads1299_frame *frame) {
    wiring->select(wiring->context, true);
    const uint32_t status = read_24_bits(wiring); /* the mark, LOFF_STATP, LOFF_STATN, four GPIOs */
    for (uint8_t input = 0; input < MUBETA_ADS1299_INPUTS; input++) {
        frame->counts[input] = (int32_t)(read_24_bits(wiring) ^ 0x800000) - 0x800000;
    }
    wiring->pause(wiring->context, FOUR_CLOCKS_MICROSECONDS);
    deselect(wiring);
    frame->lead_off = (uint8_t)((status >> 12 & positive_side(wiring->reference)) |
                                (status >> 4 & negative_side(wiring->reference)));
    return status >> 20 == STATUS_MARK;
}
