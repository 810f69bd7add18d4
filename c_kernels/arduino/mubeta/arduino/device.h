/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
// The device library over an Arduino Stream.
#ifndef MUBETA_ARDUINO_DEVICE_H
#define MUBETA_ARDUINO_DEVICE_H

#include <Arduino.h>
#ifdef USE_TINYUSB
#include <Adafruit_TinyUSB.h> // Adafruit's nRF52 core does not link Serial without it
#endif

#include "mubeta/device.h"

namespace mubeta {

// The generated PREFIX_arduino.h names this class for one model, as PREFIX_device.
template <typename State, bool (*Init)(State *, const mubeta_board *)> class Device {
  public:
    // Set these before begin().
    const char *name = "arduino"; // the host shows it
    uint16_t largestFrame = 64;   // what the smallest cores can buffer; up to 256
    // Is given each decision on the wearer's samples, or nullptr when the last no longer holds.
    void (*onDecision)(const mubeta_decision *decision) = nullptr;

    // Runs the self-test, and returns whether it passed. `stream` must be open already. Without an
    // `adc`, samples come from push() or from the host.
    template <typename AnyStream> bool begin(AnyStream &stream, mubeta_adc adc = mubeta_adc()) {
        stream_ = &stream;
        mubeta_board description = {};
        description.port.read = readFrom<AnyStream>;
        description.port.write = writeTo<AnyStream>;
        description.port.milliseconds = [](void *) -> uint32_t { return millis(); };
        description.port.wait = [](void *) { delay(1); };
        description.port.context = this;
        description.port.largest_frame = largestFrame;
        description.name = name;
        description.adc = adc;
        description.on_decision = deliver;
        return Init(&state_, &description);
    }

    // Call it from loop(), as often as you can. Returns whether there was anything to do.
    bool poll() {
        return mubeta_device_poll(&state_.device);
    }

    // For a converter of your own: one count for each channel, and frames that went missing.
    void push(const int32_t *counts, uint16_t leadOff = 0) {
        mubeta_device_push(&state_.device, counts, leadOff);
    }

    void lose(uint16_t frames) {
        mubeta_device_lose(&state_.device, frames);
    }

  private:
    template <typename AnyStream> static size_t readFrom(void *self, uint8_t *bytes, size_t most) {
        AnyStream &stream = *static_cast<AnyStream *>(static_cast<Device *>(self)->stream_);
        size_t count = 0;
        while (count < most && stream.available() > 0) {
            bytes[count++] = static_cast<uint8_t>(stream.read());
        }
        return count;
    }

    // Some cores have no availableForWrite, and many streams leave it at its default of 0. Until a
    // stream has reported room, it is simply written to, which may take as long as the bytes do.
    template <typename AnyStream>
    static size_t writeTo(void *self, const uint8_t *bytes, size_t count) {
        Device &device = *static_cast<Device *>(self);
        AnyStream &stream = *static_cast<AnyStream *>(device.stream_);
        const int room = roomIn(stream, 0);
        device.reportsRoom_ = device.reportsRoom_ || room > 0;
        if (device.reportsRoom_ && room < static_cast<int>(count)) {
            count = room > 0 ? static_cast<size_t>(room) : 0;
        }
        const size_t written = count != 0 ? stream.write(bytes, count) : 0;
        return written <= count ? written : 0; // some USB cores return -1 without a host
    }

    template <typename AnyStream>
    static auto roomIn(AnyStream &stream, int) -> decltype(int(stream.availableForWrite())) {
        return int(stream.availableForWrite());
    }

    template <typename AnyStream> static int roomIn(AnyStream &, long) {
        return 0;
    }

    static void deliver(void *self, const mubeta_decision *decision) {
        const Device &device = *static_cast<Device *>(self);
        if (device.onDecision != nullptr) {
            device.onDecision(decision);
        }
    }

    void *stream_ = nullptr;
    bool reportsRoom_ = false;
    State state_;
};

} // namespace mubeta

#endif
