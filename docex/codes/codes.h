/* What the codes for edit errors have in common. An edit inserts, deletes or changes one byte.
 *
 * The sender makes a sketch of the `original`. The receiver has the sketch and a `copy`, and gets
 * the original back whenever the copy is within the budget. Past the budget the result is
 * DR_MISFIT or a wrong string, so the caller must check it against a hash.
 * docs/codes-theory.md proves the bounds that the sources rely on. */
#pragma once

#include <string.h>

#include "base/buf.h"
#include "base/cursor.h"
#include "base/os/endian.h"

struct bytes {
	const uint8_t *data;
	size_t size;
};

static inline struct bytes bytes_of(const struct buf *buf)
{
	return (struct bytes){ buf->data, buf->size };
}

/* The eight bytes from `start`, least significant first. */
static inline uint64_t bytes_word_at(struct bytes bytes, size_t start)
{
	uint64_t word;
	memcpy(&word, bytes.data + start, sizeof(word));
	return le64toh(word);
}

struct codes_progress {
	/* May be NULL. Anything but DR_OK ends the work with that status. */
	dr_status (*report)(void *context, const char *phase, uint64_t done, uint64_t total);
	void *context;
	const char *phase;
};

static inline dr_status codes_report(struct codes_progress progress, uint64_t done, uint64_t total)
{
	return progress.report ? progress.report(progress.context, progress.phase, done, total)
	                       : DR_OK;
}

/* Both sides must agree on all but `progress`. */
struct codes_setup {
	size_t original_bytes;
	size_t edit_budget; /* at least 1 */
	uint64_t seed;      /* where searches for seeds start */
	struct codes_progress progress;
};

enum {
	/* A search for a seed gives up with DR_LIMIT after this many. Most seeds pass. */
	CODES_SEED_BITS = 8,
	CODES_SEED_TRIES = 1 << CODES_SEED_BITS,
};

static inline bool codes_length_fits(const struct codes_setup *setup, size_t copy_bytes)
{
	return copy_bytes <= setup->original_bytes + setup->edit_budget &&
	       setup->original_bytes <= copy_bytes + setup->edit_budget;
}
