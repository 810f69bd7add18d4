/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/adc.h"

enum { SILENT_MILLISECONDS = 500, LONGEST_PASS_MILLISECONDS = 100 };

static volatile int32_t *slot_of(const mubeta_samples *samples, uint8_t number) {
    const size_t place = number & (samples->capacity - 1u);
    return samples->slots + MUBETA_SAMPLES_WORDS(place, (size_t)samples->signal->channels);
}

void mubeta_samples_lose(mubeta_samples *samples, uint16_t frames) {
    const uint32_t lost = (uint32_t)samples->lost + frames;
    if (samples->wanted) {
        samples->lost = (uint16_t)(lost < MUBETA_ADC_UNKNOWN_LOSS ? lost : MUBETA_ADC_UNKNOWN_LOSS);
    }
}

void mubeta_samples_push(mubeta_samples *samples, const int32_t *counts, uint16_t lead_off) {
    if (!samples->wanted) {
        return;
    }
    samples->arrived++;
    if ((uint8_t)(samples->added - samples->taken) == samples->capacity) {
        mubeta_samples_lose(samples, 1);
        return;
    }
    volatile int32_t *slot = slot_of(samples, samples->added);
    for (uint8_t left = samples->signal->channels; left != 0; left--) {
        *slot++ = *counts++;
    }
    *(volatile uint32_t *)slot = (uint32_t)samples->lost << 16 | lead_off;
    samples->lost = 0;
    samples->added++;
}

bool mubeta_samples_take(mubeta_samples *samples, int32_t *counts, uint16_t *lost,
                         uint16_t *lead_off) {
    if (samples->added == samples->taken || !samples->wanted) {
        return false;
    }
    const volatile int32_t *slot = slot_of(samples, samples->taken);
    for (uint8_t left = samples->signal->channels; left != 0; left--) {
        *counts++ = *slot++;
    }
    const uint32_t marks = (uint32_t)*slot;
    *lost = (uint16_t)(marks >> 16);
    *lead_off = (uint16_t)marks;
    samples->taken++;
    return true;
}

void mubeta_samples_want(mubeta_samples *samples, bool wanted) {
    if (wanted && !samples->wanted) {
        samples->taken = samples->added;
        samples->lost = 0;
    }
    samples->wanted = wanted;
}

void mubeta_samples_rewind_watch(mubeta_samples *samples, uint32_t milliseconds) {
    samples->heard = samples->arrived;
    samples->flowing = false;
    samples->silence = 0;
    samples->watched_at = milliseconds;
}

mubeta_adc_state mubeta_samples_watch(mubeta_samples *samples, uint32_t milliseconds) {
    const uint32_t elapsed = milliseconds - samples->watched_at;
    samples->watched_at = milliseconds;
    if (samples->heard != samples->arrived) {
        mubeta_samples_rewind_watch(samples, milliseconds);
        samples->flowing = true;
    } else if (samples->silence <= SILENT_MILLISECONDS) {
        /* One long pass of the main loop says little about the converter. */
        const uint32_t counted =
            elapsed < LONGEST_PASS_MILLISECONDS ? elapsed : LONGEST_PASS_MILLISECONDS;
        samples->silence = (uint16_t)(samples->silence + counted);
    }
    if (samples->silence > SILENT_MILLISECONDS) {
        return MUBETA_ADC_NO_CHIP;
    }
    return samples->flowing ? MUBETA_ADC_RUNNING : MUBETA_ADC_STARTING;
}
