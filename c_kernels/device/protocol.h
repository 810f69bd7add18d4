/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* The numbers on the wire. docs/protocol.md says what they mean. */
#ifndef MUBETA_PROTOCOL_H
#define MUBETA_PROTOCOL_H

#define PROTOCOL_VERSION 1
#define PROTOCOL_CHUNK_BYTES 240 /* the most of an area or a row in one frame */

enum {
    REQUEST_HELLO = 1,
    REQUEST_START,
    REQUEST_FEED,
    REQUEST_GAP,
    REQUEST_ADAPT,
    REQUEST_READ,
    REQUEST_WRITE,
    REQUEST_WATCH,
    EVENT_REPLY = 0x80,
    EVENT_DECISION,
    EVENT_SAMPLE,
    EVENT_VALUES
};

enum { STATUS_DONE, STATUS_REFUSED, STATUS_WRONG_SESSION };

/* In the first two the ADC gives the input; in the others the host does. */
enum { MODE_SAMPLE, MODE_RECORD, MODE_REPLAY, MODE_CHECK, MODE_TIME_CALLS, MODE_TIME_STAGES };

enum { ADAPT_FREEZE, ADAPT_RESUME, ADAPT_RESET, ADAPT_SAVE, ADAPT_RESTORE };

enum { AREA_NAMES, AREA_COUNTERS, AREA_SAVED, AREA_DESCRIPTION };

#endif
