/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Answers the host. */
#ifndef MUBETA_REQUESTS_H
#define MUBETA_REQUESTS_H

#include "link.h"

/* Carries out a request once, however often it arrives, and replies to it. */
void requests_serve(const link_frame *request);

#endif
