/* A PNG's zlib stream is cut into IDAT chunks, each with a length and a CRC. Frozen. */
#pragma once

#include "base/cursor.h"
#include "docex/stream.h"

enum {
	PNG_LENGTH_BYTES = 4
};

/* Joins the data of the sound chunks that `in` starts with, and ends `in` after the last of them.
 * Appends to `sizes` what png_cut() needs. DR_MALFORMED if there is none. */
DR_MUST_CHECK dr_status png_join(const struct text *text, struct span *in, struct sink data,
                                 struct buf *sizes);

/* `sizes` has a varint for each chunk. The last one repeats for as long as there is data, and with
 * none at all there is one chunk. */
DR_MUST_CHECK dr_status png_cut(const struct text *data, struct cursor sizes, struct sink out);
