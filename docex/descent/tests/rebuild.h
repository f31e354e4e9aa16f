/* Runs a descent in memory, for tests. */
#pragma once

#include "base/vec.h"
#include "docex/descent/descent.h"

/* Documents back to back. A zeroed one has none. */
struct documents {
	struct buf bytes;
	VEC(uint64_t) ends;
	bool are_bases;      /* each is that of the target's document at its place */
	uint64_t read_bytes; /* through its text */
};

void documents_free(struct documents *documents);
void documents_add(struct documents *documents, const void *data, size_t bytes);
struct text documents_text(struct documents *documents);

/* A `write` callback whose context is a buffer. */
dr_status write_to_buf(void *context, const uint8_t *data, size_t bytes);

struct outcome {
	bool right;
	size_t bytes, rounds;
	struct descent_stats stats;
};

/* `source_bytes` is filled in. */
struct outcome rebuild_over(struct descent_link link, struct documents *source,
                            struct documents *target, struct descent_settings settings);

/* The same, on a far and slow link, where bytes count most. */
struct outcome rebuild(struct documents *source, struct documents *target,
                       struct descent_settings settings);
