/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* nRF51 and nRF52, through the peripherals that they share. Pins are numbered 32 to a port. */
#include "nrf5.h"

#define WATCHDOG_HERTZ UINT32_C(32768)
#define WATCHDOG_RELOAD UINT32_C(0x6E524635)
#define SPI_4_MHZ UINT32_C(0x40000000)
/* A fraction of 16 MHz, of which the UART heeds the upper 20 bits. */
#define BAUD_SETTING (uint32_t)((((uint64_t)FIRMWARE_BAUD << 20) + 8000000) / 16000000 << 12)

enum { UART_ENABLED = 4, SPI_ENABLED = 1, TIMER_32_BITS = 3 };
enum { GPIOTE_EVENT = 1, GPIOTE_PIN_SHIFT = 8, GPIOTE_FALLING = 2 << 16 };

static bool sending;

void nrf5_on_adc_ready(void) {
    nrf5_clear_event(&GPIOTE_EVENTS_IN0);
    acquisition_on_data_ready();
    stay_awake();
}

static void set_pin(uint8_t pin, bool high) {
    if (high) {
        GPIO_OUTSET(pin) = BIT(pin % 32);
    } else {
        GPIO_OUTCLR(pin) = BIT(pin % 32);
    }
}

static void make_output(uint8_t pin, bool high) {
    set_pin(pin, high);
    GPIO_PIN_CNF(pin) = PIN_OUTPUT;
}

static void prepare_uart(void) {
    make_output(FIRMWARE_GPIO_TX, true);
    GPIO_PIN_CNF(FIRMWARE_GPIO_RX) = PIN_PULLED_UP_INPUT;
    UART0_PSEL_TXD = FIRMWARE_GPIO_TX;
    UART0_PSEL_RXD = FIRMWARE_GPIO_RX;
    UART0_BAUDRATE = BAUD_SETTING;
    core_enable_interrupt(UART0_INTERRUPT, true);
}

void nrf5_start_uart(void) {
    UART0_ENABLE = UART_ENABLED;
    UART0_TASKS_STARTRX = 1;
    UART0_TASKS_STARTTX = 1;
    chip_serial_interrupts(true, false);
}

void nrf5_stop_uart(void) {
    UART0_TASKS_STOPRX = 1;
    UART0_TASKS_STOPTX = 1;
    UART0_ENABLE = 0;
    nrf5_clear_event(&UART0_EVENTS_TXDRDY);
    sending = false;
}

static void start_adc_wires(void) {
    make_output(FIRMWARE_GPIO_RESET, false);
    make_output(FIRMWARE_GPIO_CS, true);
    make_output(FIRMWARE_GPIO_SCLK, false);
    make_output(FIRMWARE_GPIO_DIN, false);
    GPIO_PIN_CNF(FIRMWARE_GPIO_DOUT) = PIN_PULLED_DOWN_INPUT; /* it floats between frames */
    GPIO_PIN_CNF(FIRMWARE_GPIO_DRDY) = PIN_PULLED_UP_INPUT;
    SPI0_PSEL_SCK = FIRMWARE_GPIO_SCLK;
    SPI0_PSEL_MOSI = FIRMWARE_GPIO_DIN;
    SPI0_PSEL_MISO = FIRMWARE_GPIO_DOUT;
    SPI0_FREQUENCY = SPI_4_MHZ;
    SPI0_CONFIG = SPI0_CONFIG_CPHA;
    SPI0_ENABLE = SPI_ENABLED;
    GPIOTE_INTENSET = GPIOTE_INTENSET_IN0;
    core_lower_priority(GPIOTE_INTERRUPT);
    core_enable_interrupt(GPIOTE_INTERRUPT, true);
}

void nrf5_init(void) {
    WDT_CRV = WATCHDOG_HERTZ * WATCHDOG_SECONDS;
    WDT_TASKS_START = 1;
    TIMER0_BITMODE = TIMER_32_BITS; /* for board_ticks */
    TIMER0_PRESCALER = 0;
    prepare_uart();
    start_adc_wires();
    make_output(FIRMWARE_GPIO_DECISION, false);
}

bool nrf5_receive(uint8_t *byte) {
    if (UART0_EVENTS_RXDRDY == 0) {
        return false;
    }
    UART0_EVENTS_RXDRDY = 0; /* first, since reading may bring the next byte's event */
    *byte = (uint8_t)UART0_RXD;
    return true;
}

bool nrf5_send(uint8_t byte) {
    if (sending && UART0_EVENTS_TXDRDY == 0) {
        return false;
    }
    sending = true;
    UART0_EVENTS_TXDRDY = 0;
    UART0_TXD = byte;
    return true;
}

void chip_serial_interrupts(bool receive, bool send) {
    const uint32_t wanted =
        (receive ? UART0_INTENSET_RXDRDY : 0) | (send ? UART0_INTENSET_TXDRDY : 0);
    UART0_INTENCLR = ~wanted;
    UART0_INTENSET = wanted;
}

void chip_set_decision_pin(bool high) {
    set_pin(FIRMWARE_GPIO_DECISION, high);
}

void board_feed_watchdog(void) {
    WDT_RR0 = WATCHDOG_RELOAD;
}

void board_adc_power(bool on) {
    set_pin(FIRMWARE_GPIO_RESET, on);
}

void board_adc_select(bool selected) {
    set_pin(FIRMWARE_GPIO_CS, !selected);
}

uint8_t board_adc_transfer(uint8_t byte) {
    SPI0_EVENTS_READY = 0;
    SPI0_TXD = byte;
    await_bits(&SPI0_EVENTS_READY, 1);
    return (uint8_t)SPI0_RXD;
}

void board_adc_listen(bool listening) {
    GPIOTE_CONFIG0 =
        listening ? GPIOTE_EVENT | FIRMWARE_GPIO_DRDY << GPIOTE_PIN_SHIFT | GPIOTE_FALLING : 0;
}
