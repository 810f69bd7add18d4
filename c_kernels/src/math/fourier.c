/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "fourier.h"

#include "fixed.h"

/* The sums for bin k over the even terms (parity 0) or the odd ones (parity 1). */
static fourier_sum sum_alternate(const fourier_plan *plan, const fourier_term *terms, size_t count,
                                 size_t k, size_t parity) {
    const int32_t *const turns = plan->turns;
    const size_t circle = 2 * (size_t)plan->length;
    const size_t stride = 4 * k;
    size_t angle = 2 * k * parity;
    fourier_sum sum = {0, 0};
    for (size_t n = parity; n < count; n += 2) {
        sum.real += (int64_t)terms[n].real * turns[angle];
        sum.imaginary += (int64_t)terms[n].imaginary * turns[angle + 1];
        angle += stride;
        if (angle >= circle) {
            angle -= circle;
        }
    }
    return sum;
}

void mubeta_fourier(const fourier_plan *plan, const fourier_term *terms, size_t count,
                    fourier_term *results) {
    const uint8_t shift = plan->shift;
    const size_t half = plan->length / 2u;
    /* With an even length, bins k and half - k differ only in signs, which halves the work. */
    const bool mirrored = plan->length % 2u == 0;
    for (size_t k = 0; k <= (mirrored ? half / 2 : half); k++) {
        const size_t mirror = mirrored ? half - k : k;
        if (plan->needed != NULL && !plan->needed[k] && !plan->needed[mirror]) {
            continue;
        }
        const fourier_sum even = sum_alternate(plan, terms, count, k, 0);
        const fourier_sum odd = sum_alternate(plan, terms, count, k, 1);
        results[k].real = (int32_t)round_shift64(even.real + odd.real, shift);
        results[k].imaginary = (int32_t)round_shift64(odd.imaginary + even.imaginary, shift);
        if (mirror != k) {
            results[mirror].real = (int32_t)round_shift64(even.real - odd.real, shift);
            results[mirror].imaginary =
                (int32_t)round_shift64(odd.imaginary - even.imaginary, shift);
        }
    }
}
