/* SPDX-License-Identifier: Apache-2.0 */
// A stand-in for the Arduino cores that no compiler here builds for, in simulated time. It declares
// only what the sketches use, as those cores' and libraries' own headers declare it. Every other
// header of theirs is a copy of this one.
#ifndef STAND_IN_ARDUINO_H
#define STAND_IN_ARDUINO_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <string>

enum { LOW, HIGH, OUTPUT, INPUT_PULLUP, FALLING, MSBFIRST, SPI_MODE1 };
enum { SS = 10, A0 = 14, A1, A2, A3, A4, A5, A6, A7 };
#define digitalPinToInterrupt(pin) (pin)

void setup();
void loop();
unsigned long millis();
unsigned long micros();
void delay(unsigned long milliseconds);
void delayMicroseconds(unsigned int microseconds);
void pinMode(uint8_t pin, uint8_t mode);
void digitalWrite(uint8_t pin, uint8_t level);
int analogRead(uint8_t pin);
void analogReadResolution(uint8_t bits);
void attachInterrupt(uint8_t interrupt, void (*handler)(), int mode);
void detachInterrupt(uint8_t interrupt);

// As in chipKIT's core, it has no availableForWrite.
struct Print {
    virtual size_t write(uint8_t byte) = 0;
    virtual size_t write(const uint8_t *bytes, size_t count);
};

struct Stream : Print {
    virtual int available() = 0;
    virtual int read() = 0;
    virtual int peek() = 0;
};

extern struct HardwareSerial : Stream {
    void begin(unsigned long baud);
    int available() override;
    int read() override;
    int peek() override;
    size_t write(uint8_t byte) override;
    using Print::write;
} Serial, Serial0;

struct SPISettings {
    SPISettings(uint32_t hertz, uint8_t order, uint8_t mode);
};

extern struct SPIClass {
    void begin();
    void beginTransaction(SPISettings settings);
    void endTransaction();
    uint8_t transfer(uint8_t byte);
} SPI;

// --- OpenBCI's library ---

extern struct OpenBCI_32bit_Library {
    void begin();
    void streamStart();
    void streamStop();
    void updateChannelData();
    bool streaming;
    volatile bool channelDataAvailable;
    int boardChannelDataInt[8];
} board;

// --- Espressif's core: FreeRTOS, esp_timer and BLE ---

typedef int BaseType_t;
typedef void *TaskHandle_t;
typedef void (*TaskFunction_t)(void *);
enum { pdFALSE, pdTRUE, portMAX_DELAY, ESP_OK = 0 };
#define portYIELD_FROM_ISR()

BaseType_t xPortGetCoreID();
BaseType_t xTaskCreatePinnedToCore(TaskFunction_t run, const char *name, uint32_t stack,
                                   void *argument, unsigned priority, TaskHandle_t *task,
                                   BaseType_t core);
uint32_t ulTaskNotifyTake(BaseType_t clear, uint32_t ticks);
void vTaskNotifyGiveFromISR(TaskHandle_t task, BaseType_t *woken);

typedef void *esp_timer_handle_t;
struct esp_timer_create_args_t {
    void (*callback)(void *);
    void *arg;
};
int esp_timer_create(const esp_timer_create_args_t *settings, esp_timer_handle_t *timer);
int esp_timer_start_periodic(esp_timer_handle_t timer, uint64_t microseconds);

struct BLEServer;
struct BLECharacteristic;
struct BLE2902 {};

struct BLEServerCallbacks {
    virtual void onConnect(BLEServer *server) = 0;
    virtual void onDisconnect(BLEServer *server) = 0;
};

struct BLECharacteristicCallbacks {
    virtual void onWrite(BLECharacteristic *characteristic) = 0;
};

struct BLECharacteristic {
    static const uint32_t PROPERTY_WRITE = 2, PROPERTY_NOTIFY = 4, PROPERTY_WRITE_NR = 32;
    void addDescriptor(BLE2902 *descriptor);
    void setCallbacks(BLECharacteristicCallbacks *callbacks);
    std::string getValue();
    void setValue(uint8_t *bytes, size_t count);
    void notify();
    std::string value;
};

struct BLEService {
    BLECharacteristic *createCharacteristic(const char *uuid, uint32_t properties);
    void start();
};

struct BLEAdvertising {
    void addServiceUUID(const char *uuid);
    void setScanResponse(bool on);
};

struct BLEServer {
    BLEService *createService(const char *uuid);
    BLEAdvertising *getAdvertising();
    void setCallbacks(BLEServerCallbacks *callbacks);
    void startAdvertising();
    uint16_t getPeerMTU(uint16_t connection);
    uint16_t getConnId();
};

struct BLEDevice {
    static void init(std::string name);
    static int setMTU(uint16_t bytes);
    static BLEServer *createServer();
};

#endif
