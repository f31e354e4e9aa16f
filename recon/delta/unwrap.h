/* A file's own compression, or *wrapping*. Its contents are what is inside that, and then the bytes
 * after it, if any. */
#pragma once

#include "fsscan/archive/archive.h"
#include "recon/delta/delta.h"

/* A zeroed one can be freed. One in use must not move. */
struct unwrapped {
	enum codec wrapping;
	const struct text *contents;
	uint64_t inner_bytes; /* the contents without the tail */
	struct unwrapping stream;
	struct deflate_record record;   /* without tokens, unless it is the old file and gzip */
	struct scratch scratch, tokens; /* hold the contents, and the record's tokens */
};

/* Frees what `unwrapped` held. DR_MALFORMED if the file is broken, and DR_LIMIT if it is past
 * unpack_limit() or needs too much memory; neither is recorded in the task's error. */
DR_MUST_CHECK dr_status unwrap(struct unwrapped *unwrapped, struct delta_task *task,
                               const struct text *file, enum codec wrapping);
void unwrapped_free(struct unwrapped *unwrapped);

/* What a wrapping's recipe is written against. */
struct wrapping_basis {
	enum codec wrapping;
	const struct text *inner;
	const struct unwrapped *old;
	const struct alignment *alignment; /* of the new contents with the old */
};

/* That of a library is found by packer_write_recipe(). */
DR_MUST_CHECK dr_status wrapping_write_deflate_recipe(const struct wrapping_basis *basis,
                                                      const struct text *file, struct sink recipe);
/* A damaged recipe can write without end, so `out` must set a limit. */
DR_MUST_CHECK dr_status wrapping_follow_recipe(const struct wrapping_basis *basis,
                                               const struct text *recipe, struct sink out);
