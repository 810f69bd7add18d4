/* SPDX-License-Identifier: Apache-2.0 */
/* Prints the result of an export's self-test on an ATmega1284P, and then stops the simulator. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdlib.h>

#include "mubeta_model.h"

typedef char int_has_16_bits[sizeof(int) == 2 ? 1 : -1];

static mubeta_model_state state;

static void print(const char *text) {
    for (; *text != '\0'; text++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = *text;
    }
}

int main(void) {
    char number[8];
    itoa(mubeta_model_self_test(&state), number, 10);
    UCSR0B = _BV(TXEN0);
    print("result ");
    print(number);
    print(";\n");
    cli();
    sleep_mode();
}
