/* SPDX-License-Identifier: Apache-2.0 */
/* The reference window in plain float32 C, as a careful programmer would write it: sizes known to
 * the compiler, padding in place of a modulo, two passes for the moments, one division a node.
 *
 * "constants.h" holds `window` and the filters `low_pass` and `high_pass`.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "constants.h"
#include "rig.h"

enum { CHANNELS = 3, LENGTH = 352, LEVELS = 4, TAPS = 8, REACH = TAPS / 2 - 1 };
enum { NODES = 1 << LEVELS, COUNT = LENGTH / NODES };

static float packets[CHANNELS][LENGTH];

static struct {
    uint32_t ticks[2];
    float features[CHANNELS * (6 * NODES - 1)];
} results;

static void split(const float *node, int length, float *restrict low, float *restrict high) {
    float padded[LENGTH + 2 * REACH];
    memcpy(padded, node + length - REACH, REACH * sizeof *node);
    memcpy(padded + REACH, node, (size_t)length * sizeof *node);
    memcpy(padded + REACH + length, node, REACH * sizeof *node);
    for (int k = 0; k < length / 2; k++) {
        float low_sum = 0, high_sum = 0;
        for (int i = 0; i < TAPS; i++) {
            low_sum += low_pass[i] * padded[2 * k + i];
            high_sum += high_pass[i] * padded[2 * k + i];
        }
        low[k] = low_sum;
        high[k] = high_sum;
    }
}

__attribute__((noinline)) static void decompose(void) {
    for (int channel = 0; channel < CHANNELS; channel++) {
        for (int level = 0; level < LEVELS; level++) {
            const float *from = level == 0 ? window[channel] : packets[channel];
            const int length = LENGTH >> level;
            for (int node = 0; node < 1 << level; node++) {
                float *lower = packets[channel] + node * length, *upper = lower + length / 2;
                split(from + node * length, length, node % 2 ? upper : lower,
                      node % 2 ? lower : upper);
            }
        }
    }
}

__attribute__((noinline)) static void describe(float *out) {
    float previous = 0;
    for (int node = 0; node < CHANNELS * NODES; node++) {
        const float *x = packets[node / NODES] + node % NODES * COUNT;
        float sum = 0, magnitudes = 0, second = 0, third = 0, fourth = 0;
        for (int i = 0; i < COUNT; i++) {
            sum += x[i];
            magnitudes += fabsf(x[i]);
        }
        const float mean = sum / COUNT;
        for (int i = 0; i < COUNT; i++) {
            const float deviation = x[i] - mean, square = deviation * deviation;
            second += square;
            third += square * deviation;
            fourth += square * square;
        }
        const float variance = second / COUNT, std = sqrtf(variance);
        const float over_fourth_power = 1 / (COUNT * variance * variance);
        *out++ = magnitudes / COUNT;
        *out++ = variance + mean * mean;
        *out++ = std;
        *out++ = third * std * over_fourth_power;
        *out++ = fourth * over_fourth_power;
        if (node % NODES != 0) {
            *out++ = previous / magnitudes;
        }
        previous = magnitudes;
    }
}

static void measure(void) {
    lap();
    decompose();
    results.ticks[0] = lap();
    describe(results.features);
    results.ticks[1] = lap();
    finish(&results, sizeof results);
}
