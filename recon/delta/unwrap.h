/* A file's contents: what is inside its compression, and then the bytes after that, if any. */
#pragma once

#include "docex/codecs/gzip/token_predictor.h"
#include "docex/codecs/packers/packer.h"
#include "fsscan/archive/archive.h"
#include "recon/delta/delta.h"
#include "recon/format/scratch.h"

/* A zeroed one can be freed. One in use must not move. */
struct unwrapped {
	enum wrapping wrapping;
	const struct text *contents;
	uint64_t inner_bytes, packed_bytes; /* without the tail, in the contents and in the file */
	struct packed_members members;      /* unless it is gzip */
	struct gzip_record record;          /* if it is, and is the old file */
	struct scratch scratch, tokens;     /* hold the contents, and the record's tokens */
};

/* By the file's first bytes. */
DR_MUST_CHECK dr_status wrapping_detect(const struct text *file, enum wrapping *wrapping);

/* NULL for gzip and for none. */
const struct packer *wrapping_packer(enum wrapping wrapping);

/* Frees what `unwrapped` held. DR_MALFORMED if the file is broken, and DR_LIMIT if it is past
 * unpack_limit() or needs too much memory; neither is recorded in the task's error. */
DR_MUST_CHECK dr_status unwrap(struct unwrapped *unwrapped, struct delta_task *task,
                               const struct text *file, enum wrapping wrapping);
void unwrapped_free(struct unwrapped *unwrapped);
