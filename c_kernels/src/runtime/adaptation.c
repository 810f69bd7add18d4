/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
#include "mubeta/adaptation.h"

#include <string.h>

#include "mubeta/crc.h"

size_t mubeta_saved_bytes(const mubeta_program *program) {
    return program->adaptation_bytes + MUBETA_SAVED_OVERHEAD_BYTES;
}

mubeta_status mubeta_save_adaptation(const mubeta_decoder *decoder, uint8_t *saved, size_t bytes) {
    const mubeta_program *program = decoder->program;
    if (bytes < mubeta_saved_bytes(program)) {
        return MUBETA_ERROR_MEMORY;
    }
    const size_t checked = MUBETA_HASH_BYTES + program->adaptation_bytes;
    memcpy(saved, program->hash, MUBETA_HASH_BYTES);
    memcpy(saved + MUBETA_HASH_BYTES, decoder->memory, program->adaptation_bytes);
    const uint32_t crc = mubeta_crc32(0, saved, checked);
    memcpy(saved + checked, &crc, sizeof crc);
    return MUBETA_OK;
}

mubeta_status mubeta_restore_adaptation(mubeta_decoder *decoder, const uint8_t *saved,
                                        size_t bytes) {
    const mubeta_program *program = decoder->program;
    if (bytes < mubeta_saved_bytes(program)) {
        return MUBETA_ERROR_MEMORY;
    }
    const size_t checked = MUBETA_HASH_BYTES + program->adaptation_bytes;
    uint32_t difference;
    memcpy(&difference, saved + checked, sizeof difference);
    difference ^= mubeta_crc32(0, saved, checked);
    for (size_t i = 0; i < MUBETA_HASH_BYTES; i++) {
        difference |= (uint32_t)(saved[i] ^ program->hash[i]);
    }
    if (difference != 0) {
        return MUBETA_ERROR_MODEL;
    }
    memcpy(decoder->memory, saved + MUBETA_HASH_BYTES, program->adaptation_bytes);
    return MUBETA_OK;
}
