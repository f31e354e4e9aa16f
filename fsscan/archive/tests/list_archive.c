/* list_archive ARCHIVE STRIP: prints the archive's tree for archive_test.py, an entry a line, with
 * names and contents in hexadecimal. On failure it prints the error, and exits with the status. */
#include <inttypes.h>
#include <string.h>

#include "base/tests/require.h"
#include "fsscan/archive/archive.h"

enum {
	MOST_SHOWN_BYTES = 1 << 22
};

static void print_hex(const void *data, size_t bytes)
{
	putchar(',');
	for (size_t i = 0; i < bytes; i++)
		printf("%02x", ((const uint8_t *)data)[i]);
}

static void print_entry(const struct tree *tree, const struct entry *entry)
{
	printf("%d,%" PRIu32 ",%" PRId64 ",%" PRIu64 ",%d", entry->kind, entry->meta.mode,
	       entry->meta.time_s, entry->size, (entry->flags & ENTRY_SPARSE) != 0);
	print_hex(entry->path, strlen(entry->path));
	DR_AUTO(buf_free) struct buf contents = { 0 };
	if (entry_has_target(entry))
		buf_put(&contents, entry->target, strlen(entry->target));
	if (entry_is_file(entry) && entry->size && entry->size <= MOST_SHOWN_BYTES) {
		REQUIRE(buf_extend(&contents, entry->size));
		REQUIRE(tree->store->read(tree->store, entry, 0, contents.data, entry->size,
		                          &(struct dr_error){ 0 }) == DR_OK);
		REQUIRE(digest_equal(entry->digest,
		                     digest_of(DIGEST_XXH3, contents.data, contents.size)));
	}
	print_hex(contents.data, contents.size);
	struct cursor xattrs = xattrs_walk(entry->meta.xattrs);
	print_hex(xattrs.next, xattrs.left);
	putchar('\n');
}

int main(int argc, char **argv)
{
	REQUIRE(argc == 3);
	DR_AUTO(tree_free) struct tree tree = { 0 };
	struct dr_error error = { 0 };
	dr_status status = archive_read_tree(argv[1], (unsigned)strtoul(argv[2], NULL, 10), ".",
	                                     &(struct progress_callbacks){ 0 }, &tree, &error);
	if (status == DR_OK)
		status = tree_join_hard_links(&tree);
	for (size_t i = 0; status == DR_OK && i < tree.entries.count; i++)
		print_entry(&tree, &tree.entries.items[i]);
	if (status != DR_OK)
		printf("%s: %s\n", error.path, error.cause);
	return (int)status;
}
