/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* BBC micro:bit V1. The comments name the pads of its edge connector. */
#ifndef MUBETA_WIRING_H
#define MUBETA_WIRING_H

enum {
    PIN_TX = 24, /* both to the USB interface chip */
    PIN_RX = 25,
    PIN_SCK = 23,        /* P13 */
    PIN_MISO = 22,       /* P14 */
    PIN_MOSI = 21,       /* P15 */
    PIN_ADC_SELECT = 16, /* P16 */
    PIN_ADC_READY = 2,   /* P1 */
    PIN_ADC_POWER = 1,   /* P2 */
    PIN_DECISION = 3,    /* P0 */
};

static inline void prepare_board(void) {
}

#endif
