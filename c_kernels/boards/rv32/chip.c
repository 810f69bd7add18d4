/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* SiFive FE310-G002 on a HiFive1 Rev B, at 64 MHz from its 16 MHz crystal. */
#include "core.h"
#include "registers.h"

#define CORE_HERTZ UINT32_C(64000000)
#define WATCHDOG_KEY UINT32_C(0x51F15E)
#define WATCHDOG_FOOD UINT32_C(0xD09F00D)

/* The board's ESP32 is wired to SPI1, and is reported to hold its MISO low even when it is not
 * selected. So the ADS1299's bits are moved by software, which can use any pins. */
#define GPIO_ESP32_SELECT 9

void on_external_interrupt(void) {
    const uint32_t source = PLIC_CLAIM;
    if (source == UART0_INTERRUPT) {
        on_serial();
    } else if (source == GPIO_INTERRUPT(FIRMWARE_GPIO_DRDY)) {
        GPIO0_FALL_IP = BIT(FIRMWARE_GPIO_DRDY);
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
    const uint32_t high = BIT(FIRMWARE_GPIO_CS) | BIT(GPIO_ESP32_SELECT);
    GPIO0_OUTPUT_VAL = high;
    GPIO0_OUTPUT_EN = high | BIT(FIRMWARE_GPIO_SCLK) | BIT(FIRMWARE_GPIO_DIN) |
                      BIT(FIRMWARE_GPIO_RESET) | BIT(FIRMWARE_GPIO_DECISION);
    GPIO0_INPUT_EN = BIT(FIRMWARE_GPIO_DRDY) | BIT(FIRMWARE_GPIO_DOUT);
    GPIO0_PULLUP = BIT(FIRMWARE_GPIO_DRDY);
    GPIO0_IOF_SEL = 0;
    GPIO0_IOF_EN = BIT(FIRMWARE_GPIO_RX) | BIT(FIRMWARE_GPIO_TX);
}

static void start_serial(void) {
    const uint32_t when_under_4_bytes = 4 << 16;
    UART0_DIV = (CORE_HERTZ + FIRMWARE_BAUD / 2) / FIRMWARE_BAUD - 1;
    UART0_TXCTRL = UART0_TXCTRL_ENABLE | when_under_4_bytes;
    UART0_RXCTRL = UART0_RXCTRL_ENABLE;
    chip_serial_interrupts(true, false);
}

static void start_interrupts(void) {
    PLIC_PRIORITY(UART0_INTERRUPT) = 2;
    PLIC_PRIORITY(GPIO_INTERRUPT(FIRMWARE_GPIO_DRDY)) = 1;
    PLIC_ENABLE(0) = BIT(UART0_INTERRUPT) | BIT(GPIO_INTERRUPT(FIRMWARE_GPIO_DRDY));
    PLIC_ENABLE(1) = 0;
    PLIC_THRESHOLD = 0;
    core_start_interrupts();
}

void chip_init(void) {
    start_watchdog();
    start_clocks();
    start_pins();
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
    set_pin(FIRMWARE_GPIO_DECISION, high);
}

void board_delay_microseconds(uint16_t microseconds) {
    await_ticks(microseconds * (CORE_HERTZ / 1000000));
}

void board_feed_watchdog(void) {
    WDOG_WDOGKEY = WATCHDOG_KEY;
    WDOG_WDOGFEED = WATCHDOG_FOOD;
}

void board_adc_power(bool on) {
    set_pin(FIRMWARE_GPIO_RESET, on);
}

void board_adc_select(bool selected) {
    set_pin(FIRMWARE_GPIO_CS, !selected);
}

/* SPI mode 1: both sides change their bit as the clock rises, and take the other's as it falls.
 * Reading the outputs back gives each level time to settle, and the input time to follow. */
uint8_t board_adc_transfer(uint8_t byte) {
    const uint32_t idle = GPIO0_OUTPUT_VAL;
    for (uint8_t bits = 8; bits != 0; bits--) {
        const uint32_t levels = idle | (uint32_t)(byte >> 7) << FIRMWARE_GPIO_DIN;
        GPIO0_OUTPUT_VAL = levels | BIT(FIRMWARE_GPIO_SCLK);
        (void)GPIO0_OUTPUT_VAL;
        GPIO0_OUTPUT_VAL = levels;
        (void)GPIO0_OUTPUT_VAL;
        byte = (uint8_t)(byte << 1 | (GPIO0_INPUT_VAL >> FIRMWARE_GPIO_DOUT & 1));
    }
    GPIO0_OUTPUT_VAL = idle;
    return byte;
}

void board_adc_listen(bool listening) {
    GPIO0_FALL_IP = BIT(FIRMWARE_GPIO_DRDY);
    GPIO0_FALL_IE = listening ? BIT(FIRMWARE_GPIO_DRDY) : 0;
}
