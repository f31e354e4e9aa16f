/* Expands '*', '?' and '[...]' in a path, as a shell would. */
#pragma once

#include "base/status.h"

typedef dr_status wildcard_taker(void *context, const char *path);

/* Calls `take` with each match in order, or if there is none, with the pattern itself. Unlike
 * glob(), it never looks outside a `jail` that is not NULL. */
DR_MUST_CHECK dr_status wildcards_expand(const char *jail, const char *pattern,
                                         wildcard_taker *take, void *context);
