/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The one interface between a converter and the device: a driver that is polled, and a queue that
 * it fills. A frame is one count for each of the model's channels, as the converter gives it. */
#ifndef MUBETA_ADC_H
#define MUBETA_ADC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MUBETA_ADC_MOST_CHANNELS 16
#define MUBETA_ADC_UNKNOWN_LOSS 0xFFFFu

/* The host is told these numbers. */
typedef enum {
    MUBETA_ADC_STOPPED = 0,
    MUBETA_ADC_STARTING = 1,
    MUBETA_ADC_RUNNING = 2,
    MUBETA_ADC_NO_CHIP = 3, /* nothing answers, or it fell silent */
    /* The converter cannot feed this model, so only a host can. */
    MUBETA_ADC_WRONG_RATE = 4,
    MUBETA_ADC_WRONG_UNIT = 5,   /* it cannot give the model's microvolts a count */
    MUBETA_ADC_WRONG_INPUTS = 6, /* too many channels, or the model does not read samples */
} mubeta_adc_state;

/* The samples that a model was trained for. */
typedef struct {
    uint64_t count_femtovolts; /* at the electrodes; 0 if the channels differ in this */
    uint32_t rate_millihertz;
    int32_t zero; /* the count for 0 uV */
    uint8_t bits;
    uint8_t channels; /* 0 if the model does not read samples */
} mubeta_signal;

/* Frames on their way to the decoder. One context adds them, which may be an interrupt handler, and
 * the main loop takes them. A driver reads the first two fields; the rest are private. */
typedef struct {
    const mubeta_signal *signal;
    volatile bool wanted; /* false while a host feeds the model */

    volatile int32_t *slots; /* each is a frame, then its losses and lead-off bits */
    uint8_t capacity;        /* a power of two, up to 128 */
    volatile uint8_t added, taken, arrived;
    volatile uint16_t lost;
    uint8_t heard;       /* `arrived` when it was last watched */
    bool flowing;        /* a frame has arrived since the watch was rewound */
    uint16_t silence;    /* milliseconds */
    uint32_t watched_at; /* milliseconds */
} mubeta_samples;

#define MUBETA_SAMPLES_WORDS(capacity, channels) ((capacity) * ((channels) + 1))

/* A driver. `poll` never waits. It starts the converter when `samples->wanted` becomes true, stops
 * it when that becomes false, and meanwhile sees to it that frames are pushed. */
typedef struct {
    mubeta_adc_state (*poll)(void *driver, mubeta_samples *samples, uint32_t milliseconds);
    void *driver;
} mubeta_adc;

/* --- For whoever has the samples --- */

/* Adds a frame, or counts it as lost if the queue is full. Bit i of `lead_off` says that an
 * electrode of channel i is off. */
void mubeta_samples_push(mubeta_samples *samples, const int32_t *counts, uint16_t lead_off);

/* Says that so many frames, or MUBETA_ADC_UNKNOWN_LOSS, are missing before the next. */
void mubeta_samples_lose(mubeta_samples *samples, uint16_t frames);

/* Call it on every poll. Returns MUBETA_ADC_RUNNING while frames come, MUBETA_ADC_NO_CHIP after
 * half a second without one, and MUBETA_ADC_STARTING until either since it was rewound. */
mubeta_adc_state mubeta_samples_watch(mubeta_samples *samples, uint32_t milliseconds);
void mubeta_samples_rewind_watch(mubeta_samples *samples, uint32_t milliseconds);

/* --- For the device --- */

/* Takes the oldest frame, if there is one. `lost` is how many are missing just before it. */
bool mubeta_samples_take(mubeta_samples *samples, int32_t *counts, uint16_t *lost,
                         uint16_t *lead_off);

/* Sets `wanted`. Frames that are no longer wanted are dropped. */
void mubeta_samples_want(mubeta_samples *samples, bool wanted);

#ifdef __cplusplus
}
#endif

#endif
