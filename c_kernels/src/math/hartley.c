/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/hartley.h"

#include <string.h>

#include "scaling.h"

#define REACH (MUBETA_HARTLEY_TAPS / 2)

mubeta_hartley_grid mubeta_hartley_begin(size_t count, int32_t *scratch) {
    uint8_t bits = 4;
    while (UINT32_C(5) << bits < UINT32_C(14) * (count - 1)) {
        bits++;
    }
    const mubeta_hartley_grid grid = {scratch + REACH, (size_t)1 << bits, count, bits};
    memset(grid.points + count, 0, (grid.size - 2 * count + 1) * sizeof *scratch);
    return grid;
}

/* Scales the values, and puts them in bit-reversed order. An even place in the lower half stands
 * for three more: the one after it, the one half-way on, and the one after that. */
ALWAYS_INLINE void shuffle(int32_t *values, uint8_t bits, int shift) {
    const size_t half = (size_t)1 << (bits - 1);
    for (size_t i = 0; i != half; i += 2) {
        int32_t *const own = values + i, *const other = values + reverse_bits(i, bits);
        const int32_t odd = own[1];
        own[1] = scale32(other[half], shift);
        other[half] = scale32(odd, shift);
        if (own <= other) {
            const int32_t low = own[0], high = own[half + 1];
            own[0] = scale32(other[0], shift);
            own[half + 1] = scale32(other[half + 1], shift);
            other[0] = scale32(low, shift);
            other[half + 1] = scale32(high, shift);
        }
    }
}

ALWAYS_INLINE void add_and_subtract(int32_t *sum, int32_t *difference, int32_t a, int32_t b) {
    *sum = a + b;
    *difference = a - b;
}

ALWAYS_INLINE void transform_four(const int32_t *in, int32_t *out) {
    add_and_subtract(&out[0], &out[2], in[0] + in[1], in[2] + in[3]);
    add_and_subtract(&out[1], &out[3], in[0] - in[1], in[2] - in[3]);
}

/* The first three passes at once. Their only angle is 45 degrees, whose sine is `root_half`. */
NEVER_INLINE void transform_eights(int32_t *values, const int32_t *end, int32_t root_half) {
    do {
        int32_t even[4], odd[4];
        transform_four(values, even);
        transform_four(values + 4, odd);
        const int32_t shared = high_product(root_half, odd[1]);
        add_and_subtract(&values[0], &values[4], even[0], odd[0]);
        add_and_subtract(&values[2], &values[6], even[2], odd[2]);
        add_and_subtract(&values[1], &values[5], even[1],
                         2 * add_high_product(shared, root_half, odd[3]));
        add_and_subtract(&values[3], &values[7], even[3],
                         2 * add_high_product(shared, -root_half, odd[3]));
    } while ((values += 8) != end);
}

/* Joins pairs of transforms of `half` values each. `sines` has an entry every `stride`. */
NEVER_INLINE void join_halves(int32_t *values, size_t size, size_t half, const int32_t *sines,
                              size_t stride) {
    const size_t quarter = half / 2;
    for (int32_t *even = values; even != values + size; even += 2 * half) {
        int32_t *low = even, *high = even + half;
        const int32_t *sine = sines, *cosine = sines + quarter * stride;
        add_and_subtract(low, high, *low, *high);
        while (++low != --high) {
            const int32_t s = *(sine += stride), c = *(cosine -= stride);
            const int32_t a = add_high_product(high_product(c, low[half]), s, high[half]);
            const int32_t b = subtract_high_product(high_product(s, low[half]), c, high[half]);
            add_and_subtract(low, low + half, *low, 2 * a);
            add_and_subtract(high, high + half, *high, 2 * b);
        }
        add_and_subtract(low, low + half, *low, low[half]);
    }
}

void mubeta_hartley_radix2(const mubeta_hartley_plan *plan, int32_t *values, uint8_t bits,
                           int shift) {
    const size_t size = (size_t)1 << bits;
    if (shift < 0) { /* each copy of the loop knows the direction of its shifts */
        shuffle(values, bits, shift);
    } else {
        shuffle(values, bits, shift & 31);
    }
    transform_eights(values, values + size, plan->sines[(size_t)1 << (plan->grid_bits - 3)]);
    for (uint8_t done = 3; done < bits; done++) {
        const size_t stride = (size_t)1 << (plan->grid_bits - 1 - done);
        join_halves(values, size, (size_t)1 << done, plan->sines, stride);
    }
}

/* Multiplies each term by its boost / 32, and returns the sum of the magnitudes. */
NEVER_INLINE uint64_t boost(const mubeta_hartley_grid *grid, const int32_t *boosts, size_t stride) {
    int32_t *up = grid->points, *down = up + grid->size;
    const int32_t *const last = up + grid->count - 1;
    *up = high_product(*up, *boosts);
    uint64_t total = magnitude32(*up);
    while (up != last) {
        const int32_t gain = *(boosts += stride);
        const int32_t a = high_product(*++up, gain), b = high_product(*--down, gain);
        *up = a;
        *down = b;
        total += magnitude32(a) + magnitude32(b);
    }
    return total;
}

int mubeta_hartley(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid) {
    int32_t *const points = grid->points;
    const size_t stride = (size_t)1 << (plan->grid_bits - grid->bits);
    const int room = 30 - bit_length64(boost(grid, plan->boosts, stride));
    const int shift = room - (room % 2 != 0);
    mubeta_hartley_radix2(plan, points, grid->bits, shift);
    memcpy(points - REACH, points + grid->size - REACH, REACH * sizeof *points);
    memcpy(points + grid->size, points, REACH * sizeof *points);
    return shift - 5;
}

/* A result and its mirror image share their weights. One reads the grid from `up` onwards, and the
 * other from just before `down` backwards. */
ALWAYS_INLINE two_words interpolate_two(const int32_t *weights, const int32_t *up,
                                        const int32_t *down) {
    two_words sums = {0, 0};
    UNROLLED
    for (int i = 0; i < MUBETA_HARTLEY_TAPS; i += 2) {
        const two_words weight = load_two_words(weights + i), rising = load_two_words(up + i);
        sums.first = add_high_product(sums.first, weight.first, rising.first);
        sums.first = add_high_product(sums.first, weight.second, rising.second);
        const two_words falling = load_two_words(down - i - 2);
        sums.second = add_high_product(sums.second, weight.first, falling.second);
        sums.second = add_high_product(sums.second, weight.second, falling.first);
    }
    return sums;
}

/* Writes H[t] to `positive` and H[-t] to `negative`: as pairs, or else from both ends of a row. */
ALWAYS_INLINE void interpolate(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid,
                               size_t first, size_t count, int32_t *positive, int32_t *negative,
                               bool paired) {
    /* From one result to the next is `step` phases: so many whole points, and so many rows. */
    const int32_t phases = plan->phases, step = (int32_t)grid->size / (plan->length / phases);
    const int32_t points = step / phases, forward = MUBETA_HARTLEY_TAPS * (step % phases);
    const int32_t around = forward - MUBETA_HARTLEY_TAPS * phases, start = (int32_t)first * step;
    const int32_t *const wrapping = plan->weights - around;
    const int32_t *weights = plan->weights + MUBETA_HARTLEY_TAPS * (start % phases);
    const int32_t *up = grid->points + start / phases - REACH + 1;
    const int32_t *down = grid->points + grid->size - start / phases + REACH;
    for (const int32_t *const last = positive + (paired ? 2 : 1) * (count - 1);;) {
        const two_words sums = interpolate_two(weights, up, down);
        *negative = sums.second;
        *positive = sums.first;
        if (positive == last) {
            return;
        }
        positive += paired ? 2 : 1;
        negative += paired ? 2 : -1;
        if (UNLIKELY(weights >= wrapping)) {
            weights += around;
            up += points + 1;
            down -= points + 1;
        } else {
            weights += forward;
            up += points;
            down -= points;
        }
    }
}

void mubeta_hartley_pairs(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid,
                          size_t first, size_t count, int32_t *pairs) {
    interpolate(plan, grid, first, count, pairs, pairs + 1, true);
}

void mubeta_hartley_all(const mubeta_hartley_plan *plan, const mubeta_hartley_grid *grid,
                        int32_t *results) {
    interpolate(plan, grid, 0, plan->length / 2u + 1u, results, results + plan->length, false);
}
