/* What `sketch`, `apply` and `inspect` share: reading a sketch, and stating facts about it. */
#pragma once

#include "cmd/files/input.h"
#include "recon/sketch/trees/file.h"

/* `sketch` borrows `bytes`. */
DR_MUST_CHECK dr_status load_sketch(struct input *input, struct buf *bytes,
                                    struct sketch_file *sketch);

void describe_sketch(struct job *job, const struct sketch_file *sketch);
