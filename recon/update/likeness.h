/* Tells from 32 bytes whether two files have much in common: a min-hash of the 12-byte pieces of a
 * file's start, with one hash split into bins. Both ends of a run derive it, so it is frozen. */
#pragma once

#include "fsscan/disk/reader.h"
#include "fsscan/tree/callbacks.h"

enum {
	LIKENESS_BINS = 16,
	LIKENESS_MOST_BYTES = 1 << 20, /* of a file */
};

/* A bin is 0 if no piece fell into it. */
struct likeness {
	uint16_t bins[LIKENESS_BINS];
};

struct likenesses {
	struct likeness *items;
	size_t count, capacity;
};

/* For a content that comes in parts. A zeroed one has seen none. */
struct likeness_maker {
	uint64_t greatest[LIKENESS_BINS];
	uint64_t last_eight;
	uint32_t four_before;
	uint32_t seen_bytes;
};

void likeness_maker_add(struct likeness_maker *maker, const uint8_t *data, size_t bytes);
struct likeness likeness_maker_result(const struct likeness_maker *maker);

/* Appends that of `file`, or of as much of it as can be read. */
DR_MUST_CHECK dr_status likenesses_add_file(struct likenesses *all, struct reader *reader,
                                            const struct entry *file,
                                            const struct progress_callbacks *callbacks,
                                            struct dr_error *error);

/* Counts pairs of an old and a new file that are alike. No file is in two pairs. */
DR_MUST_CHECK dr_status likenesses_pair(const struct likenesses *olds,
                                        const struct likenesses *news, size_t *pair_count);
