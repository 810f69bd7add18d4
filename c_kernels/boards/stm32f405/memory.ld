/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* STM32F405RG. Its 64 KB of core-coupled RAM are left free. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 1024K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}
