/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
// An ADS1299 on Arduino's SPI. A sketch can have one.
#ifndef MUBETA_ARDUINO_ADS1299_H
#define MUBETA_ARDUINO_ADS1299_H

#include <Arduino.h>
#include <SPI.h>

#include "mubeta/ads1299.h"

namespace mubeta {

class Ads1299 {
  public:
    enum { NOT_WIRED = -1 };

    // `ready` is /DRDY, on a pin that can interrupt. `power` is /PWDN and /RESET tied together, or
    // NOT_WIRED if both are pulled up. The chip's START pin must be low.
    Ads1299(SPIClass &spi, int select, int ready, int power)
        : spi_(spi), select_(select), ready_(ready), power_(power) {
    }

    // `inputs` gives each of the model's channels its input, from 1, and must outlive this object.
    // Call the bus's own begin() first. Give the result to the device's begin().
    mubeta_adc begin(const uint8_t *inputs, mubeta_ads1299_reference reference) {
        instance() = this;
        pinMode(select_, OUTPUT);
        digitalWrite(select_, HIGH);
        pinMode(ready_, INPUT_PULLUP);
        if (power_ != NOT_WIRED) {
            pinMode(power_, OUTPUT);
        }
        wiring_ = {setPower, setSelect, transfer,  pauseFor,           setListen,
                   this,     inputs,    reference, CHARGE_MILLISECONDS};
        driver_ = mubeta_ads1299_init(&chip_, &wiring_);
        startReader();
        return {poll, this};
    }

  private:
    enum { CHARGE_MILLISECONDS = 1000 };

    static Ads1299 *&instance() {
        static Ads1299 *only;
        return only;
    }

    static void setPower(void *self, bool on) {
        const int pin = static_cast<Ads1299 *>(self)->power_;
        if (pin != NOT_WIRED) {
            digitalWrite(pin, on ? HIGH : LOW);
        }
    }

    static void setSelect(void *self, bool selected) {
        Ads1299 &adc = *static_cast<Ads1299 *>(self);
        if (selected) {
            adc.spi_.beginTransaction(SPISettings(4000000, MSBFIRST, SPI_MODE1));
        }
        digitalWrite(adc.select_, selected ? LOW : HIGH);
        if (!selected) {
            adc.spi_.endTransaction();
        }
    }

    static uint8_t transfer(void *self, uint8_t value) {
        return static_cast<Ads1299 *>(self)->spi_.transfer(value);
    }

    static void pauseFor(void *, uint16_t microseconds) {
        delayMicroseconds(microseconds + 1); // an AVR's may end a microsecond early
    }

    static void setListen(void *self, bool listening) {
        Ads1299 &adc = *static_cast<Ads1299 *>(self);
        if (listening) {
            attachInterrupt(digitalPinToInterrupt(adc.ready_), onFallingEdge, FALLING);
        } else if (adc.listening_) {
            detachInterrupt(digitalPinToInterrupt(adc.ready_));
        }
        adc.listening_ = listening;
    }

    static mubeta_adc_state poll(void *self, mubeta_samples *samples, uint32_t milliseconds) {
        Ads1299 &adc = *static_cast<Ads1299 *>(self);
        adc.samples_ = samples;
        if (READS_IN_LOOP) {
            adc.readIfReady();
        }
        return adc.driver_.poll(adc.driver_.driver, samples, milliseconds);
    }

    // The chip keeps only its newest conversion, and one that ends during a read spoils it.
    void readIfReady() {
        const uint8_t edges = edges_, waiting = static_cast<uint8_t>(edges - served_);
        served_ = edges;
        if (waiting == 0 || !listening_) {
            return;
        }
        mubeta_samples_lose(samples_, waiting - 1);
        mubeta_ads1299_on_data_ready(&chip_);
        if (edges_ != edges) {
            mubeta_samples_lose(samples_, MUBETA_ADC_UNKNOWN_LOSS);
        }
    }

    static void onFallingEdge() {
        Ads1299 &adc = *instance();
        adc.edges_ = static_cast<uint8_t>(adc.edges_ + 1);
        adc.wakeReader();
    }

#if defined(__AVR__)
    // A decision takes many sampling periods here, so the interrupt itself reads. It lets others
    // in, since the serial port cannot wait for 27 bytes of SPI.
    static const bool READS_IN_LOOP = false;

    void startReader() {
    }

    void wakeReader() {
        interrupts();
        readIfReady();
    }
#elif defined(ARDUINO_ARCH_ESP32)
    // SPI takes a lock here, which an interrupt must not; and on a chip with one core, loop() is
    // paused for 5 ms every two seconds. So a task reads, ahead of loop() and on the same core.
    static const bool READS_IN_LOOP = false;
    TaskHandle_t reader_ = nullptr;

    void startReader() {
        const TaskFunction_t run = [](void *self) {
            for (;;) {
                ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
                static_cast<Ads1299 *>(self)->readIfReady();
            }
        };
        xTaskCreatePinnedToCore(run, "ads1299", 3072, this, 10, &reader_, xPortGetCoreID());
    }

    void wakeReader() {
        BaseType_t woken = pdFALSE;
        vTaskNotifyGiveFromISR(reader_, &woken);
        if (woken == pdTRUE) {
            portYIELD_FROM_ISR();
        }
    }
#else
    // Not every core allows SPI in an interrupt, so loop() must come round once a sampling period.
    static const bool READS_IN_LOOP = true;

    void startReader() {
    }

    void wakeReader() {
    }
#endif

    SPIClass &spi_;
    const int select_, ready_, power_;
    mubeta_ads1299_wiring wiring_;
    mubeta_ads1299 chip_;
    mubeta_adc driver_;
    mubeta_samples *samples_ = nullptr;
    volatile uint8_t edges_ = 0;
    uint8_t served_ = 0;
    volatile bool listening_ = false;
};

} // namespace mubeta

#endif
