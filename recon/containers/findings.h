/* What the maker of a recipe finds out about each stream of the new file while it is unpacked: that
 * it is an old one unchanged, or under which settings a library writes it. A stream of which
 * neither is true stays raw. */
#pragma once

#include "recon/containers/unpack.h"

#define NO_TWIN_STREAM UINT32_MAX

struct finding {
	uint32_t twin;        /* an old stream with the very same extent */
	struct span settings; /* otherwise, unless it is deflate: its recipe, within `settings` */
};

struct twin_key {
	uint64_t hash;
	uint32_t stream;
};

/* A zeroed one can be freed. */
struct findings {
	const struct unpacked *new; /* known with the first stream */
	VEC(struct finding) streams;
	struct buf settings;

	struct spans raw;    /* in the new contents: the streams that cannot be reproduced */
	size_t broken_count; /* of other streams, which stay raw since they are damaged */
	unsigned raw_codecs; /* of both, a bit for each */

	struct read_hook hook;
	VEC(struct twin_key) old_keys; /* sorted */
	uint32_t next_twin;
	struct packing likely[CODEC_COUNT];
	size_t failures[CODEC_COUNT]; /* to find settings, in a row */
};

/* `old` may be NULL. */
DR_MUST_CHECK dr_status findings_init(struct findings *findings, const struct unpacked *old,
                                      struct read_hook hook);
void findings_free(struct findings *findings);

/* For unpacking the new file. */
struct judge findings_judge(struct findings *findings);
