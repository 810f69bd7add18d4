/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* FE310-G002 on a HiFive1 Rev B, whose bootloader takes the first 64 KB of 4 MB. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x20010000, LENGTH = 4032K
    RAM (rw) : ORIGIN = 0x80000000, LENGTH = 16K
}
