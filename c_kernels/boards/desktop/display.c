/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Decisions on standard output, for the demo with no host. */
#include "desktop.h"
#include "firmware_config.h"
#include "mubeta_model.h"

#include <stdio.h>

static display_style style = DISPLAY_NOTHING;

void display_choose(display_style chosen) {
    style = chosen;
}

static void print_name(const char *name) {
    for (; *name != '\0'; name++) {
        putchar((unsigned char)*name < ' ' || *name == 0x7F ? '?' : *name);
    }
}

static void print_words(const mubeta_decision *decision) {
    printf("%8.3f s  %3.0f%%  pin %d  ", headset_seconds(), decision->confidence / 327.67,
           decision->label == FIRMWARE_PIN_CLASS);
    print_name(decision->label == MUBETA_NO_DECISION ? "-"
                                                     : mubeta_model_class_names[decision->label]);
    puts((decision->flags & MUBETA_FLAGS_UNUSABLE) != 0 ? " (bad signal)" : "");
}

static void print_integers(const mubeta_decision *decision) {
    printf("%d %d %d %d", decision->label, decision->best, decision->confidence, decision->flags);
    for (size_t i = 0; i < MUBETA_MODEL_CLASSES; i++) {
        printf(" %d", decision->probabilities[i]);
    }
    putchar('\n');
}

void board_show_decision(const mubeta_decision *decision) {
    if (decision != NULL && style != DISPLAY_NOTHING) {
        (style == DISPLAY_WORDS ? print_words : print_integers)(decision);
        fflush(stdout);
    }
}
