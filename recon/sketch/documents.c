#include "recon/sketch/documents.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/os/endian.h"

static dr_status read_whole(void *context, size_t index, uint64_t offset, void *data, size_t bytes)
{
	const struct documents *documents = context;
	const struct document *document = &documents->items[index];
	uint64_t prefix_bytes =
		span_bytes(text_document_span(&documents->text, index)) - document->content_bytes;
	size_t early = offset < prefix_bytes ? MIN(bytes, prefix_bytes - offset) : 0;
	if (early)
		memcpy(data, document->prefix + offset, early);
	if (early == bytes)
		return DR_OK;
	return documents->read(documents->context, index, offset + early - prefix_bytes,
	                       (char *)data + early, bytes - early);
}

struct checksum document_identity(const struct document *document)
{
	struct checksum prefix = checksum_of(document->prefix, strlen(document->prefix));
	uint64_t words[] = { htole64(prefix.low), htole64(prefix.high),
		             htole64(document->content.low), htole64(document->content.high) };
	return checksum_of(words, sizeof(words));
}

static int compare_keys(const void *a, const void *b)
{
	return DR_ORDER(((const struct document_key *)a)->key,
	                ((const struct document_key *)b)->key);
}

dr_status documents_index(struct documents *documents)
{
	size_t count = documents->count;
	documents->ends = calloc(count + 1, sizeof(*documents->ends));
	documents->keys = calloc(count + 1, sizeof(*documents->keys));
	documents->by_key = calloc(count + 1, sizeof(*documents->by_key));
	if (!documents->ends || !documents->keys || !documents->by_key)
		return DR_NO_MEMORY;

	uint64_t end = 0;
	for (size_t i = 0; i < count; i++) {
		const struct document *document = &documents->items[i];
		struct checksum identity = document_identity(document);
		end += strlen(document->prefix) + 1;
		if (end > INT64_MAX || document->content_bytes > INT64_MAX - end)
			return DR_LIMIT;
		end += document->content_bytes;
		documents->ends[i] = end;
		documents->keys[i] = identity.low;
		documents->by_key[i] = (struct document_key){ identity.low, i };
		documents->sum = checksum_sum(documents->sum, identity);
	}
	qsort(documents->by_key, count, sizeof(*documents->by_key), compare_keys);
	documents->text = (struct text){ count, documents->ends, documents, read_whole };
	return DR_OK;
}

void documents_free(struct documents *documents)
{
	dr_free(&documents->ends);
	dr_free(&documents->keys);
	dr_free(&documents->by_key);
}

bool documents_find(const struct documents *documents, uint64_t key, size_t *index)
{
	const struct document_key *found =
		bsearch(&(struct document_key){ .key = key }, documents->by_key, documents->count,
	                sizeof(*found), compare_keys);
	if (found)
		*index = found->index;
	return found;
}

dr_status documents_not_in(const struct documents *documents, const struct documents *other,
                           struct indices *indices)
{
	for (size_t i = 0, twin; i < documents->count; i++)
		if (!documents_find(other, documents->keys[i], &twin) && !vec_push(indices, i))
			return DR_NO_MEMORY;
	return DR_OK;
}

uint64_t documents_most_bytes(const struct documents *documents)
{
	uint64_t most = 0;
	for (size_t i = 0; i < documents->count; i++)
		most = MAX(most, span_bytes(text_document_span(&documents->text, i)));
	return most;
}
