/* Documents in order of size, which is the cheapest sign that two are related. */
#pragma once

#include "base/buf.h"
#include "docex/text.h"

struct sized {
	uint64_t bytes;
	size_t document;
};

struct sizes {
	struct sized *items;
	size_t count, capacity;
};

static inline uint64_t document_bytes(const struct text *text, size_t document)
{
	return span_bytes(text_document_span(text, document));
}

/* Lists the documents that have from `least_bytes` to `most_bytes`. */
DR_MUST_CHECK dr_status sizes_of(const struct text *text, uint64_t least_bytes, uint64_t most_bytes,
                                 struct sizes *sizes);

/* Visits a list from the size nearest to `bytes` to the farthest. */
struct nearest {
	const struct sizes *sizes;
	uint64_t bytes;
	size_t below, above; /* the items between have been visited */
};

struct nearest nearest_to(const struct sizes *sizes, uint64_t bytes);

/* NULL once none is left within `reach_bytes`. */
const struct sized *nearest_next(struct nearest *nearest, uint64_t reach_bytes);

/* Appends up to `most_bytes` from the start of a document. */
DR_MUST_CHECK dr_status document_append(const struct text *text, size_t document,
                                        uint64_t most_bytes, struct buf *out);
