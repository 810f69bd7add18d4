/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
// OpenBCI's Cyton: its ADS1299 through OpenBCI's own library, and its radio to the dongle.
#ifndef MUBETA_ARDUINO_CYTON_H
#define MUBETA_ARDUINO_CYTON_H

#include <OpenBCI_32bit_Library.h>

#include "mubeta/adc.h"

namespace mubeta {

// The Cyton's own eight inputs as the library sets them up: 250 Hz, a gain of 24, and SRB2.
class CytonInputs {
  public:
    // `inputs` gives each of the model's channels its input, from 1, and must outlive this object.
    // Call board.begin() first. Give the result to the device's begin().
    mubeta_adc begin(const uint8_t *inputs) {
        inputs_ = inputs;
        return {poll, this};
    }

  private:
    enum { INPUTS = 8, PERIOD_MICROSECONDS = 4000 };

    mubeta_adc_state findObstacle(const mubeta_signal &wanted) const {
        bool wired = wanted.channels != 0 && wanted.channels <= INPUTS;
        for (uint8_t channel = 0; wired && channel < wanted.channels; channel++) {
            wired = inputs_[channel] >= 1 && inputs_[channel] <= INPUTS;
        }
        if (!wired) {
            return MUBETA_ADC_WRONG_INPUTS;
        }
        if (wanted.rate_millihertz != 250000) {
            return MUBETA_ADC_WRONG_RATE;
        }
        const uint64_t unit = wanted.count_femtovolts; // 22,351,742 at a gain of 24
        const bool fits = wanted.zero == 0 && unit > 22300000 && unit < 22400000;
        return fits ? MUBETA_ADC_STOPPED : MUBETA_ADC_WRONG_UNIT;
    }

    // The library has one flag for any number of conversions, so their times are tracked: the last
    // cannot lie in the future, nor more than a period back while the flag is down.
    void readIfReady(mubeta_samples *samples) {
        const uint32_t before = micros();
        if (!board.channelDataAvailable) {
            if (before - convertedAt_ > PERIOD_MICROSECONDS) {
                convertedAt_ = before - PERIOD_MICROSECONDS;
            }
            return;
        }
        const uint32_t now = micros(), periods = (now - convertedAt_) / PERIOD_MICROSECONDS;
        convertedAt_ = periods == 0 ? now : convertedAt_ + periods * PERIOD_MICROSECONDS;
        board.updateChannelData();
        if (periods > 1) {
            const uint32_t lost = periods - 1, most = MUBETA_ADC_UNKNOWN_LOSS;
            mubeta_samples_lose(samples, static_cast<uint16_t>(lost < most ? lost : most));
        }
        int32_t counts[INPUTS] = {};
        for (uint8_t channel = 0; channel < samples->signal->channels; channel++) {
            counts[channel] = board.boardChannelDataInt[inputs_[channel] - 1];
        }
        mubeta_samples_push(samples, counts, 0);
    }

    static mubeta_adc_state poll(void *self, mubeta_samples *samples, uint32_t milliseconds) {
        CytonInputs &adc = *static_cast<CytonInputs *>(self);
        const mubeta_adc_state obstacle = adc.findObstacle(*samples->signal);
        if (obstacle != MUBETA_ADC_STOPPED || !samples->wanted) {
            if (board.streaming) {
                board.streamStop();
            }
            return obstacle;
        }
        if (!board.streaming) {
            board.streamStart();
            board.channelDataAvailable = false;
            adc.convertedAt_ = micros();
        }
        adc.readIfReady(samples);
        return mubeta_samples_watch(samples, milliseconds);
    }

    const uint8_t *inputs_ = nullptr;
    uint32_t convertedAt_ = 0;
};

// The serial port to the Cyton's radio. The radio sends only after the port has paused, and resets
// the PIC32 if its buffer fills first. So bytes go in short bursts: enough for decisions and
// replies, but not for raw samples.
class CytonRadio {
  public:
    int available() {
        return Serial0.available();
    }

    int read() {
        burst_ = 0; // the host speaks only when it has heard us, or has waited long
        return Serial0.read();
    }

    // The core's write waits for the UART, so it is given only a few bytes at a time.
    int availableForWrite() {
        const uint32_t quiet = micros() - wroteAt_;
        if (quiet > PAUSE_MICROSECONDS) {
            burst_ = 0;
        }
        return burst_ < BURST_BYTES && quiet > HANDFUL * BYTE_MICROSECONDS ? HANDFUL : 0;
    }

    size_t write(const uint8_t *bytes, size_t count) {
        for (size_t i = 0; i < count; i++) {
            Serial0.write(bytes[i]);
        }
        burst_ += count;
        wroteAt_ = micros();
        return count;
    }

  private:
    enum { HANDFUL = 8, BYTE_MICROSECONDS = 87, BURST_BYTES = 120 };
    enum { PAUSE_MICROSECONDS = 100000 };

    size_t burst_ = 0;
    uint32_t wroteAt_ = 0;
};

} // namespace mubeta

#endif
