/* SPDX-License-Identifier: Apache-2.0 */
// Usage: sketch FILE [STALL]. The serial port or the radio is standard input and output. FILE holds
// eight doubles a sample at 250 Hz, which are played for ever: microvolts for an ADS1299, or counts
// for the analog pins and the Cyton. Once a second, loop() stalls for STALL microseconds.
#include "Arduino.h"

#include <cstdio>
#include <cstdlib>
#include <poll.h>
#include <unistd.h>

extern "C" {
#include "ads1299_simulation.h"
}

namespace {

const uint64_t PERIOD = 4000;
const size_t PACKET_BYTES = 100, CYTON_RADIO_BYTES = 400;

struct TaskWaits {};

uint64_t now = 0xFFFFFFFFu - 3000000; // microseconds, soon to wrap
uint64_t nextTick = now;
FILE *eeg;
double sample[SIMULATED_INPUTS];
std::string arrived;
simulated_ads1299 chip;
int resolution = 10;
void (*onFallingEdge)();
TaskFunction_t task, timer;
void *taskArgument;
bool notified, inInterrupt;
BLEServer server;
BLECharacteristic fromHost, toHost;
BLEServerCallbacks *serverCallbacks;
BLECharacteristicCallbacks *writeCallbacks;

void insist(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "%s\n", complaint);
        exit(1);
    }
}

void nextSample() {
    while (fread(sample, sizeof sample, 1, eeg) != 1) {
        rewind(eeg);
    }
}

void send(const void *bytes, size_t count) {
    insist(write(STDOUT_FILENO, bytes, count) == ssize_t(count), "the host has gone");
}

void receive() {
    pollfd input = {STDIN_FILENO, POLLIN, 0};
    const timespec pace = {0, 100000};
    char bytes[PACKET_BYTES];
    const ssize_t count =
        ppoll(&input, 1, &pace, nullptr) > 0 ? read(STDIN_FILENO, bytes, sizeof bytes) : 0;
    insist(count >= 0, "the host has gone");
    if (writeCallbacks == nullptr) {
        arrived.append(bytes, count);
    } else if (count > 0) {
        fromHost.value.assign(bytes, count);
        writeCallbacks->onWrite(&fromHost);
    }
}

void tick() {
    receive();
    insist(chip.objection == nullptr, chip.objection);
    if (simulated_period(&chip) != 0) {
        nextSample();
        simulated_convert(&chip, sample);
        inInterrupt = true;
        onFallingEdge();
        inInterrupt = false;
    }
    if (board.streaming) {
        nextSample();
        board.channelDataAvailable = true;
    }
    if (timer != nullptr) {
        timer(nullptr);
    }
    try {
        if (notified) {
            task(taskArgument);
        }
    } catch (TaskWaits) {
    }
}

void pass(uint64_t microseconds) {
    const uint64_t end = now + microseconds;
    for (; nextTick <= end; nextTick += PERIOD) {
        now = std::max(now, nextTick);
        tick();
    }
    now = std::max(now, end);
}

} // namespace

int main(int count, char **arguments) {
    eeg = fopen(arguments[1], "rb");
    setup();
    for (uint64_t stallAt = now;; pass(170)) {
        loop();
        if (count > 2 && now > stallAt) {
            pass(atoi(arguments[2]));
            stallAt += 1000000;
        }
    }
}

HardwareSerial Serial, Serial0;
SPIClass SPI;
OpenBCI_32bit_Library board;

// clang-format off
unsigned long millis() { return uint32_t(now / 1000); }
unsigned long micros() { return uint32_t(now); }
void delay(unsigned long milliseconds) { pass(1000 * milliseconds); }
void delayMicroseconds(unsigned int microseconds) { now += microseconds; }
void pinMode(uint8_t, uint8_t) {}
void analogReadResolution(uint8_t bits) { resolution = bits; }
void attachInterrupt(uint8_t, void (*handler)(), int) { onFallingEdge = handler; }
void detachInterrupt(uint8_t) { onFallingEdge = nullptr; }

void HardwareSerial::begin(unsigned long) {}
int HardwareSerial::available() { return int(arrived.size()); }
int HardwareSerial::peek() { return arrived.empty() ? -1 : uint8_t(arrived[0]); }
int HardwareSerial::read() { const int next = peek(); arrived.erase(0, 1); return next; }

SPISettings::SPISettings(uint32_t, uint8_t, uint8_t) {}
void SPIClass::begin() {}
void SPIClass::beginTransaction(SPISettings) { insist(!inInterrupt, "SPI in an interrupt"); }
void SPIClass::endTransaction() {}
uint8_t SPIClass::transfer(uint8_t byte) { return simulated_transfer(&chip, byte, 1000 * now++); }

void OpenBCI_32bit_Library::begin() {}
void OpenBCI_32bit_Library::streamStart() { streaming = true; rewind(eeg); }
void OpenBCI_32bit_Library::streamStop() { streaming = false; }

BaseType_t xPortGetCoreID() { return 0; }
void vTaskNotifyGiveFromISR(TaskHandle_t, BaseType_t *) { notified = true; }
int esp_timer_create(const esp_timer_create_args_t *settings, esp_timer_handle_t *) { timer = settings->callback; return ESP_OK; }
int esp_timer_start_periodic(esp_timer_handle_t, uint64_t period) { insist(period == PERIOD, "another period"); return ESP_OK; }

void BLEDevice::init(std::string) {}
int BLEDevice::setMTU(uint16_t) { return ESP_OK; }
BLEServer *BLEDevice::createServer() { return &server; }
BLEService *BLEServer::createService(const char *) { return new BLEService; }
BLEAdvertising *BLEServer::getAdvertising() { return new BLEAdvertising; }
void BLEServer::setCallbacks(BLEServerCallbacks *callbacks) { serverCallbacks = callbacks; }
void BLEServer::startAdvertising() { serverCallbacks->onConnect(this); }
uint16_t BLEServer::getPeerMTU(uint16_t) { return PACKET_BYTES + 3; }
uint16_t BLEServer::getConnId() { return 0; }
void BLEService::start() {}
BLECharacteristic *BLEService::createCharacteristic(const char *uuid, uint32_t) { return uuid[7] == '2' ? &fromHost : &toHost; }
void BLEAdvertising::addServiceUUID(const char *) {}
void BLEAdvertising::setScanResponse(bool) {}
void BLECharacteristic::addDescriptor(BLE2902 *) {}
void BLECharacteristic::setCallbacks(BLECharacteristicCallbacks *callbacks) { writeCallbacks = callbacks; }
std::string BLECharacteristic::getValue() { return value; }
void BLECharacteristic::setValue(uint8_t *bytes, size_t count) { value.assign(bytes, bytes + count); }
// clang-format on

void BLECharacteristic::notify() {
    insist(this == &toHost && value.size() <= PACKET_BYTES, "a notification does not fit");
    send(value.data(), value.size());
}

void digitalWrite(uint8_t pin, uint8_t level) {
    if (pin == SS) {
        simulated_select(&chip, level == LOW, 1000 * now);
    } else if (pin == 4 || pin == 21) {
        rewind(eeg);
        simulated_power(&chip, level == HIGH, 1000 * now);
    }
}

int analogRead(uint8_t pin) {
    static uint64_t lastAt;
    if (pin == A0) {
        if (now - lastAt > 100 * PERIOD) { // sampling has started again
            rewind(eeg);
        }
        lastAt = now;
        nextSample();
    }
    return int(sample[pin - A0]) >> (12 - resolution);
}

size_t Print::write(const uint8_t *bytes, size_t count) {
    size_t written = 0;
    while (written < count && write(bytes[written]) != 0) {
        written++;
    }
    return written;
}

size_t HardwareSerial::write(uint8_t byte) {
    static uint64_t lastAt, withoutPause;
    withoutPause = now - lastAt > 3000 ? 0 : withoutPause + 1;
    lastAt = now;
    insist(this != &Serial0 || withoutPause < CYTON_RADIO_BYTES, "the Cyton's radio overflowed");
    send(&byte, 1);
    return 1;
}

void OpenBCI_32bit_Library::updateChannelData() {
    channelDataAvailable = false;
    for (int input = 0; input < SIMULATED_INPUTS; input++) {
        boardChannelDataInt[input] = int(sample[input]);
    }
}

BaseType_t xTaskCreatePinnedToCore(TaskFunction_t run, const char *, uint32_t, void *argument,
                                   unsigned, TaskHandle_t *, BaseType_t) {
    task = run;
    taskArgument = argument;
    return pdTRUE;
}

// A task that would wait is unwound instead, and is run again from its top when it is notified.
uint32_t ulTaskNotifyTake(BaseType_t, uint32_t) {
    if (!notified) {
        throw TaskWaits();
    }
    notified = false;
    return 1;
}
