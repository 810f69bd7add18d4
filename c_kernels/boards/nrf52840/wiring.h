/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* nRF52840 DK. */
#ifndef MUBETA_WIRING_H
#define MUBETA_WIRING_H

#include "chip.h"

#define SCB_VTOR REGISTER(0xE000ED08)
#define NVMC_ICACHECNF REGISTER(0x4001E540)
#define NVMC_ICACHECNF_CACHEEN BIT(0)
#define POWER_DCDCEN REGISTER(0x40000578)

enum {
    PIN_TX = 6, /* both to the debugger's serial port */
    PIN_RX = 8,
    PIN_SCK = 31,
    PIN_MISO = 30,
    PIN_MOSI = 29,
    PIN_ADC_SELECT = 28,
    PIN_ADC_READY = 4,
    PIN_ADC_POWER = 3,
    PIN_DECISION = 27,
};

extern const uint8_t flash_start[]; /* from sections.ld */

/* Behind a bootloader the board is not the DK, and may lack the DC/DC converter's inductors. */
static inline void prepare_board(void) {
    SCB_VTOR = (uintptr_t)flash_start;
    NVMC_ICACHECNF = NVMC_ICACHECNF_CACHEEN;
    POWER_DCDCEN = SCB_VTOR == 0;
}

#endif
