/* A string put together from pieces of a text and from bytes of its own. A sketch's result has
 * this form, so that it takes memory for the edits only. */
#pragma once

#include "base/buf.h"
#include "base/vec.h"
#include "docex/text.h"

struct piece {
	struct span place; /* in the patchwork */
	uint64_t from;     /* in the source, or in the literals */
	bool literal;
};

/* Set `source`, which is borrowed, and zero the rest. */
struct patchwork {
	const struct text *source;
	VEC(struct piece) pieces;
	struct buf literals;

	struct text text; /* of one document; set by patchwork_finish() */
	uint64_t bytes;
};

void patchwork_free(struct patchwork *patchwork);

/* Pieces may be added in any order. They must end up without gaps or overlaps. */
DR_MUST_CHECK dr_status patchwork_copy(struct patchwork *patchwork, struct span place,
                                       uint64_t from);
DR_MUST_CHECK dr_status patchwork_insert(struct patchwork *patchwork, struct span place,
                                         const uint8_t *data);

/* Makes it ready for reading. From then on it must not move. */
void patchwork_finish(struct patchwork *patchwork);

DR_MUST_CHECK dr_status patchwork_append_to(const struct patchwork *patchwork, struct buf *out);
