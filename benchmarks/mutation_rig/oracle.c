/* SPDX-License-Identifier: Apache-2.0 */
/* Plays a script through the whole C API, and prints a hash of all that can be observed.
 *
 * It is linked into the desktop firmware, so that one build serves both, and takes over before
 * `main` if MUBETA_ORACLE_SCRIPT names a file. It shares nothing with verify or the self-test. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mubeta/crc.h"
#include "mubeta_model.h"

/* A script is int32 values: a command, its argument, and for PUSH that many frames of counts. */
enum { PUSH, GAP, FREEZE, RESET, SAVE, RESTORE, RESTORE_DAMAGED, START };
enum { MOST_FRAMES = 1024, GUARD_BYTES = 4096 };

static uint64_t hash = 0xCBF29CE484222325u;
static struct {
    mubeta_model_state state;
    uint8_t guard[GUARD_BYTES];
} memory;
static uint8_t saved[MUBETA_MODEL_SAVED_BYTES + GUARD_BYTES];

static void note(const void *data, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) {
        hash = (hash ^ ((const uint8_t *)data)[i]) * 0x100000001B3u;
    }
}

static void note_value(int64_t value) {
    note(&value, sizeof value);
}

static void note_row(void *context, uint8_t index, const void *row) {
    const mubeta_stage *stage = &mubeta_model_program.stages[index];
    (void)context;
    note(&index, 1);
    note(row, row == NULL ? 0 : stage->output_values * stage->value_bytes);
}

static void note_decision(void *context, const mubeta_decision *decision) {
    (void)context;
    note_value(decision->label);
    note_value(decision->best);
    note_value(decision->confidence);
    note_value(decision->flags);
    note_value(decision->onset);
    note(decision->probabilities, MUBETA_MODEL_CLASSES * sizeof(int16_t));
}

/* Memory is dirty beforehand, as it may be on a device. */
static void start(bool observed) {
    mubeta_decoder *decoder = &memory.state.decoder;
    const size_t bytes = MUBETA_MODEL_MEMORY_BYTES;
    uint8_t *const area = (uint8_t *)&memory.state.memory;
    memset(&memory.state, 0x5A, sizeof memory.state);
    note_value(mubeta_init(decoder, &mubeta_model_program, NULL, bytes));
    note_value(mubeta_init(decoder, &mubeta_model_program, area, bytes - 1));
    note_value(mubeta_init(decoder, &mubeta_model_program, area + 1, bytes));
    note_value(mubeta_init(decoder, &mubeta_model_program, area, bytes));
    if (observed) {
        decoder->observer = note_row;
    }
}

/* With a fresh CRC, an altered hash makes it another model's. */
static void restore_altered(size_t place, bool fresh_crc) {
    uint8_t copy[MUBETA_MODEL_SAVED_BYTES];
    memcpy(copy, saved, sizeof copy);
    copy[place] ^= 4;
    if (fresh_crc) {
        const uint32_t crc = mubeta_crc32(0, copy, sizeof copy - sizeof crc);
        memcpy(copy + sizeof copy - sizeof crc, &crc, sizeof crc);
    }
    note_value(mubeta_restore_adaptation(&memory.state.decoder, copy, sizeof copy));
}

static void obey(int32_t command, int32_t argument, const int32_t *counts) {
    mubeta_decoder *decoder = &memory.state.decoder;
    const size_t bytes = MUBETA_MODEL_SAVED_BYTES;
    switch (command) {
    case PUSH:
        mubeta_push(decoder, counts, (size_t)argument, note_decision, NULL);
        break;
    case GAP:
        mubeta_gap(decoder);
        break;
    case FREEZE:
        mubeta_freeze(decoder, argument % 3 == 0);
        break;
    case RESET:
        mubeta_reset_adaptation(decoder);
        break;
    case SAVE:
        note_value(mubeta_save_adaptation(decoder, saved, bytes - 1));
        note_value(mubeta_save_adaptation(decoder, saved, bytes));
        note(saved, sizeof saved);
        break;
    case RESTORE:
        note_value(mubeta_restore_adaptation(decoder, saved, bytes - 1));
        note_value(mubeta_restore_adaptation(decoder, saved, bytes));
        break;
    case RESTORE_DAMAGED:
        restore_altered((size_t)argument % bytes, false);
        restore_altered((size_t)argument % MUBETA_HASH_BYTES, true);
        break;
    default:
        start(argument != 0);
    }
}

__attribute__((constructor)) static void play_script(void) {
    static int32_t counts[MOST_FRAMES][MUBETA_MODEL_INPUTS];
    const char *path = getenv("MUBETA_ORACLE_SCRIPT");
    FILE *script = path == NULL ? NULL : fopen(path, "rb");
    if (script == NULL) {
        return;
    }
    for (int32_t step[2]; fread(step, sizeof step, 1, script) == 1;) {
        const size_t frames = step[0] == PUSH ? (size_t)step[1] : 0;
        if (frames > MOST_FRAMES || fread(counts, sizeof counts[0], frames, script) != frames) {
            exit(EXIT_FAILURE);
        }
        obey(step[0], step[1], counts[0]);
        note_value((int64_t)frames);
    }
    note(memory.guard, sizeof memory.guard);
    printf("%llx\n", (unsigned long long)hash);
    exit(EXIT_SUCCESS);
}
