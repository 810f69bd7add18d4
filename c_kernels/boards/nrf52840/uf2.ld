/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Behind a UF2 bootloader: after the master boot record, in place of any SoftDevice, and short of
 * the bootloader and its data. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00001000, LENGTH = 932K
    RAM (rw) : ORIGIN = 0x20000008, LENGTH = 255K
}
