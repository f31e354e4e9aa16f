/* Whatever the archive, the tree is whole: valid paths, each of them in a folder. */
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/tests/fuzz.h"
#include "fsscan/archive/archive.h"

enum {
	MOST_BYTES = 16 << 20
};

/* libarchive reserves what a header claims, and fills only what arrives. */
const char *asan_options(void) __asm__("__asan_default_options");
const char *asan_options(void)
{
	return "max_allocation_size_mb=1024:allocator_may_return_null=1";
}

static dr_status stop_when_large(void *total, uint64_t files, uint64_t bytes)
{
	*(uint64_t *)total += files + bytes;
	return *(uint64_t *)total > MOST_BYTES ? DR_STOPPED : DR_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	DR_AUTO(dr_close) int fd = memfd_create("archive", 0);
	REQUIRE(write(fd, data, size) == (ssize_t)size);
	char path[32];
	(void)snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);

	DR_AUTO(tree_free) struct tree tree = { 0 };
	struct progress_callbacks callbacks = { .context = &(uint64_t){ 0 },
		                                .advanced = stop_when_large };
	if (archive_read_tree(path, size % 2, P_tmpdir, &callbacks, &tree,
	                      &(struct dr_error){ 0 }) != DR_OK)
		return 0;
	REQUIRE(tree.entries.count && !tree.entries.items[0].path[0]);
	for (size_t i = 0; i < tree.entries.count; i++) {
		const char *name = tree.entries.items[i].path;
		DR_AUTO(dr_free) char *parent = strndup(name, path_parent_length(name));
		REQUIRE(path_is_valid(name) && tree_find(&tree, parent) != TREE_NOT_FOUND);
		REQUIRE(entry_is_folder(&tree.entries.items[tree_find(&tree, parent)]));
	}
	return 0;
}
