/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/logarithm.h"

#include "fixed.h"

/* round(2^16 log2(1 + i / 64)), modulo 2^16. */
static const uint16_t log2_table[65] = {
    0,     1466,  2909,  4331,  5732,  7112,  8473,  9814,  11136, 12440, 13727, 14996, 16248,
    17484, 18704, 19909, 21098, 22272, 23433, 24579, 25711, 26830, 27936, 29029, 30109, 31178,
    32234, 33279, 34312, 35334, 36346, 37346, 38336, 39316, 40286, 41246, 42196, 43137, 44068,
    44990, 45904, 46809, 47705, 48593, 49472, 50344, 51207, 52063, 52911, 53751, 54584, 55410,
    56229, 57040, 57845, 58643, 59434, 60219, 60997, 61769, 62534, 63294, 64047, 64794, 0};

/* round(2^16 (1 - 2^(-i / 64))). */
static const uint16_t exp2_table[65] = {
    0,     706,   1404,  2095,  2779,  3455,  4123,  4785,  5439,  6087,  6727,  7360,  7987,
    8607,  9220,  9827,  10427, 11021, 11608, 12189, 12763, 13332, 13894, 14451, 15001, 15545,
    16084, 16616, 17143, 17665, 18180, 18690, 19195, 19694, 20188, 20677, 21160, 21638, 22111,
    22578, 23041, 23499, 23952, 24400, 24843, 25281, 25715, 26144, 26568, 26988, 27403, 27814,
    28220, 28622, 29020, 29413, 29802, 30187, 30568, 30945, 31317, 31686, 32050, 32411, 32768};

/* Reads a rising table at a 16-bit position, along a straight line between its entries. */
static uint32_t interpolate(const uint16_t *table, uint16_t position) {
    const uint16_t *entry = table + (position >> 10);
    const uint32_t rise = (uint16_t)(entry[1] - entry[0]);
    return entry[0] + ((rise * (position & 1023u) + 512u) >> 10);
}

int32_t mubeta_log2(uint64_t value) {
    if (value == 0) {
        return 0;
    }
    const uint8_t exponent = (uint8_t)(bit_length64(value) - 1);
    const uint16_t fraction = (uint16_t)(exponent > 16 ? (uint32_t)(value >> (exponent - 16))
                                                       : (uint32_t)value << (16 - exponent));
    return (int32_t)(((uint32_t)exponent << 16) + interpolate(log2_table, fraction));
}

uint32_t mubeta_exp2_negative(uint32_t x) {
    const uint32_t halvings = x >> 16;
    if (halvings > 17) {
        return 0;
    }
    const uint32_t mantissa = UINT32_C(65536) - interpolate(exp2_table, (uint16_t)x);
    return (mantissa + ((UINT32_C(1) << halvings) >> 1)) >> halvings;
}
