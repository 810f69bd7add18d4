/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* SiFive FE310-G002 on a HiFive1 Rev B, at 64 MHz from its 16 MHz crystal. */
#include "core.h"
#include "registers.h"

#define CORE_HERTZ UINT32_C(64000000)
#define SPI_HERTZ UINT32_C(4000000)
#define WATCHDOG_KEY UINT32_C(0x51F15E)
#define WATCHDOG_FOOD UINT32_C(0xD09F00D)

/* The comments name the pins of the board's header. */
enum {
    PIN_RX = 16, /* both to the debugger's serial port */
    PIN_TX = 17,
    PIN_ADC_SELECT = 2, /* 10 */
    PIN_MOSI = 3,       /* 11 */
    PIN_MISO = 4,       /* 12 */
    PIN_SCK = 5,        /* 13 */
    PIN_ADC_READY = 0,  /* 8 */
    PIN_ADC_POWER = 1,  /* 9 */
    PIN_DECISION = 23,  /* 7 */
};

void on_external_interrupt(void) {
    const uint32_t source = PLIC_CLAIM;
    if (source == UART0_INTERRUPT) {
        on_serial();
    } else if (source == GPIO_INTERRUPT(PIN_ADC_READY)) {
        GPIO0_FALL_IP = BIT(PIN_ADC_READY);
        acquisition_on_data_ready();
        stay_awake();
    }
    PLIC_CLAIM = source;
}

/* Not atomic, but a handler leaves every pin as it found it. */
static void set_pin(uint8_t pin, bool high) {
    GPIO0_OUTPUT_VAL = (GPIO0_OUTPUT_VAL & ~BIT(pin)) | (high ? BIT(pin) : 0);
}

static void start_watchdog(void) {
    const uint32_t count_seconds = 15; /* 32768 Hz / 2^15 */
    board_feed_watchdog();
    WDOG_WDOGKEY = WATCHDOG_KEY;
    WDOG_WDOGCMP = WATCHDOG_SECONDS;
    WDOG_WDOGKEY = WATCHDOG_KEY;
    WDOG_WDOGCFG = count_seconds | WDOG_WDOGCFG_RSTEN | WDOG_WDOGCFG_ENALWAYS;
}

/* The bootloader may have left the PLL selected, so the core moves to the ring oscillator first. */
static void start_clocks(void) {
    const uint32_t r_by_2 = 1, f_times_64 = 31 << 4, q_by_8 = 3 << 10;
    PRCI_HFROSCCFG |= PRCI_HFROSCCFG_ENABLE;
    await_bits(&PRCI_HFROSCCFG, PRCI_HFROSCCFG_READY);
    PRCI_PLLCFG &= ~PRCI_PLLCFG_SEL;
    PRCI_HFXOSCCFG |= PRCI_HFXOSCCFG_ENABLE;
    await_bits(&PRCI_HFXOSCCFG, PRCI_HFXOSCCFG_READY);
    PRCI_PLLCFG = PRCI_PLLCFG_REFSEL | r_by_2 | f_times_64 | q_by_8;
    PRCI_PLLOUTDIV = PRCI_PLLOUTDIV_DIVBY1;
    board_delay_microseconds(200); /* the lock flag means nothing for the first 100 */
    await_bits(&PRCI_PLLCFG, PRCI_PLLCFG_LOCK);
    PRCI_PLLCFG |= PRCI_PLLCFG_SEL;
}

static void start_pins(void) {
    GPIO0_OUTPUT_VAL = BIT(PIN_ADC_SELECT);
    GPIO0_OUTPUT_EN = BIT(PIN_ADC_SELECT) | BIT(PIN_ADC_POWER) | BIT(PIN_DECISION);
    GPIO0_INPUT_EN = BIT(PIN_ADC_READY);
    GPIO0_PULLUP = BIT(PIN_ADC_READY);
    GPIO0_IOF_SEL = 0;
    GPIO0_IOF_EN = BIT(PIN_RX) | BIT(PIN_TX) | BIT(PIN_MOSI) | BIT(PIN_MISO) | BIT(PIN_SCK);
}

static void start_serial(void) {
    const uint32_t when_under_4_bytes = 4 << 16;
    UART0_DIV = (CORE_HERTZ + FIRMWARE_BAUD / 2) / FIRMWARE_BAUD - 1;
    UART0_TXCTRL = UART0_TXCTRL_ENABLE | when_under_4_bytes;
    UART0_RXCTRL = UART0_RXCTRL_ENABLE;
    chip_serial_interrupts(true, false);
}

static void start_spi(void) {
    const uint32_t frames_of_8_bits = 8 << 16;
    QSPI1_SCKDIV = CORE_HERTZ / (2 * SPI_HERTZ) - 1;
    QSPI1_SCKMODE = QSPI1_SCKMODE_PHA;
    QSPI1_FMT = frames_of_8_bits;
}

static void start_interrupts(void) {
    PLIC_PRIORITY(UART0_INTERRUPT) = 2;
    PLIC_PRIORITY(GPIO_INTERRUPT(PIN_ADC_READY)) = 1;
    PLIC_ENABLE(0) = BIT(UART0_INTERRUPT) | BIT(GPIO_INTERRUPT(PIN_ADC_READY));
    PLIC_ENABLE(1) = 0;
    PLIC_THRESHOLD = 0;
    core_start_interrupts();
}

void chip_init(void) {
    start_watchdog();
    start_clocks();
    start_pins();
    start_spi();
    start_interrupts();
    start_serial();
}

bool chip_serial_receive(uint8_t *byte) {
    const uint32_t received = UART0_RXDATA;
    *byte = (uint8_t)received;
    return (received & UART0_RXDATA_EMPTY) == 0;
}

bool chip_serial_send(uint8_t byte) {
    if ((UART0_TXDATA & UART0_TXDATA_FULL) != 0) {
        return false;
    }
    UART0_TXDATA = byte;
    return true;
}

void chip_serial_interrupts(bool receive, bool send) {
    UART0_IE = (receive ? UART0_IE_RXWM : 0) | (send ? UART0_IE_TXWM : 0);
}

void chip_set_decision_pin(bool high) {
    set_pin(PIN_DECISION, high);
}

void board_delay_microseconds(uint16_t microseconds) {
    await_ticks(microseconds * (CORE_HERTZ / 1000000));
}

void board_feed_watchdog(void) {
    WDOG_WDOGKEY = WATCHDOG_KEY;
    WDOG_WDOGFEED = WATCHDOG_FOOD;
}

void board_adc_power(bool on) {
    set_pin(PIN_ADC_POWER, on);
}

void board_adc_select(bool selected) {
    set_pin(PIN_ADC_SELECT, !selected);
}

uint8_t board_adc_transfer(uint8_t byte) {
    uint32_t received;
    QSPI1_TXDATA = byte;
    do {
        received = QSPI1_RXDATA;
    } while ((received & QSPI1_RXDATA_EMPTY) != 0);
    return (uint8_t)received;
}

void board_adc_listen(bool listening) {
    GPIO0_FALL_IP = BIT(PIN_ADC_READY);
    GPIO0_FALL_IE = listening ? BIT(PIN_ADC_READY) : 0;
}
