#include "recon/sketch/recovery.h"

#include <string.h>
#include <sys/param.h>

#include "recon/format/envelope.h"

enum {
	PREFIX_STEP_BYTES = 256
};

void recovery_init(struct recovery *recovery, const char *scratch_folder, struct dr_error *error)
{
	*recovery = (struct recovery){ 0 };
	scratch_init(&recovery->scratch, scratch_folder, error);
}

void recovery_free(struct recovery *recovery)
{
	dr_free(&recovery->kept);
	documents_free(&recovery->gained);
	vec_free(&recovery->places);
	patchwork_free(&recovery->base);
	patchwork_free(&recovery->rebuilt);
	scratch_free(&recovery->scratch);
	vec_free(&recovery->items);
	arena_free(&recovery->prefixes);
}

/* Reads from the start of `place` into `prefix` until that holds a NUL. */
static dr_status read_prefix(const struct text *text, struct span place, struct buf *prefix)
{
	prefix->size = 0;
	while (place.start < place.end && prefix->size < RECOVERY_MOST_PREFIX_BYTES) {
		size_t bytes = MIN(span_bytes(place), (uint64_t)PREFIX_STEP_BYTES);
		uint8_t *step = buf_extend(prefix, bytes);
		if (!step)
			return DR_NO_MEMORY;
		dr_status status =
			text_read(text, (struct span){ place.start, place.start + bytes }, step);
		if (status != DR_OK || memchr(step, 0, bytes))
			return status;
		place.start += bytes;
	}
	return DR_MISFIT;
}

/* The document's prefix lies in `prefix`. */
static dr_status read_document(const struct text *text, struct span place, struct buf *prefix,
                               struct document *document)
{
	dr_status status = read_prefix(text, place, prefix);
	if (status != DR_OK)
		return status;
	document->prefix = (const char *)prefix->data;
	place.start += strlen(document->prefix) + 1;
	document->content_bytes = span_bytes(place);
	return checksum_of_span(text, place, &document->content);
}

/* Leaves in `places` only those of the gained documents. */
static dr_status sort_out(struct recovery *recovery, const struct documents *held)
{
	DR_AUTO(buf_free) struct buf prefix = { 0 };
	for (size_t i = 0, twin; i < recovery->places.count; i++) {
		struct span place = recovery->places.items[i];
		struct document document;
		dr_status status = read_document(recovery->text, place, &prefix, &document);
		if (status == DR_OK)
			status = progress_advance(&recovery->callbacks, 1, 0);
		if (status != DR_OK)
			return status;
		if (documents_find(held, document_identity(&document).low, &twin)) {
			recovery->kept[twin] = true;
			continue;
		}
		recovery->places.items[recovery->items.count] = place;
		document.prefix =
			arena_string(&recovery->prefixes, document.prefix, strlen(document.prefix));
		if (!document.prefix || !vec_push(&recovery->items, document))
			return DR_NO_MEMORY;
	}
	recovery->places.count = recovery->items.count;
	return DR_OK;
}

static dr_status read_gained(void *context, size_t index, uint64_t offset, void *data, size_t bytes)
{
	const struct recovery *recovery = context;
	uint64_t start = recovery->places.items[index].end -
	                 recovery->items.items[index].content_bytes + offset;
	return text_read(recovery->text, (struct span){ start, start + bytes }, data);
}

dr_status recovery_verify(struct recovery *recovery, const struct documents *held,
                          struct checksum sum)
{
	dr_status status = sort_out(recovery, held);
	if (status != DR_OK)
		return status;
	recovery->gained = (struct documents){
		.items = recovery->items.items,
		.count = recovery->items.count,
		.context = recovery,
		.read = read_gained,
	};
	status = documents_index(&recovery->gained);

	struct checksum outcome = recovery->gained.sum;
	for (size_t i = 0; i < held->count; i++)
		if (recovery->kept[i])
			outcome = checksum_sum(outcome, document_identity(&held->items[i]));
	return status == DR_OK && !checksum_equal(outcome, sum) ? DR_MISFIT : status;
}
