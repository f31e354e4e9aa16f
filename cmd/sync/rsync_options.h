/* Tells someone who gives push an option that only rsync and drsync have what to do instead. */
#pragma once

#include "base/status.h"

/* As the `take_unknown` of `struct args`. */
bool rsync_option_refuse(void *context, const char *spelling, struct dr_error *error);
