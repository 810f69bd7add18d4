/* SPDX-License-Identifier: Apache-2.0 OR 0BSD */
/* Answers the host. */
#ifndef MUBETA_REQUESTS_H
#define MUBETA_REQUESTS_H

#include "mubeta/device.h"

/* Feeds the next row of the request that is under way, or else reads from the port. A request is
 * carried out once, however often it arrives. Returns whether there was anything to do. */
bool mubeta_requests_poll(mubeta_device *device);

#endif
