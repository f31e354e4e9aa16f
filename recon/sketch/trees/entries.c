#include "recon/sketch/trees/entries.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "recon/diff/view.h"

/* A prefix is the kind's letter, the mode in two digits that are never NUL, and the path. */
enum {
	PATH_AT = 3,
	DIGIT_BITS = 6,
	DIGIT_ZERO = 1 << DIGIT_BITS,
	DEVICE_BYTES = 8,
	CHUNK_BYTES = 256 << 10,
};

/* By `entry_kind`. */
static const char kind_letters[] = "fdlhpscb";

/* What is not a file keeps its content in memory, after its prefix. */
static void put_document(struct buf *out, const struct entry *entry, bool with_modes)
{
	uint32_t mode = with_modes && entry_meta_parts(entry) & META_MODE ? entry->meta.mode : 0;
	buf_put_byte(out, kind_letters[entry->kind]);
	buf_put_byte(out, DIGIT_ZERO + (mode >> DIGIT_BITS) % DIGIT_ZERO);
	buf_put_byte(out, DIGIT_ZERO + mode % DIGIT_ZERO);
	buf_put(out, entry->path, strlen(entry->path) + 1);
	if (entry_has_target(entry))
		buf_put(out, entry->target, strlen(entry->target));
	else if (entry_is_device(entry))
		buf_put_fixed(out, entry->size, DEVICE_BYTES);
}

static const char *content_in_memory(const struct document *document)
{
	return document->prefix + strlen(document->prefix) + 1;
}

static dr_status add_entry(struct tree_documents *view, size_t index, bool with_modes,
                           struct buf *scratch)
{
	const struct entry *entry = &view->tree->entries.items[index];
	scratch->size = 0;
	put_document(scratch, entry, with_modes);
	struct document document = { .content_bytes = entry->size,
		                     .content = digest_checksum(entry->digest) };
	if (scratch->failed ||
	    !(document.prefix = arena_string(&view->strings, scratch->data, scratch->size)))
		return DR_NO_MEMORY;
	if (!entry_is_file(entry)) {
		document.content_bytes = scratch->size - strlen(document.prefix) - 1;
		document.content =
			checksum_of(content_in_memory(&document), document.content_bytes);
	}
	return vec_push(&view->items, document) && vec_push(&view->entries, index) ? DR_OK
	                                                                           : DR_NO_MEMORY;
}

/* A sketch of a file that changed half-way would fit no replica. */
static bool is_as_scanned(struct tree_documents *view, size_t index, uint64_t offset,
                          const void *data, size_t bytes)
{
	if (!offset) {
		hasher_reset(view->hasher);
		view->hashed_index = index;
		view->hashed_bytes = 0;
	}
	if (index != view->hashed_index || offset != view->hashed_bytes)
		return true;
	hasher_add(view->hasher, data, bytes);
	view->hashed_bytes += bytes;
	const struct document *document = &view->items.items[index];
	return view->hashed_bytes < document->content_bytes ||
	       checksum_equal(hasher_checksum(view->hasher), document->content);
}

static dr_status read_content(void *context, size_t index, uint64_t offset, void *data,
                              size_t bytes)
{
	struct tree_documents *view = context;
	const struct entry *entry = &view->tree->entries.items[view->entries.items[index]];
	if (!entry_is_file(entry)) {
		memcpy(data, content_in_memory(&view->items.items[index]) + offset, bytes);
		return DR_OK;
	}

	dr_status status = view->on_read ? view->on_read(view->context, entry, bytes) : DR_OK;
	if (status == DR_OK)
		status = reader_read(&view->reader, entry, offset, data, bytes, view->error);
	if (status == DR_OK && !is_as_scanned(view, index, offset, data, bytes))
		status = dr_fail(view->error, DR_VANISHED, entry->path,
		                 "changed while it was being read; run again when it is at rest");
	/* Nothing can be done without this one file. */
	if (dr_status_is_local(status))
		status = view->error->status = DR_VANISHED;
	return status == DR_OK ? progress_advance(&view->callbacks, 0, bytes) : status;
}

dr_status tree_documents_init(struct tree_documents *view, const struct tree *tree, bool with_modes,
                              struct progress_callbacks callbacks, struct dr_error *error)
{
	*view = (struct tree_documents){
		.tree = tree,
		.callbacks = callbacks,
		.error = error,
		.reader = reader_for(tree),
		.hasher = hasher_new(),
	};
	view->reader.walker.callbacks = callbacks;
	DR_AUTO(buf_free) struct buf scratch = { 0 };
	dr_status status = view->hasher ? DR_OK : DR_NO_MEMORY;
	for (size_t i = 0; status == DR_OK && i < tree->entries.count; i++) {
		const struct entry *entry = &tree->entries.items[i];
		if (entry_is_document(entry) && entry->kind != ENTRY_SKIPPED)
			status = add_entry(view, i, with_modes, &scratch);
	}
	view->documents = (struct documents){
		.items = view->items.items,
		.count = view->items.count,
		.context = view,
		.read = read_content,
	};
	return status == DR_OK ? documents_index(&view->documents) : status;
}

void tree_documents_free(struct tree_documents *view)
{
	documents_free(&view->documents);
	vec_free(&view->entries);
	vec_free(&view->items);
	arena_free(&view->strings);
	hasher_free(&view->hasher);
	if (view->tree)
		reader_free(&view->reader);
}

static bool parse_prefix(const char *prefix, struct entry *entry)
{
	if (strnlen(prefix, PATH_AT) < PATH_AT)
		return false;
	const char *letter = strchr(kind_letters, prefix[0]);
	unsigned high = (uint8_t)prefix[1] ^ DIGIT_ZERO, low = (uint8_t)prefix[2] ^ DIGIT_ZERO;
	if (!letter || (high | low) >= DIGIT_ZERO)
		return false;
	*entry = (struct entry){
		.kind = (uint8_t)(letter - kind_letters),
		.meta.mode = high << DIGIT_BITS | low,
		.path = prefix + PATH_AT,
	};
	return !entry->path[0] || path_is_valid(entry->path);
}

/* For what is not a file. A target is left in `content`. */
static dr_status parse_content(const struct documents *documents, size_t index, struct entry *entry,
                               struct buf *content)
{
	if (documents->items[index].content_bytes > PATH_MOST_BYTES)
		return DR_MALFORMED;
	content->size = 0;
	dr_status status = document_write_content(documents, index, sink_to_buf(content));
	size_t bytes = content->size;
	buf_put_byte(content, 0);
	if (status != DR_OK || content->failed)
		return status != DR_OK ? status : DR_NO_MEMORY;

	struct cursor in = cursor_over(content->data, bytes);
	if (entry_has_target(entry)) {
		entry->target = (const char *)content->data;
		return bytes && strlen(entry->target) == bytes ? DR_OK : DR_MALFORMED;
	}
	if (entry_is_device(entry))
		entry->size = cursor_fixed(&in, DEVICE_BYTES);
	return cursor_finish(&in);
}

dr_status documents_to_entries(const struct documents *documents, struct tree *tree,
                               content_taker *take, void *context)
{
	DR_AUTO(buf_free) struct buf content = { 0 };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < documents->count; i++) {
		struct entry entry;
		if (!parse_prefix(documents->items[i].prefix, &entry))
			return DR_MALFORMED;
		if (entry_is_file(&entry)) {
			entry.size = documents->items[i].content_bytes;
			entry.digest = digest_from_checksum(documents->items[i].content);
			status = take ? take(context, documents, i, &entry) : DR_OK;
		} else {
			status = parse_content(documents, i, &entry, &content);
		}
		if (status == DR_OK)
			status = tree_add(tree, &entry);
	}
	return status;
}

dr_status document_write_content(const struct documents *documents, size_t index, struct sink sink)
{
	uint64_t total = documents->items[index].content_bytes;
	DR_AUTO(dr_free) uint8_t *chunk = malloc(MIN(total + 1, (uint64_t)CHUNK_BYTES));
	dr_status status = chunk ? DR_OK : DR_NO_MEMORY;
	for (uint64_t done = 0; status == DR_OK && done < total; done += CHUNK_BYTES) {
		size_t bytes = MIN(total - done, (uint64_t)CHUNK_BYTES);
		status = documents->read(documents->context, index, done, chunk, bytes);
		if (status == DR_OK)
			status = sink_write(sink, chunk, bytes);
	}
	return status;
}
