/* SPDX-License-Identifier: Apache-2.0 */
/* The default decoder in plain float32 C, as a careful programmer would write it for one model: a
 * hop at a time, with every size known to the compiler. It makes the same checks of the signal.
 *
 * "constants.h" holds the model's sizes and tables, and the `counts` that it is fed.
 */
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "constants.h"
#include "rig.h"

#define INLINE static inline __attribute__((always_inline))

enum { RAILED, FLAT, ARTEFACT, FAULTS, NO_DECISION = -1 };

static struct {
    uint32_t ticks[2];
    float rows[DECISIONS][1 + CLASSES]; /* the label, then the probabilities */
} results;

static int decisions;
static int spoilt[FAULTS]; /* the hops for which each fault still spoils the window */
static float recent[CHANNELS][TAPS + HOP * DOWN / UP + 1];
static float filtered[CHANNELS][HISTORY + HOP];

/* Left to itself, GCC gives each element an address of its own, at nearly twice the cost. */
INLINE const float *one_pointer(const float *values) {
    __asm__ volatile("" : "+r"(values));
    return values;
}

static void change_rate(int phase, float block[CHANNELS][HOP]) {
    for (int time = 0; time < HOP; time++, phase += DOWN) {
        for (int channel = 0; channel < CHANNELS; channel++) {
            const float *samples = one_pointer(recent[channel] + (unsigned)phase / UP);
            const float *taps = one_pointer(phases[(unsigned)phase % UP]);
            float sum = 0;
#pragma GCC unroll 64
            for (int i = 0; i < TAPS; i++) {
                sum += samples[i] * taps[i];
            }
            block[channel][time] = sum;
        }
    }
}

static void band_pass(float block[CHANNELS][HOP]) {
    static float delayed[CHANNELS][SECTIONS][2];
    for (int channel = 0; channel < CHANNELS; channel++) {
        memmove(filtered[channel], filtered[channel] + HOP, HISTORY * sizeof(float));
        for (int time = 0; time < HOP; time++) {
            float x = block[channel][time];
            for (int section = 0; section < SECTIONS; section++) {
                const float *c = sections[section];
                float *z = delayed[channel][section];
                const float y = c[0] * x + z[0];
                z[0] = c[1] * x + c[3] * y + z[1];
                z[1] = c[2] * x + c[4] * y;
                x = y;
            }
            if (fabsf(x) >= limits[channel]) {
                spoilt[ARTEFACT] = HOLD;
            }
            filtered[channel][HISTORY + time] = x;
        }
    }
}

/* Adds the log power of `count` filters, which share `length` delays, to their features. */
INLINE void run_filters(int first, int count, const int *delays, int length, const float *taps,
                        float *values) {
    for (int filter = first; filter < first + count; filter++) {
        float sums[HOP] = {0}, energy = floors[filter];
        for (int delay = 0; delay < length; delay++) {
            for (int channel = 0; channel < CHANNELS; channel++) {
                const float tap = *taps++,
                            *samples = one_pointer(filtered[channel] + HISTORY - delays[delay]);
#pragma GCC unroll 32
                for (int time = 0; time < HOP; time++) {
                    sums[time] += tap * samples[time];
                }
            }
        }
        for (int time = 0; time < HOP; time++) {
            energy += sums[time] * sums[time];
        }
        values[features_of[filter]] += shares[filter] * (log2f(energy) + levels[filter]);
    }
}

/* Returns whether the window is full. */
static bool slide_window(float *features) {
    static float values[HOPS][FEATURES];
    static unsigned hops;
    float *const newest = values[hops++ % HOPS];
    memset(newest, 0, sizeof values[0]);
    RUN_EACH_GROUP(run_filters, newest);
    for (int i = 0; i < FEATURES; i++) {
        float sum = 0;
        for (int hop = 0; hop < HOPS; hop++) {
            sum += values[hop][i];
        }
        features[i] = (sum - means[i]) * gains[i];
    }
    return hops >= HOPS;
}

INLINE float dot(const float *a, const float *b, int count) {
    float sum = 0;
    for (int i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

INLINE float clip(float value, float low, float high) {
    return value < low ? low : value > high ? high : value;
}

INLINE int highest(const float *values, int count) {
    int best = 0;
    for (int i = 1; i < count; i++) {
        best = values[i] > values[best] ? i : best;
    }
    return best;
}

static void recentre(float *features, bool usable) {
    static float drift[FEATURES];
    static int seen;
    float guesses[GUESSES];
    for (int i = 0; i < FEATURES; i++) {
        features[i] -= drift[i];
    }
    for (int i = 0; i < GUESSES; i++) {
        guesses[i] = dot(guess_weights[i], features, FEATURES) + guess_biases[i];
    }
    if (usable) {
        const int hops = decisions == 0 ? RESTART_HOPS : 1;
        const float *offset = class_offsets[highest(guesses, GUESSES)];
        seen = seen + hops < MEMORY - PRIOR ? seen + hops : MEMORY - PRIOR;
        for (int i = 0; i < FEATURES; i++) {
            drift[i] += (features[i] - offset[i]) * (float)hops / (float)(PRIOR + seen);
        }
    }
    const float idle_share = clip(dot(drift, idle_weights, FEATURES), 0, 1);
    for (int i = 0; i < FEATURES; i++) {
        features[i] += idle_share * idle[i];
    }
}

static void decide(const float *features, bool usable, float *row) {
    static float averages[CLASSES + 1];
    static bool started;
    static int standing = NO_DECISION, wait;
    float scores[CLASSES + 1], evidence[CLASSES], *const probabilities = row + 1, total = 0;
    for (int i = 0; i <= CLASSES; i++) {
        const float score = dot(score_weights[i], features, FEATURES) + score_biases[i];
        averages[i] = started ? averages[i] + smoothing * (score - averages[i]) : score;
        scores[i] = clip(score + leads[i] * (score - averages[i]), lows[i], highs[i]) - lows[i];
    }
    started = usable;
    for (int i = 0; i < CLASSES; i++) {
        const float odds =
            clip(dot(odds_weights[i], scores, CLASSES + 1) + odds_biases[i], -32, 32);
        evidence[i] = usable ? odds : 0;
        total += probabilities[i] = exp2f(evidence[i]);
    }
    for (int i = 0; i < CLASSES; i++) {
        probabilities[i] /= total;
    }
    const float imagery = total / (1 + total);
    const int leader = highest(evidence, CLASSES);
    if (!usable) {
        standing = NO_DECISION, wait = 0;
    } else if (wait > 1) {
        wait--;
    } else if (standing == NO_DECISION) {
        if (imagery * probabilities[leader] >= threshold) {
            standing = leader, wait = HOLD_HOPS;
        }
    } else if (imagery < release || probabilities[standing] < least) {
        standing = NO_DECISION, wait = PAUSE_HOPS;
    }
    row[0] = (float)standing;
}

__attribute__((noinline)) static void run_hop(int phase) {
    float block[CHANNELS][HOP], features[FEATURES];
    change_rate(phase, block);
    band_pass(block);
    bool usable = true;
    for (int fault = 0; fault < FAULTS; fault++) {
        usable &= spoilt[fault] == 0;
        spoilt[fault] -= spoilt[fault] != 0;
    }
    if (slide_window(features)) {
        recentre(features, usable);
        decide(features, usable, results.rows[decisions]);
        decisions++;
    }
}

/* Takes one count of each channel. `first` holds their offsets. */
__attribute__((noinline)) static void step(const int32_t *frame, const int32_t *first) {
    static int32_t last[CHANNELS], repeats[CHANNELS];
    static unsigned filled, phase;
    for (int channel = 0; channel < CHANNELS; channel++) {
        const int32_t count = frame[channel];
        if (count <= LOW_RAIL || count >= HIGH_RAIL) {
            spoilt[RAILED] = HOLD;
        }
        repeats[channel] = count == last[channel] ? repeats[channel] + 1 : 0;
        if (repeats[channel] >= STILL) {
            spoilt[FLAT] = HOLD;
        }
        last[channel] = count;
        recent[channel][TAPS - 1 + filled] = (float)(count - first[channel]);
    }
    if (++filled * UP > phase + (HOP - 1) * DOWN) {
        run_hop((int)phase);
        for (int channel = 0; channel < CHANNELS; channel++) {
            memmove(recent[channel], recent[channel] + filled, (TAPS - 1) * sizeof(float));
        }
        phase += HOP * DOWN - filled * UP;
        filled = 0;
    }
}

static void measure(void) {
    const int32_t (*frame)[CHANNELS] = counts;
    lap();
    for (int done = 0; done < DECISIONS; done++) {
        while (decisions == done) {
            step(*frame++, counts[0]);
        }
        results.ticks[done != 0] += lap(); /* all of them at once would overflow the timer */
    }
    finish(&results, sizeof results);
}
