/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/kernel_machine.h"

#include "fixed.h"

#define DOT_SCALE (INT64_C(1) << 14)
#define GUARD_BITS 8
#define LARGEST_TERM (INT64_C(1) << 46)
#define MOST_HALVINGS 1024

/* mantissa * 2^exponent */
typedef struct {
    int32_t mantissa;
    int16_t exponent;
} scaled;

/* round(2^31 ln(2)^k / k!) from k = 10 down to 0: the series of 2^-x, less its alternating signs.
 */
static const uint32_t series[11] = {15,       219,       2838,      32755,      330788,     2863360,
                                    20654775, 119194166, 515882496, 1488522236, 2147483648u};

/* The leading 31 bits of a magnitude. */
static scaled normalize(uint64_t value) {
    const int16_t exponent = (int16_t)(bit_length64(value) - 31);
    const scaled result = {(int32_t)(exponent > 0 ? value >> exponent : value << -exponent),
                           exponent};
    return result;
}

static uint8_t limit_shift(int32_t shift) {
    return (uint8_t)(shift < 0 ? 0 : shift > 62 ? 62 : shift);
}

static scaled polynomial(const mubeta_kernel_machine_config *machine, int64_t dot) {
    const int64_t sum = dot * DOT_SCALE + machine->offset;
    const scaled base = normalize((uint64_t)(sum < 0 ? -sum : sum));
    scaled power = base;
    for (uint8_t i = 1; i < machine->degree; i++) {
        const scaled product = normalize((uint64_t)((int64_t)power.mantissa * base.mantissa));
        power.mantissa = product.mantissa;
        power.exponent = (int16_t)(power.exponent + base.exponent + product.exponent);
    }
    if (sum < 0 && machine->degree % 2 != 0) {
        power.mantissa = -power.mantissa;
    }
    return power;
}

/* mubeta_exp2_negative is too coarse here: large weights on values near 1 may almost cancel. */
static scaled radial(const mubeta_kernel_machine_config *machine, int64_t squared_distance) {
    const scaled distance = normalize((uint64_t)squared_distance);
    const uint8_t shift = limit_shift((int32_t)machine->shift - distance.exponent - 30);
    const uint64_t halvings = (uint64_t)distance.mantissa * machine->gain >> shift; /* Q30 */
    const uint32_t fraction = (uint32_t)halvings & ((UINT32_C(1) << 30) - 1);
    uint32_t value = 0;
    for (size_t k = 0; k < sizeof series / sizeof *series; k++) {
        value = series[k] - (uint32_t)((uint64_t)value * fraction >> 30);
    }
    const int16_t whole =
        (int16_t)(halvings >> 30 < MOST_HALVINGS ? halvings >> 30 : MOST_HALVINGS);
    const scaled result = {(int32_t)(value >> 1), (int16_t)(-30 - whole)};
    return result;
}

static int64_t term(int64_t product, int32_t shift, uint16_t *flags) {
    const int64_t value = round_shift64(product, limit_shift(shift));
    if (value > LARGEST_TERM || value < -LARGEST_TERM || (shift < 0 && value != 0)) {
        *flags |= MUBETA_FLAG_SATURATED;
        return value < 0 ? -LARGEST_TERM : LARGEST_TERM;
    }
    return value;
}

bool mubeta_kernel_machine(const void *config, mubeta_io *io) {
    const mubeta_kernel_machine_config *machine = config;
    const mubeta_points *vectors = machine->vectors;
    const int32_t *weight = machine->weights;
    int64_t *sums = io->scratch;
    int32_t *out = io->output;

    for (size_t row = 0; row < machine->rows; row++) {
        sums[row] = machine->biases[row];
    }
    for (size_t v = 0; v < vectors->count; v++) {
        const scaled value =
            machine->degree != 0
                ? polynomial(machine, mubeta_point_dot(vectors, v, io->input))
                : radial(machine, mubeta_point_squared_distance(vectors, v, io->input));
        const int32_t shift = (int32_t)machine->shifts[v] - value.exponent;
        for (size_t row = 0; row < machine->rows; row++) {
            sums[row] += term((int64_t)value.mantissa * *weight++, shift, &io->flags);
        }
    }
    if (machine->pinned) {
        *out++ = 0;
    }
    for (size_t row = 0; row < machine->rows; row++) {
        out[row] = saturate32(round_shift64(sums[row], GUARD_BITS), &io->flags);
    }
    return true;
}
