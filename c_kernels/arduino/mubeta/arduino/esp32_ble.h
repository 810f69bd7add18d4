/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
// The Nordic UART service as a Stream, on the BLE library of Espressif's Arduino core.
#ifndef MUBETA_ARDUINO_ESP32_BLE_H
#define MUBETA_ARDUINO_ESP32_BLE_H

#include <Arduino.h>
#include <BLE2902.h>
#include <BLEDevice.h>
#include <BLEServer.h>

namespace mubeta {

class BleUart : public Stream, private BLEServerCallbacks, private BLECharacteristicCallbacks {
  public:
    // Advertises under this name, now and after every disconnection.
    void begin(const char *name) {
        static const char serviceId[] = "6E400001-B5A3-F393-E0A9-E50E24DCCA9E";
        BLEDevice::init(name);
        BLEDevice::setMTU(LARGEST_PACKET + HEADER_BYTES);
        server_ = BLEDevice::createServer();
        server_->setCallbacks(this);
        BLEService *service = server_->createService(serviceId);
        const uint32_t writable =
            BLECharacteristic::PROPERTY_WRITE | BLECharacteristic::PROPERTY_WRITE_NR;
        service->createCharacteristic("6E400002-B5A3-F393-E0A9-E50E24DCCA9E", writable)
            ->setCallbacks(this);
        toHost_ = service->createCharacteristic("6E400003-B5A3-F393-E0A9-E50E24DCCA9E",
                                                BLECharacteristic::PROPERTY_NOTIFY);
        toHost_->addDescriptor(new BLE2902());
        service->start();
        server_->getAdvertising()->addServiceUUID(serviceId);
        server_->getAdvertising()->setScanResponse(true);
        server_->startAdvertising();
    }

    int available() override {
        sendPacket();
        return static_cast<uint16_t>(added_ - taken_);
    }

    int peek() override {
        return added_ == taken_ ? -1 : received_[taken_ % RING_BYTES];
    }

    int read() override {
        const int next = peek();
        taken_ = static_cast<uint16_t>(taken_ + (next >= 0));
        return next;
    }

    int availableForWrite() {
        sendPacket();
        return static_cast<int>(LARGEST_PACKET - unsentCount_);
    }

    using Print::write;

    size_t write(uint8_t value) override {
        if (unsentCount_ == LARGEST_PACKET) {
            return 0;
        }
        unsent_[unsentCount_++] = value;
        return 1;
    }

    void flush() {
        sendPacket();
    }

  private:
    enum { RING_BYTES = 1024, HEADER_BYTES = 3, SMALLEST_PACKET = 20, LARGEST_PACKET = 244 };
    enum { PACKET_MILLISECONDS = 8 };

    // Bytes gather between packets, because the radio's stack drops packets that come too fast.
    void sendPacket() {
        if (!connected_) {
            unsentCount_ = 0;
        }
        if (unsentCount_ == 0 || millis() - sentAt_ < PACKET_MILLISECONDS) {
            return;
        }
        const int agreed = server_->getPeerMTU(server_->getConnId()) - HEADER_BYTES;
        const size_t room = agreed > SMALLEST_PACKET ? agreed : int(SMALLEST_PACKET);
        const size_t count = unsentCount_ < room ? unsentCount_ : room;
        toHost_->setValue(unsent_, count);
        toHost_->notify();
        unsentCount_ -= count;
        memmove(unsent_, unsent_ + count, unsentCount_);
        sentAt_ = millis();
    }

    // The radio's own task calls these three.
    void onConnect(BLEServer *) override {
        connected_ = true;
    }

    void onDisconnect(BLEServer *server) override {
        connected_ = false;
        server->startAdvertising();
    }

    void onWrite(BLECharacteristic *fromHost) override {
        const auto value = fromHost->getValue(); // a std::string or a String, by the core's version
        for (size_t i = 0; i < value.length(); i++) {
            if (static_cast<uint16_t>(added_ - taken_) < RING_BYTES) {
                received_[added_ % RING_BYTES] = static_cast<uint8_t>(value[i]);
                added_ = static_cast<uint16_t>(added_ + 1);
            }
        }
    }

    BLEServer *server_ = nullptr;
    BLECharacteristic *toHost_ = nullptr;
    volatile bool connected_ = false;
    volatile uint16_t added_ = 0, taken_ = 0;
    volatile uint8_t received_[RING_BYTES];
    uint8_t unsent_[LARGEST_PACKET];
    size_t unsentCount_ = 0;
    unsigned long sentAt_ = 0;
};

} // namespace mubeta

#endif
