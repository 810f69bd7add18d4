/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* CRC-32 as in Ethernet and zlib. */
#ifndef MUBETA_CRC_H
#define MUBETA_CRC_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Continues a checksum, which starts at 0. */
uint32_t mubeta_crc32(uint32_t crc, const void *data, size_t bytes);

#ifdef __cplusplus
}
#endif

#endif
