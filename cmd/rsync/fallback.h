/* Hands a command line to the real rsync. */
#pragma once

#include "cmd/common/streams.h"

/* Becomes rsync, with these words, after a line that gives `reason` unless that is NULL. Returns
 * only if that is forbidden or cannot be done, and then says which. */
const char *fallback_run(char *const *words, const struct kept_streams *streams,
                         const char *reason);
