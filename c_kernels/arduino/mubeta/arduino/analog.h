/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
// An analog front end, read with analogRead. A sketch can have one, and must include this only
// once, because on an AVR it takes Timer 1 and its interrupt.
#ifndef MUBETA_ARDUINO_ANALOG_H
#define MUBETA_ARDUINO_ANALOG_H

#include <Arduino.h>
#ifdef ARDUINO_ARCH_ESP32
#include <esp_timer.h>
#endif

#include "mubeta/analog.h"

namespace mubeta {

class AnalogInputs {
  public:
    // `pins` gives each of the model's channels its pin, and must outlive this object. The
    // resolution and the rate are the model's. Give the result to the device's begin().
    mubeta_adc begin(const uint8_t *pins) {
        instance() = this;
        pins_ = pins;
        wiring_ = {readPin, nullptr, this, 0};
        driver_ = mubeta_analog_init(&input_, &wiring_);
        return {poll, this};
    }

    // For the timer.
    static void sample(void * = nullptr) {
        mubeta_analog_sample(&instance()->input_);
    }

  private:
    static AnalogInputs *&instance() {
        static AnalogInputs *only;
        return only;
    }

    static int32_t readPin(void *self, uint8_t channel) {
        return analogRead(static_cast<AnalogInputs *>(self)->pins_[channel]);
    }

    static mubeta_adc_state poll(void *self, mubeta_samples *samples, uint32_t milliseconds) {
        AnalogInputs &adc = *static_cast<AnalogInputs *>(self);
        const mubeta_signal &wanted = *samples->signal;
        // analogRead gives no negative counts, and no core gives more than 16 bits.
        const bool suits = wanted.zero != 0 && wanted.bits <= 16 && wanted.rate_millihertz >= 4000;
        if (adc.wiring_.bits == 0 && suits) {
            adc.wiring_.bits = setResolution(wanted.bits);
            adc.startClock(wanted.rate_millihertz);
        }
        return adc.driver_.poll(adc.driver_.driver, samples, milliseconds);
    }

    // Returns the resolution that the core will give.
    static uint8_t setResolution(uint8_t bits) {
#if defined(__AVR__) || defined(ARDUINO_ARCH_ESP8266) || defined(__PIC32MX__)
        (void)bits;
        return 10;
#else
        analogReadResolution(bits);
        return bits;
#endif
    }

    void startClock(uint32_t millihertz) {
#if defined(__AVR__) && defined(TIMER1_COMPA_vect)
        // A decision takes many sampling periods here, so an interrupt must take the samples.
        const bool slow = millihertz < F_CPU / 8 * 1000UL / 65536 + 1;
        const uint32_t millihertzOfTicks = F_CPU / (slow ? 64 : 8) * 1000UL;
        TCCR1A = 0;
        TCCR1B = _BV(WGM12) | _BV(CS11) | (slow ? _BV(CS10) : 0);
        OCR1A = static_cast<uint16_t>((millihertzOfTicks + millihertz / 2) / millihertz - 1);
        TIMSK1 = _BV(OCIE1A);
#elif defined(ARDUINO_ARCH_ESP32)
        // On a chip with one core, loop() is paused for 5 ms every two seconds.
        esp_timer_create_args_t settings = {};
        settings.callback = sample;
        esp_timer_handle_t timer;
        if (esp_timer_create(&settings, &timer) == ESP_OK) {
            esp_timer_start_periodic(timer, (1000000000UL + millihertz / 2) / millihertz);
        }
#else
        // Arduino has no portable timer, so loop() must come round once a sampling period.
        (void)millihertz;
        wiring_.microseconds = [](void *) -> uint32_t { return micros(); };
#endif
    }

    const uint8_t *pins_ = nullptr;
    mubeta_analog_wiring wiring_;
    mubeta_analog input_;
    mubeta_adc driver_;
};

} // namespace mubeta

#if defined(__AVR__) && defined(TIMER1_COMPA_vect)
ISR(TIMER1_COMPA_vect, ISR_NOBLOCK) { // the serial port cannot wait for the conversions
    mubeta::AnalogInputs::sample();
}
#endif

#endif
