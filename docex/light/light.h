/* A delta for small devices. It is larger than that of docex/delta, but decoding takes a few
 * megabytes whatever the sizes, and little more time than copying. docs/delta-format.md specifies
 * it. As there, the caller keeps the new size and checks the result. */
#pragma once

#include "docex/stream.h"

DR_MUST_CHECK dr_status light_encode(const struct text *old, const struct text *new,
                                     struct sink stream);

/* Reads the stream once, in order. Writes exactly `new_bytes` bytes, or fails. DR_MALFORMED if the
 * stream breaks its format. */
DR_MUST_CHECK dr_status light_decode(const struct text *old, const struct text *stream,
                                     uint64_t new_bytes, struct sink new);
