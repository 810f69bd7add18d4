/* SPDX-License-Identifier: Apache-2.0 */
/* An Arduino Mega under simavr, with its serial port on standard input and output.
 *
 * Usage: mega SKETCH.elf [ads1299 FILE | analog FILE RATE], wired as the sketches are. FILE holds
 * eight doubles a sample, which are played for ever: microvolts for the simulated ADS1299, or
 * counts for the analog pins. Whatever goes wrong ends the program, with the reason on standard
 * error. */
#define _POSIX_C_SOURCE 200112L
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

#include "ads1299_simulation.h"

#define HERTZ 16000000
#define MILLIVOLTS 5000

enum { SPCR = 0x4C, SPSR, SPDR, SPIF = 0x80 };

static avr_t *avr;
static FILE *eeg;
static double sample[SIMULATED_INPUTS], rate;
static simulated_ads1299 chip;
static bool uart_has_room;
static int serial_output;

static void fail(const char *reason) {
    fprintf(stderr, "%s\n", reason);
    exit(1);
}

static avr_irq_t *line(uint32_t peripheral, int number) {
    return avr_io_getirq(avr, peripheral, number);
}

static uint64_t nanoseconds(void) {
    return avr->cycle * 1000 / (HERTZ / 1000000);
}

static void next_sample(void) {
    while (fread(sample, sizeof sample, 1, eeg) != 1) {
        rewind(eeg);
    }
}

static void on_byte_sent(avr_irq_t *irq, uint32_t value, void *unused) {
    const uint8_t byte = (uint8_t)value;
    if (write(serial_output, &byte, 1) != 1) {
        exit(0);
    }
}

static void on_room(avr_irq_t *irq, uint32_t value, void *has_room) {
    uart_has_room = has_room != NULL;
}

static avr_cycle_count_t receive(avr_t *core, avr_cycle_count_t when, void *unused) {
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    while (uart_has_room && poll(&input, 1, 0) > 0) {
        uint8_t byte;
        if (read(STDIN_FILENO, &byte, 1) != 1) {
            exit(0);
        }
        avr_raise_irq(line(AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), byte);
    }
    return when + HERTZ / 2000;
}

static void attach_serial_port(void) {
    const uint32_t uart = AVR_IOCTL_UART_GETIRQ('0');
    uint32_t flags = 0; /* no echo on the console, and no sleeping */
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(line(uart, UART_IRQ_OUTPUT), on_byte_sent, NULL);
    avr_irq_register_notify(line(uart, UART_IRQ_OUT_XON), on_room, avr);
    avr_irq_register_notify(line(uart, UART_IRQ_OUT_XOFF), on_room, NULL);
    avr_cycle_timer_register(avr, 1, receive, NULL);
}

static void on_power(avr_irq_t *irq, uint32_t high, void *unused) {
    rewind(eeg);
    simulated_power(&chip, high, nanoseconds());
}

static void on_select(avr_irq_t *irq, uint32_t high, void *unused) {
    if (chip.powered || high) {
        simulated_select(&chip, !high, nanoseconds());
    }
}

static avr_cycle_count_t end_spi_byte(avr_t *core, avr_cycle_count_t when, void *unused) {
    avr->data[SPSR] |= SPIF;
    return 0;
}

/* In place of simavr's SPI, which takes 100 us a byte at any clock. This one runs at 4 MHz. */
static void begin_spi_byte(avr_t *core, avr_io_addr_t address, uint8_t byte, void *unused) {
    enum { ORDER_MODE_AND_CLOCK = 0x2F, MOST_SIGNIFICANT_FIRST_IN_MODE_1_AT_4_MHZ = 0x04 };
    if ((avr->data[SPCR] & ORDER_MODE_AND_CLOCK) != MOST_SIGNIFICANT_FIRST_IN_MODE_1_AT_4_MHZ) {
        fail("SPI is set up wrongly");
    }
    avr->data[SPSR] &= (uint8_t)~SPIF;
    avr->data[SPDR] = simulated_transfer(&chip, byte, nanoseconds());
    avr_cycle_timer_register(avr, 32, end_spi_byte, NULL);
}

static avr_cycle_count_t convert(avr_t *core, avr_cycle_count_t when, void *unused) {
    const uint64_t period = simulated_period(&chip);
    if (chip.objection != NULL) {
        fail(chip.objection);
    }
    if (period == 0) {
        return when + HERTZ / 250;
    }
    next_sample();
    simulated_convert(&chip, sample);
    avr_raise_irq(line(AVR_IOCTL_IOPORT_GETIRQ('E'), 4), 1); /* pin 2 */
    avr_raise_irq(line(AVR_IOCTL_IOPORT_GETIRQ('E'), 4), 0);
    return when + period * (HERTZ / 1000000) / 1000;
}

static void attach_ads1299(void) {
    avr_irq_register_notify(line(AVR_IOCTL_IOPORT_GETIRQ('G'), 5), on_power, NULL);  /* pin 4 */
    avr_irq_register_notify(line(AVR_IOCTL_IOPORT_GETIRQ('B'), 4), on_select, NULL); /* pin 10 */
    avr->io[AVR_DATA_TO_IO(SPDR)].w.c = begin_spi_byte;
    avr->io[AVR_DATA_TO_IO(SPDR)].r.c = NULL;
    avr_cycle_timer_register(avr, 1, convert, NULL);
}

/* Each conversion of A0 starts the next sample, and must come one period after the last. */
static void on_conversion(avr_irq_t *irq, uint32_t value, void *unused) {
    static avr_cycle_count_t last;
    const union {
        uint32_t value;
        avr_adc_mux_t mux;
    } chosen = {value};
    if (chosen.mux.src == 0) {
        if (last != 0 && fabs((double)(avr->cycle - last) * rate / HERTZ - 1) > 0.02) {
            fail("the samples are unevenly spaced");
        }
        last = avr->cycle;
        next_sample();
    }
    avr_raise_irq(line(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + (int)chosen.mux.src),
                  (uint32_t)ceil(sample[chosen.mux.src] * MILLIVOLTS / 1023));
}

int main(int count, char **arguments) {
    static elf_firmware_t firmware;
    serial_output = dup(STDOUT_FILENO);
    freopen("/dev/null", "w", stdout); /* simavr chats there */
    avr = avr_make_mcu_by_name("atmega2560");
    if (elf_read_firmware(arguments[1], &firmware) != 0) {
        fail("the sketch cannot be read");
    }
    avr_init(avr);
    avr_load_firmware(avr, &firmware);
    avr->frequency = HERTZ;
    avr->vcc = avr->avcc = avr->aref = MILLIVOLTS;
    attach_serial_port();
    if (count > 3 && (eeg = fopen(arguments[3], "rb")) == NULL) {
        fail("the EEG cannot be read");
    }
    if (count == 4) {
        attach_ads1299();
    } else if (count == 5) {
        rate = atof(arguments[4]);
        avr_irq_register_notify(line(AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_OUT_TRIGGER), on_conversion,
                                NULL);
    }
    for (int state = cpu_Running; state != cpu_Done && state != cpu_Crashed;) {
        state = avr_run(avr);
    }
    fail("the sketch crashed");
}
