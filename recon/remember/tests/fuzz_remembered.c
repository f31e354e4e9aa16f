/* Takes the input as a pack's table, and as a manifest. One that parses must be written back as one
 * that parses alike. */
#include "base/tests/fuzz.h"
#include "recon/remember/manifest.h"
#include "recon/remember/pack.h"

static void try_table(struct cursor in)
{
	DR_AUTO(pack_table_free) struct pack_table table = { 0 };
	if (pack_table_get(&table, &in) != DR_OK)
		return;
	for (size_t i = 0; i < table.contents.count; i++) {
		const struct content *content = &table.contents.items[i];
		REQUIRE(content->offset + content->bytes <=
		        (uint64_t)table.chunk_ends.count * PACK_CHUNK_BYTES);
	}
}

static void try_manifest(struct cursor in)
{
	DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
	DR_AUTO(tree_index_free) struct tree_index again = { 0 };
	DR_AUTO(buf_free) struct buf written = { 0 };
	if (manifest_get(&in, &tree) != DR_OK)
		return;
	manifest_put(&tree, &written);
	in = cursor_over(written.data, written.size);
	REQUIRE(manifest_get(&in, &again) == DR_OK);
	REQUIRE(again.count == tree.count && again.path_bytes == tree.path_bytes &&
	        again.file_bytes == tree.file_bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	try_table(cursor_over(data, size));
	try_manifest(cursor_over(data, size));
	return 0;
}
