/* Tells the maker of a delta why it is larger than it might be. */
#pragma once

#include "recon/delta/segments.h"

/* A whole file is taken raw. `why` goes on from "the xz data". */
void notice_raw_file(const struct delta_task *task, const char *path, enum codec wrapping,
                     const char *why);
/* `alignment` is that of the new text with the old, from which the cost follows. */
void notice_raw_segments(const struct delta_task *task, const struct segments *segments,
                         const struct alignment *alignment);
void notice_if_no_smaller(const struct delta_task *task, uint64_t delta_bytes);
