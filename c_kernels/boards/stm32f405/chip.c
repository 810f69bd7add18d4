/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* STM32F405 at 168 MHz from its internal oscillator, so that any crystal, or none, will do. */
#include "registers.h"

#define CORE_HERTZ UINT32_C(168000000)
#define APB2_HERTZ (CORE_HERTZ / 2)
#define TIM2_HERTZ (CORE_HERTZ / 2)

enum { PA = 0, PB = 16, PC = 32 };
enum {
    PIN_TX = PA + 9,
    PIN_RX = PA + 10,
    PIN_ADC_SELECT = PA + 4,
    PIN_SCK = PA + 5,
    PIN_MISO = PA + 6,
    PIN_MOSI = PA + 7,
    PIN_ADC_READY = PB + 0, /* on EXTI0 */
    PIN_ADC_POWER = PB + 1,
    PIN_DECISION = PC + 1,
};
enum { MODE_OUTPUT = 1, MODE_ALTERNATE = 2, SPEED_MEDIUM = 1, PULL_UP = 1 };
enum { ALTERNATE_SPI1 = 5, ALTERNATE_USART1 = 7 };
enum { KEY_UNLOCK = 0x5555, KEY_FEED = 0xAAAA, KEY_START = 0xCCCC };

static void on_adc_ready(void) {
    EXTI_PR = BIT(0);
    acquisition_on_data_ready();
    stay_awake();
}

INTERRUPT_TABLE static const handler interrupts[] = {
    [EXTI0_INTERRUPT] = on_adc_ready,
    [USART1_INTERRUPT] = on_serial,
};

static void set_pin(uint8_t pin, bool high) {
    GPIO_BSRR(pin) = BIT(pin % 16 + (high ? 0 : 16));
}

/* These three count on the pin's fields being zero, as they are after a reset. */
static void make_output(uint8_t pin, bool high) {
    set_pin(pin, high);
    GPIO_MODER(pin) |= (uint32_t)MODE_OUTPUT << 2 * (pin % 16);
}

static void make_alternate(uint8_t pin, uint32_t function) {
    GPIO_AFR(pin) |= function << 4 * (pin % 8);
    GPIO_OSPEEDR(pin) |= (uint32_t)SPEED_MEDIUM << 2 * (pin % 16);
    GPIO_MODER(pin) |= (uint32_t)MODE_ALTERNATE << 2 * (pin % 16);
}

static void pull_up(uint8_t pin) {
    GPIO_PUPDR(pin) |= (uint32_t)PULL_UP << 2 * (pin % 16);
}

static void start_clocks(void) {
    const uint32_t wait_states = 5, pll_fields = 0x0F437FFF;
    const uint32_t m = 8, n = 168, q = 7; /* 16 MHz / m * n / 2, and 48 MHz for USB */
    const uint32_t apb1_by_4 = 5 << 10, apb2_by_2 = 4 << 13;
    FLASH_ACR = wait_states | FLASH_ACR_PRFTEN | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    RCC_PLLCFGR = (RCC_PLLCFGR & ~pll_fields) | m | n << 6 | q << 24;
    RCC_CFGR = apb1_by_4 | apb2_by_2;
    RCC_CR |= RCC_CR_PLLON;
    await_bits(&RCC_CR, RCC_CR_PLLRDY);
    RCC_CFGR |= RCC_CFGR_SW1;
    await_bits(&RCC_CFGR, RCC_CFGR_SWS1);
    RCC_AHB1ENR |= RCC_AHB1ENR_GPIOAEN | RCC_AHB1ENR_GPIOBEN | RCC_AHB1ENR_GPIOCEN;
    RCC_APB1ENR |= RCC_APB1ENR_TIM2EN;
    RCC_APB2ENR |= RCC_APB2ENR_USART1EN | RCC_APB2ENR_SPI1EN | RCC_APB2ENR_SYSCFGEN;
    (void)RCC_APB2ENR; /* a peripheral's clock takes two bus cycles to start */
}

static void start_timers(void) {
    TIM2_ARR = UINT32_MAX;
    TIM2_CR1 = TIM2_CR1_CEN;
    SYST_RVR = CORE_HERTZ / 1000 * TICK_MILLISECONDS - 1;
    SYST_CVR = 0;
    SYST_CSR = SYST_CSR_RUN_ON_CORE_CLOCK;
}

static void start_watchdog(void) {
    IWDG_KR = KEY_START;
    IWDG_KR = KEY_UNLOCK;
    IWDG_PR = 4; /* about 32 kHz / 64 */
    IWDG_RLR = 500 * WATCHDOG_SECONDS;
    board_feed_watchdog();
}

static void start_serial(void) {
    pull_up(PIN_RX);
    make_alternate(PIN_TX, ALTERNATE_USART1);
    make_alternate(PIN_RX, ALTERNATE_USART1);
    USART1_BRR = (APB2_HERTZ + FIRMWARE_BAUD / 2) / FIRMWARE_BAUD;
    chip_serial_interrupts(true, false);
}

static void start_adc_wires(void) {
    const uint32_t clock_by_32 = 4 << 3; /* 2.6 MHz */
    make_output(PIN_ADC_POWER, false);
    make_output(PIN_ADC_SELECT, true);
    pull_up(PIN_ADC_READY);
    make_alternate(PIN_SCK, ALTERNATE_SPI1);
    make_alternate(PIN_MISO, ALTERNATE_SPI1);
    make_alternate(PIN_MOSI, ALTERNATE_SPI1);
    SPI1_CR1 = SPI1_CR1_CPHA | SPI1_CR1_MSTR | clock_by_32 | SPI1_CR1_SSI | SPI1_CR1_SSM;
    SPI1_CR1 |= SPI1_CR1_SPE;
    SYSCFG_EXTICR1 = PIN_ADC_READY / 16;
    EXTI_FTSR = BIT(0);
    core_lower_priority(EXTI0_INTERRUPT);
    core_enable_interrupt(EXTI0_INTERRUPT, true);
}

void chip_init(void) {
    start_watchdog();
    start_clocks();
    start_timers();
    start_serial();
    start_adc_wires();
    make_output(PIN_DECISION, false);
}

bool chip_serial_receive(uint8_t *byte) {
    /* An overrun interrupts too, until the data register is read. */
    if ((USART1_SR & (USART1_SR_RXNE | USART1_SR_ORE)) == 0) {
        return false;
    }
    *byte = (uint8_t)USART1_DR;
    return true;
}

bool chip_serial_send(uint8_t byte) {
    if ((USART1_SR & USART1_SR_TXE) == 0) {
        return false;
    }
    USART1_DR = byte;
    return true;
}

/* QEMU keeps the line raised when RXNEIE is cleared, so a full ring masks it in the NVIC. Sending
 * then goes on from board_serial_write. */
void chip_serial_interrupts(bool receive, bool send) {
    USART1_CR1 = USART1_CR1_UE | USART1_CR1_TE | USART1_CR1_RE | USART1_CR1_RXNEIE |
                 (send ? USART1_CR1_TXEIE : 0);
    core_enable_interrupt(USART1_INTERRUPT, receive);
}

void chip_set_decision_pin(bool high) {
    set_pin(PIN_DECISION, high);
}

uint32_t board_ticks(void) {
    return TIM2_CNT;
}

void board_delay_microseconds(uint16_t microseconds) {
    await_ticks(microseconds * (TIM2_HERTZ / 1000000));
}

void board_feed_watchdog(void) {
    IWDG_KR = KEY_FEED;
}

void board_adc_power(bool on) {
    set_pin(PIN_ADC_POWER, on);
}

void board_adc_select(bool selected) {
    set_pin(PIN_ADC_SELECT, !selected);
}

uint8_t board_adc_transfer(uint8_t byte) {
    SPI1_DR = byte;
    await_bits(&SPI1_SR, SPI1_SR_RXNE);
    return (uint8_t)SPI1_DR;
}

void board_adc_listen(bool listening) {
    EXTI_PR = BIT(0);
    EXTI_IMR = listening ? BIT(0) : 0;
}
