/* Directory reconciliation by reduction to the IMS sketch (Mitzenmacher and Morgan, "Directory
 * Reconciliation", Theorem 3.1). Each side joins its documents into one string, in the order of
 * their hashes, with a random delimiter after each. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/os/endian.h"
#include "base/os/memory.h"
#include "docex/ims/ims.h"
#include "recon/sketch/method.h"

enum {
	DELIMITER_BYTES = 8,
	DELIMITER_SALT = 100,
	CHUNK_BYTES = 128 << 10,
};

static uint64_t delimiter_for(const struct sketch_head *head)
{
	return htole64(hash_join(head->seed, DELIMITER_SALT));
}

static uint64_t joined_bytes(const struct sketch_head *head)
{
	return head->text_bytes + DELIMITER_BYTES * head->document_count;
}

static dr_status join(const struct documents *documents, uint64_t delimiter,
                      struct patchwork *joined)
{
	joined->source = &documents->text;
	dr_status status = DR_OK;
	for (uint64_t i = 0, at = 0; status == DR_OK && i < documents->count; i++) {
		struct span span = text_document_span(&documents->text, documents->by_key[i].index);
		struct span place = { at, at + span_bytes(span) };
		at = place.end + DELIMITER_BYTES;
		status = patchwork_copy(joined, place, span.start);
		if (status == DR_OK)
			status = patchwork_insert(joined, (struct span){ place.end, at },
			                          (const uint8_t *)&delimiter);
	}
	patchwork_finish(joined);
	return status;
}

/* A changed document has a new hash, and so moves: that cuts the sender's string at both its ends,
 * and where the receiver has its old version. There is no place to cut but between documents. */
static dr_status shape_for(const struct sketch_head *head, struct ims_shape *shape)
{
	uint64_t moves = head->budget.documents + (head->budget.documents + 1) / 2;
	struct ims_budget budget = {
		.cuts = head->budget.cuts + MIN(moves, head->document_count),
		.new_bytes = head->budget.new_bytes +
		             DELIMITER_BYTES * MIN(head->budget.edits, head->document_count),
	};
	struct text joined = { .document_count = 1, .ends = &(uint64_t){ joined_bytes(head) } };
	return ims_shape_for(&joined, budget, head->seed, shape);
}

static dr_status reduction_predict(const struct sketch_head *head,
                                   const struct documents *documents, uint64_t *bytes)
{
	(void)documents;
	struct ims_shape shape;
	dr_status status = shape_for(head, &shape);
	if (status == DR_OK)
		*bytes = shape.hash_bytes + ims_shape_bytes(&shape);
	return status;
}

static dr_status reduction_write(const struct sketch_head *head, const struct documents *documents,
                                 struct buf *out)
{
	DR_AUTO(patchwork_free) struct patchwork joined = { 0 };
	DR_AUTO(ims_free) struct ims *ims = NULL;
	struct ims_shape shape;
	uint64_t hash;
	dr_status status = shape_for(head, &shape);
	if (status == DR_OK)
		status = join(documents, delimiter_for(head), &joined);
	if (status == DR_OK)
		status = ims_new(&shape, &ims);
	if (status == DR_OK)
		status = ims_add(ims, &joined.text, (struct span){ 0, joined.bytes }, 0, &hash);
	if (status != DR_OK)
		return status;

	ims_shape_put(&shape, out);
	buf_put_fixed(out, hash, shape.hash_bytes);
	uint8_t *sent = buf_extend(out, ims_shape_bytes(&shape));
	return sent ? ims_write(ims, sent) : DR_NO_MEMORY;
}

static dr_status split(const struct text *joined, uint64_t delimiter, size_t most_count,
                       struct spans *places)
{
	DR_AUTO(dr_free) uint8_t *chunk = malloc(CHUNK_BYTES);
	uint64_t start = 0, end = text_bytes(joined);
	dr_status status = chunk ? DR_OK : DR_NO_MEMORY;
	/* Chunks overlap, so that each delimiter lies within just one. */
	for (uint64_t at = 0; status == DR_OK && at < end;
	     at += CHUNK_BYTES - DELIMITER_BYTES + 1) {
		size_t bytes = MIN(end - at, (uint64_t)CHUNK_BYTES);
		status = text_read(joined, (struct span){ at, at + bytes }, chunk);
		for (size_t from = MAX(start, at) - at; status == DR_OK; from = start - at) {
			const uint8_t *found = os_find_bytes(chunk + from, bytes - from, &delimiter,
			                                     DELIMITER_BYTES);
			if (!found)
				break;
			struct span place = { start, at + (size_t)(found - chunk) };
			if (places->count == most_count)
				return DR_MISFIT;
			status = vec_push(places, place) ? DR_OK : DR_NO_MEMORY;
			start = place.end + DELIMITER_BYTES;
		}
	}
	return status;
}

static dr_status reduction_read(const struct sketch_head *head, struct cursor *in,
                                const struct documents *held, struct recovery *result)
{
	struct ims_shape shape;
	ims_shape_get(in, head->seed, &shape);
	struct ims_root root = { .bytes = joined_bytes(head) };
	root.hash = cursor_fixed(in, shape.hash_bytes);
	if (!cursor_require(in, cursor_left(in) == ims_shape_bytes(&shape)))
		return DR_MALFORMED;
	if (!is_within_reach(root.bytes, held, cursor_left(in)))
		return DR_MISFIT;

	struct indices only = { .items = &(size_t){ 0 }, .count = 1 };
	struct ims_source source = { &result->base.text, &only };
	DR_AUTO(ims_free) struct ims *ims = NULL;
	dr_status status = join(held, delimiter_for(head), &result->base);
	if (status == DR_OK)
		status = ims_new(&shape, &ims);
	if (status == DR_OK)
		status = ims_recover(ims, in->next, &root, 1, source, &result->rebuilt);
	result->text = &result->rebuilt.text;
	if (status == DR_OK)
		status = split(result->text, delimiter_for(head), head->document_count,
		               &result->places);
	return status;
}

const struct method_steps reduction_steps = { reduction_predict, reduction_write, reduction_read };
