/* SPDX-License-Identifier: Apache-2.0 */
/* Runs an export from standard input to standard output. Each area is a heap block of exactly its
 * stated size, so that AddressSanitizer sees any overrun. Arguments: each stage's state and scratch
 * bytes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "mubeta_model.h"

static mubeta_model_state state;
static mubeta_io areas[MUBETA_MODEL_STAGES];
static size_t scratch_bytes[MUBETA_MODEL_STAGES];
static mubeta_model_input row[MUBETA_MODEL_INPUTS];

int main(int count, char **arguments) {
    const mubeta_stage *stages = mubeta_model_program.stages;
    if (count != 1 + 2 * MUBETA_MODEL_STAGES ||
        mubeta_model_self_test(&state) != MUBETA_SELF_TEST_PASSED) {
        fputs("the self-test failed\n", stderr);
        return 1;
    }
    for (int i = 0; i < MUBETA_MODEL_STAGES; i++) {
        scratch_bytes[i] = strtoul(arguments[2 + 2 * i], NULL, 10);
        areas[i].state = calloc(1, strtoul(arguments[1 + 2 * i], NULL, 10));
        areas[i].scratch = malloc(scratch_bytes[i]);
        areas[i].output = malloc(stages[i].output_values * stages[i].value_bytes);
        areas[i].input = i == 0 ? row : areas[i - 1].output;
    }
    uint16_t flags = MUBETA_FLAG_RESTARTED;
    while (fread(row, sizeof row, 1, stdin) == 1) {
        bool wrote = true;
        for (int i = 0; wrote && i < MUBETA_MODEL_STAGES; i++) {
            memset(areas[i].scratch, 0xA5, scratch_bytes[i]);
            areas[i].flags = flags;
            wrote = stages[i].run(stages[i].config, &areas[i]);
            flags = areas[i].flags;
        }
        if (wrote) {
            const int last = MUBETA_MODEL_STAGES - 1;
            fwrite(areas[last].output, stages[last].value_bytes, stages[last].output_values,
                   stdout);
            flags = 0;
        }
    }
    return 0;
}
