/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* A classifier made of several kernels. However deeply they nest, they run as one flat list. */
#ifndef MUBETA_COMPOSITE_H
#define MUBETA_COMPOSITE_H

#include "mubeta/kernel.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The numbers are byte offsets into the composite's scratch, aligned to 8. An input or an output of
 * -1 is the composite's own. */
typedef struct {
    mubeta_kernel *run;
    const void *config;
    int32_t input;
    int32_t output;
    int32_t scratch;
} mubeta_call;

typedef struct {
    size_t count;
    const mubeta_call *calls; /* [count]: kernels without state, none of them a composite */
} mubeta_composite_config;

bool mubeta_composite(const void *config, mubeta_io *io);

#ifdef __cplusplus
}
#endif

#endif
