/* The far end of a push or a pull. */
#pragma once

#include <stdatomic.h>

/* Serves the process that forked this one, over descriptors that do not block.
 * Returns the exit code. */
int serve_parent(int in_fd, int out_fd, const atomic_bool *stop);
