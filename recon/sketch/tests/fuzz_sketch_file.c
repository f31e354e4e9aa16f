/* Any body in a sound envelope is refused, or opens. Any bytes as one document are refused, or give
 * an entry that stays within its tree. */
#include <string.h>

#include "base/tests/fuzz.h"
#include "recon/sketch/trees/entries.h"
#include "recon/sketch/trees/file.h"

static void open_as_body(const uint8_t *data, size_t size)
{
	DR_AUTO(buf_free) struct buf bytes = { 0 };
	envelope_begin(&bytes, &sketch_envelope);
	buf_put(&bytes, data, size);
	envelope_seal(&bytes);

	struct dr_error error = { 0 };
	DR_AUTO(sketch_file_free) struct sketch_file file;
	dr_status status =
		sketch_file_open(&file, cursor_over(bytes.data, bytes.size), NULL, &error);
	REQUIRE(status == DR_OK || status == DR_MALFORMED || status == DR_LIMIT);
	if (status == DR_OK)
		REQUIRE(file.head.method && (!file.file_name || !strchr(file.file_name, '/')));
}

static void read_as_document(const uint8_t *data, size_t size)
{
	const uint8_t *end = size ? memchr(data, 0, size) : NULL;
	if (!end)
		return;
	struct memory_text content;
	struct document document = { (const char *)data, .content_bytes = data + size - end - 1 };
	memory_text_init(&content, end + 1, document.content_bytes);
	struct documents documents = { &document, 1, &content, .read = memory_text_read };

	DR_AUTO(tree_free) struct tree tree = { 0 };
	dr_status status = documents_to_entries(&documents, &tree, NULL, NULL);
	REQUIRE(status == DR_OK || status == DR_MALFORMED);
	const struct entry *entry = tree.entries.items;
	if (status == DR_OK)
		REQUIRE(entry->kind < ENTRY_SKIPPED && entry->meta.mode <= META_MODE_BITS &&
		        (!entry->path[0] || path_is_valid(entry->path)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	open_as_body(data, size);
	read_as_document(data, size);
	return 0;
}
