/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* nRF52840, with no SoftDevice or bootloader. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 1024K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 256K
}
