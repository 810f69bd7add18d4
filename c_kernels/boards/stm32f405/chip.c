/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* STM32F405, as on Adafruit's Feather STM32F405 Express. Pins are numbered 16 to a port. */
#include "clocks.h"

#define DRDY_LINE (FIRMWARE_GPIO_DRDY % 16)
#define DRDY_INTERRUPT                                                                             \
    (DRDY_LINE < 5    ? EXTI0_INTERRUPT + DRDY_LINE                                                \
     : DRDY_LINE < 10 ? EXTI9_5_INTERRUPT                                                          \
                      : EXTI15_10_INTERRUPT)
#define FASTEST_SPI_HERTZ UINT32_C(4000000)

enum { PA = 0, PB = 16, PC = 32 };
enum { MODE_INPUT, MODE_OUTPUT, MODE_ALTERNATE };
enum { SPEED_MEDIUM = 1, PULL_UP = 1, PULL_DOWN = 2 };
enum { ALTERNATE_SPI1 = 5, ALTERNATE_USART1 = 7 };
enum { KEY_UNLOCK = 0x5555, KEY_FEED = 0xAAAA, KEY_START = 0xCCCC };

static void on_adc_ready(void) {
    EXTI_PR = BIT(DRDY_LINE);
    acquisition_on_data_ready();
    stay_awake();
}

INTERRUPT_TABLE static const handler interrupts[] = {
    [DRDY_INTERRUPT] = on_adc_ready,
    [USART1_INTERRUPT] = on_serial,
};

static void set_pin(uint8_t pin, bool high) {
    GPIO_BSRR(pin) = BIT(pin % 16 + (high ? 0 : 16));
}

static void set_two_bits(volatile uint32_t *port_register, uint8_t pin, uint32_t value) {
    const uint32_t shift = 2u * (pin % 16);
    *port_register = (*port_register & ~(UINT32_C(3) << shift)) | value << shift;
}

static void make_output(uint8_t pin, bool high) {
    set_pin(pin, high);
    set_two_bits(&GPIO_MODER(pin), pin, MODE_OUTPUT);
}

static void make_alternate(uint8_t pin, uint32_t function) {
    GPIO_AFR(pin) |= function << 4 * (pin % 8); /* which a reset leaves at 0 */
    set_two_bits(&GPIO_OSPEEDR(pin), pin, SPEED_MEDIUM);
    set_two_bits(&GPIO_MODER(pin), pin, MODE_ALTERNATE);
}

static void pull(uint8_t pin, uint32_t direction) {
    set_two_bits(&GPIO_PUPDR(pin), pin, direction);
}

/* A floating digital input draws current, and an analog one does not. The debug port's pins, PA13
 * to PA15, PB3 and PB4, stay as they are. */
static void make_pins_analog(void) {
    GPIO_MODER(PA) |= UINT32_C(0x03FFFFFF);
    GPIO_MODER(PB) |= UINT32_C(0xFFFFFC3F);
    GPIO_MODER(PC) = UINT32_MAX;
}

static void start_watchdog(void) {
    IWDG_KR = KEY_START;
    IWDG_KR = KEY_UNLOCK;
    IWDG_PR = 4; /* about 32 kHz / 64 */
    IWDG_RLR = 500 * WATCHDOG_SECONDS;
    board_feed_watchdog();
}

static void start_serial(void) {
    pull(FIRMWARE_GPIO_RX, PULL_UP);
    make_alternate(FIRMWARE_GPIO_TX, ALTERNATE_USART1);
    make_alternate(FIRMWARE_GPIO_RX, ALTERNATE_USART1);
    USART1_BRR = (APB2_HERTZ + FIRMWARE_BAUD / 2) / FIRMWARE_BAUD;
    chip_serial_interrupts(true, false);
}

/* The field of SPI1_CR1 that divides the bus's clock by 2, 4, 8 and so on. */
static uint32_t spi_divider(void) {
    uint32_t code = 0;
    while (APB2_HERTZ >> (code + 1) > FASTEST_SPI_HERTZ) {
        code++;
    }
    return code << 3;
}

static void start_adc_wires(void) {
    make_output(FIRMWARE_GPIO_RESET, false);
    make_output(FIRMWARE_GPIO_CS, true);
    pull(FIRMWARE_GPIO_DRDY, PULL_UP);
    set_two_bits(&GPIO_MODER(FIRMWARE_GPIO_DRDY), FIRMWARE_GPIO_DRDY, MODE_INPUT);
    pull(FIRMWARE_GPIO_DOUT, PULL_DOWN); /* it floats between frames */
    make_alternate(FIRMWARE_GPIO_SCLK, ALTERNATE_SPI1);
    make_alternate(FIRMWARE_GPIO_DOUT, ALTERNATE_SPI1);
    make_alternate(FIRMWARE_GPIO_DIN, ALTERNATE_SPI1);
    SPI1_CR1 = SPI1_CR1_CPHA | SPI1_CR1_MSTR | spi_divider() | SPI1_CR1_SSI | SPI1_CR1_SSM;
    SPI1_CR1 |= SPI1_CR1_SPE;
    SYSCFG_EXTICR(DRDY_LINE) = FIRMWARE_GPIO_DRDY / 16 << 4 * (DRDY_LINE % 4);
    EXTI_FTSR = BIT(DRDY_LINE);
    core_lower_priority(DRDY_INTERRUPT);
    core_enable_interrupt(DRDY_INTERRUPT, true);
}

void chip_init(void) {
    start_watchdog();
    clocks_start();
    make_pins_analog();
    start_serial();
    start_adc_wires();
    make_output(FIRMWARE_GPIO_DECISION, false);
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
    set_pin(FIRMWARE_GPIO_DECISION, high);
}

void board_feed_watchdog(void) {
    IWDG_KR = KEY_FEED;
}

void board_adc_power(bool on) {
    set_pin(FIRMWARE_GPIO_RESET, on);
}

void board_adc_select(bool selected) {
    set_pin(FIRMWARE_GPIO_CS, !selected);
}

uint8_t board_adc_transfer(uint8_t byte) {
    SPI1_DR = byte;
    await_bits(&SPI1_SR, SPI1_SR_RXNE);
    return (uint8_t)SPI1_DR;
}

void board_adc_listen(bool listening) {
    EXTI_PR = BIT(DRDY_LINE);
    EXTI_IMR = listening ? BIT(DRDY_LINE) : 0;
}
