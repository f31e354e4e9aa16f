/* Hands a command line to the real rsync. */
#pragma once

#include "base/vec.h"
#include "cmd/common/streams.h"

/* Becomes rsync, with all these words but those at the places in `left_out`, after a line that
 * gives `reason` unless that is NULL. Returns only if that is forbidden or cannot be done, and then
 * says which. */
const char *fallback_run(char *const *words, const struct indices *left_out,
                         const struct kept_streams *streams, const char *reason);
