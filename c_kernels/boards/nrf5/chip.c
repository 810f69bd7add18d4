/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* nRF51 and nRF52, through the peripherals that they share. The board's wiring.h names the pins,
 * all on port 0. */
#include "registers.h"
#include "wiring.h"

#define TIMER_HERTZ UINT32_C(16000000)
#define WATCHDOG_HERTZ UINT32_C(32768)
#define WATCHDOG_RELOAD UINT32_C(0x6E524635)
#define SPI_4_MHZ UINT32_C(0x40000000)

#if FIRMWARE_BAUD != 250000
#error "Look up the BAUDRATE setting for this rate."
#endif
#define BAUD_SETTING UINT32_C(0x04000000)

enum { PIN_INPUT = 0, PIN_OUTPUT = 1, PIN_PULLED_UP_INPUT = 3 << 2 };
enum { UART_ENABLED = 4, SPI_ENABLED = 1, TIMER_32_BITS = 3, TIMER_1_MHZ = 4 };
enum { GPIOTE_EVENT = 1, GPIOTE_PIN_SHIFT = 8, GPIOTE_FALLING = 2 << 16 };

static bool sending;

/* Reading back keeps a handler from returning before the write has reached the peripheral. */
static void clear_event(volatile uint32_t *event) {
    *event = 0;
    (void)*event;
}

static void on_adc_ready(void) {
    clear_event(&GPIOTE_EVENTS_IN0);
    acquisition_on_data_ready();
    stay_awake();
}

static void on_timer(void) {
    clear_event(&TIMER1_EVENTS_COMPARE0);
    on_tick();
}

INTERRUPT_TABLE static const handler interrupts[] = {
    [UART0_INTERRUPT] = on_serial,
    [GPIOTE_INTERRUPT] = on_adc_ready,
    [TIMER1_INTERRUPT] = on_timer,
};

static void set_pin(uint8_t pin, bool high) {
    if (high) {
        GPIO_OUTSET = BIT(pin);
    } else {
        GPIO_OUTCLR = BIT(pin);
    }
}

static void make_output(uint8_t pin, bool high) {
    set_pin(pin, high);
    GPIO_PIN_CNF(pin) = PIN_OUTPUT;
}

/* The nRF51 has no SysTick, and only its TIMER0 has 32 bits. */
static void start_timers(void) {
    TIMER0_BITMODE = TIMER_32_BITS;
    TIMER0_PRESCALER = 0;
    TIMER0_TASKS_START = 1;
    TIMER1_PRESCALER = TIMER_1_MHZ;
    TIMER1_CC0 = 1000 * TICK_MILLISECONDS;
    TIMER1_SHORTS = TIMER1_SHORTS_COMPARE0_CLEAR;
    TIMER1_INTENSET = TIMER1_INTENSET_COMPARE0;
    TIMER1_TASKS_START = 1;
    core_enable_interrupt(TIMER1_INTERRUPT, true);
}

static void start_serial(void) {
    make_output(PIN_TX, true);
    GPIO_PIN_CNF(PIN_RX) = PIN_PULLED_UP_INPUT;
    UART0_PSEL_TXD = PIN_TX;
    UART0_PSEL_RXD = PIN_RX;
    UART0_BAUDRATE = BAUD_SETTING;
    UART0_ENABLE = UART_ENABLED;
    UART0_TASKS_STARTRX = 1;
    UART0_TASKS_STARTTX = 1;
    chip_serial_interrupts(true, false);
    core_enable_interrupt(UART0_INTERRUPT, true);
}

static void start_adc_wires(void) {
    make_output(PIN_ADC_POWER, false);
    make_output(PIN_ADC_SELECT, true);
    make_output(PIN_SCK, false);
    make_output(PIN_MOSI, false);
    GPIO_PIN_CNF(PIN_MISO) = PIN_INPUT;
    GPIO_PIN_CNF(PIN_ADC_READY) = PIN_PULLED_UP_INPUT;
    SPI0_PSEL_SCK = PIN_SCK;
    SPI0_PSEL_MOSI = PIN_MOSI;
    SPI0_PSEL_MISO = PIN_MISO;
    SPI0_FREQUENCY = SPI_4_MHZ;
    SPI0_CONFIG = SPI0_CONFIG_CPHA;
    SPI0_ENABLE = SPI_ENABLED;
    GPIOTE_INTENSET = GPIOTE_INTENSET_IN0;
    core_lower_priority(GPIOTE_INTERRUPT);
    core_enable_interrupt(GPIOTE_INTERRUPT, true);
}

void chip_init(void) {
    WDT_CRV = WATCHDOG_HERTZ * WATCHDOG_SECONDS;
    WDT_TASKS_START = 1;
    CLOCK_TASKS_HFCLKSTART = 1; /* the UART needs the crystal's accuracy */
    await_bits(&CLOCK_EVENTS_HFCLKSTARTED, 1);
    prepare_board();
    start_timers();
    start_serial();
    start_adc_wires();
    make_output(PIN_DECISION, false);
}

bool chip_serial_receive(uint8_t *byte) {
    if (UART0_EVENTS_RXDRDY == 0) {
        return false;
    }
    UART0_EVENTS_RXDRDY = 0; /* first, since reading may bring the next byte's event */
    *byte = (uint8_t)UART0_RXD;
    return true;
}

bool chip_serial_send(uint8_t byte) {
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
    set_pin(PIN_DECISION, high);
}

uint32_t board_ticks(void) {
    TIMER0_TASKS_CAPTURE0 = 1;
    return TIMER0_CC0;
}

void board_delay_microseconds(uint16_t microseconds) {
    await_ticks(microseconds * (TIMER_HERTZ / 1000000));
}

void board_feed_watchdog(void) {
    WDT_RR0 = WATCHDOG_RELOAD;
}

void board_adc_power(bool on) {
    set_pin(PIN_ADC_POWER, on);
}

void board_adc_select(bool selected) {
    set_pin(PIN_ADC_SELECT, !selected);
}

uint8_t board_adc_transfer(uint8_t byte) {
    SPI0_EVENTS_READY = 0;
    SPI0_TXD = byte;
    await_bits(&SPI0_EVENTS_READY, 1);
    return (uint8_t)SPI0_RXD;
}

void board_adc_listen(bool listening) {
    GPIOTE_CONFIG0 =
        listening ? GPIOTE_EVENT | PIN_ADC_READY << GPIOTE_PIN_SHIFT | GPIOTE_FALLING : 0;
}
