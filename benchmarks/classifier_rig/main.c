/* SPDX-License-Identifier: Apache-2.0 */
/* Runs one contender over rows that the emulator has loaded, on QEMU's mps2-an386: a Cortex-M4 with
 * the 4 MB of code memory that an unrolled SVM needs. Prints each class, then the timer's ticks. */
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_DIVIDER REGISTER(0x40004010)
#define RESET_CONTROL REGISTER(0xE000ED0C)

void prepare(void);
int classify(void *row);

static void print(uint32_t value) {
    for (int shift = 28; shift >= -4; shift -= 4) {
        while (UART_STATE & 1) {
        }
        UART_DATA = shift < 0 ? '\n' : "0123456789abcdef"[value >> shift & 15];
    }
}

void start(void) {
    static uint8_t classes[ROWS];
    UART_DIVIDER = 16;
    UART_CONTROL = 1;
    TIMER_RELOAD = UINT32_MAX;
    TIMER_CONTROL = 1;
    prepare();

    const uint32_t before = TIMER_VALUE;
    for (int i = 0; i < ROWS; i++) {
        classes[i] = (uint8_t)classify((char *)ROWS_ADDRESS + i * ROW_BYTES);
    }
    const uint32_t ticks = before - TIMER_VALUE;

    for (int i = 0; i < ROWS; i++) {
        print(classes[i]);
    }
    print(ticks);
    RESET_CONTROL = 0x05FA0004;
}

/* The emulator loads the data, and its memory starts as zeros, so there is no other start-up. */
__attribute__((section(".vectors"))) void *const vectors[] = {(void *)0x20100000, (void *)start};
