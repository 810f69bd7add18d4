/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Every clock comes from the internal 16 MHz oscillator, so that any crystal, or none, will do.
 * Between samples the chip is in Sleep mode. Stop mode would silence the UART, and would shut a
 * debug probe out unless DBG_STOP kept the oscillator running, which undoes the saving. */
#include "clocks.h"

#define QEMU_HERTZ UINT32_C(168000000)
#define TIM2_MEGAHERTZ (APB1_SHIFT == 2 ? MEGAHERTZ / 2 : MEGAHERTZ)

enum { HPRE_SHIFT = 4, PPRE1_SHIFT = 10, PPRE2_SHIFT = 13, AHB_BY_2 = 8 };

static uint32_t apb_divider(uint32_t shift) {
    return shift == 0 ? 0 : 3 + shift;
}

/* The VCO takes 2 MHz and runs at 240 MHz, or at 336 for the fastest clock. */
static void switch_to_pll(void) {
    const uint32_t fields = 0x0F437FFF, vco_megahertz = MEGAHERTZ == 168 ? 336 : 240;
    const uint32_t m = 8, n = vco_megahertz / 2, p = vco_megahertz / MEGAHERTZ, q = 7;
    RCC_PLLCFGR = (RCC_PLLCFGR & ~fields) | m | n << 6 | (p / 2 - 1) << 16 | q << 24;
    RCC_CR |= RCC_CR_PLLON;
    await_bits(&RCC_CR, RCC_CR_PLLRDY);
    RCC_CFGR |= RCC_CFGR_SW1;
    await_bits(&RCC_CFGR, RCC_CFGR_SWS1);
}

static void start_core_clock(void) {
    const uint32_t wait_states = (MEGAHERTZ - 1) / 30;
    FLASH_ACR = wait_states | FLASH_ACR_PRFTEN | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    if (MEGAHERTZ <= 144) {
        PWR_CR &= ~PWR_CR_VOS; /* a lower core voltage */
    }
    RCC_CFGR = (MEGAHERTZ == 8 ? AHB_BY_2 : 0) << HPRE_SHIFT |
               apb_divider(APB1_SHIFT) << PPRE1_SHIFT | apb_divider(APB2_SHIFT) << PPRE2_SHIFT;
    if (MEGAHERTZ > 16) {
        switch_to_pll();
    }
}

/* Asleep, only the UART and the pins need a clock. */
static void start_peripheral_clocks(void) {
    RCC_AHB1ENR |= RCC_AHB1ENR_GPIOAEN | RCC_AHB1ENR_GPIOBEN | RCC_AHB1ENR_GPIOCEN;
    RCC_APB1ENR |= RCC_APB1ENR_TIM2EN | RCC_APB1ENR_PWREN;
    RCC_APB2ENR |= RCC_APB2ENR_USART1EN | RCC_APB2ENR_SPI1EN | RCC_APB2ENR_SYSCFGEN;
    RCC_APB1LPENR = 0;
    RCC_APB2LPENR = RCC_APB2LPENR_USART1LPEN | RCC_APB2LPENR_SYSCFGLPEN;
    (void)RCC_APB2ENR; /* a peripheral's clock takes two bus cycles to start */
}

/* QEMU has no clock tree, so its oscillator is never ready and its core has one speed. */
static void start_timers(void) {
    const uint32_t hertz = (RCC_CR & RCC_CR_HSIRDY) != 0 ? FIRMWARE_CLOCK_HERTZ : QEMU_HERTZ;
    TIM2_ARR = UINT32_MAX;
    TIM2_CR1 = TIM2_CR1_CEN;
    SYST_RVR = hertz / 1000 * TICK_MILLISECONDS - 1;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_RUN_ON_CORE_CLOCK;
}

void clocks_start(void) {
    DBG_DBGMCU_CR = DBG_DBGMCU_CR_DBG_SLEEP; /* or a probe could not reach the sleeping chip */
    start_peripheral_clocks();
    start_core_clock();
    start_timers();
}

uint32_t board_ticks(void) {
    return TIM2_CNT;
}

void board_delay_microseconds(uint16_t microseconds) {
    await_ticks(microseconds * TIM2_MEGAHERTZ);
}
