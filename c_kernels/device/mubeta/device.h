/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A model as a device that `mubeta verify`, `stream` and `record` can talk to.
 *
 * The firmware owns all the state. It describes its board, calls the generated PREFIX_link_init
 * once, and then calls mubeta_device_poll for ever. Samples come from a driver (see adc.h) or from
 * mubeta_device_push. The device decodes them whether or not a host is listening. */
#ifndef MUBETA_DEVICE_H
#define MUBETA_DEVICE_H

#include "mubeta/adc.h"
#include "mubeta/decision.h"
#include "mubeta/link.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct mubeta_device mubeta_device;

/* What the firmware provides. All but the port's first three functions may be left as zeros. */
typedef struct {
    mubeta_port port;
    const char *name; /* the host shows it */
    mubeta_adc adc;   /* without one, the firmware pushes samples itself */

    /* Is given `port.context` and each decision on the wearer's samples, never one on a host's. A
     * NULL decision says that the last one no longer holds, so whatever it moved should stop. */
    mubeta_decision_handler *on_decision;

    /* For `mubeta profile`: runs the row through the decoder and adds its cost to the counters. */
    void (*time_row)(mubeta_device *device, const void *row);
} mubeta_board;

/* The model, and the memory whose size depends on it. Generated code fills this in. */
typedef struct {
    mubeta_decoder *decoder;
    const mubeta_signal *signal;
    const char *const *input_names;
    size_t input_name_count;
    uint8_t classes;    /* 0 if the model makes no decisions */
    int16_t self_test;  /* what its self-test returned */
    void *row;          /* room for one input row */
    uint64_t *counters; /* MUBETA_DEVICE_COUNTERS of them */
    uint8_t *saved;     /* room for a saved adaptation, or NULL */
    int32_t *queue;     /* MUBETA_SAMPLES_WORDS of them */
    uint8_t queue_frames;
} mubeta_device_model;

/* One for each stage; then for whole calls, for the worst call and for the stack. */
#define MUBETA_DEVICE_COUNTERS(stages) ((stages) + 3)

/* Its fields are private. Do not move or copy it once it is initialised. */
struct mubeta_device {
    mubeta_device_model model;
    struct {
        uint8_t mode;
        uint8_t adc_state;
        bool broken;       /* the next sample follows a gap */
        uint16_t lead_off; /* since the last decision */
        uint32_t index;    /* of the current input row, lost ones included; wraps */
        size_t filled;     /* values of the row that the host is feeding */
        int16_t watched;   /* the checksum whose input the host is sent */
        uint32_t scale;    /* instructions a tick, in Q24 */
    } run;
    struct {
        uint16_t session; /* 0 until a host says hello */
        uint16_t number;  /* of the last request that was carried out */
        bool done;        /* whether that succeeded */
        size_t fed; /* how much of a FEED's payload has been used, or 0 if none is under way */
        mubeta_frame request;
    } host;
    const char *name;
    mubeta_adc adc;
    mubeta_decision_handler *on_decision;
    void (*time_row)(mubeta_device *device, const void *row);
    mubeta_samples samples;
    mubeta_link link;
};

/* Copies what `model` and `board` hold. It starts sampling if the model passed its self-test. */
void mubeta_device_init(mubeta_device *device, const mubeta_device_model *model,
                        const mubeta_board *board);

/* Does a little work and never waits: it moves some bytes, and decodes at most one row. Returns
 * false if there was nothing to do, so that the caller may sleep until the next interrupt. */
bool mubeta_device_poll(mubeta_device *device);

/* Queues one count for each of the model's channels. Bit i of `lead_off` says that an electrode of
 * channel i is off. One context may call this and mubeta_device_lose, be it an interrupt handler.
 */
void mubeta_device_push(mubeta_device *device, const int32_t *counts, uint16_t lead_off);

/* Says that so many frames, or MUBETA_ADC_UNKNOWN_LOSS, are missing before the next. */
void mubeta_device_lose(mubeta_device *device, uint16_t frames);

/* As the last poll found it. A device that failed its self-test stays MUBETA_ADC_STOPPED. */
mubeta_adc_state mubeta_device_adc_state(const mubeta_device *device);

#ifdef __cplusplus
}
#endif

#endif
