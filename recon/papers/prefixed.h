/* Some files of a tree, as the papers' documents: each is its path, a NUL, and its content.
 *
 * Frozen: that form. The tests against the release guard it. */
#pragma once

#include "base/vec.h"
#include "docex/text.h"
#include "recon/session/method.h"

/* Once made, it must not move. */
struct prefixed {
	struct text text;
	const struct method_run *run;
	struct reader reader;
	VEC(const struct entry *) files;
	VEC(uint64_t) ends;
};

void prefixed_init(struct prefixed *documents, const struct method_run *run);
void prefixed_free(struct prefixed *documents);

/* NULL adds an empty document. A file that can no longer be read reads as zeros, which the receiver
 * then rejects. False if memory ran out. */
DR_MUST_CHECK bool prefixed_add(struct prefixed *documents, const struct entry *file);
