#include <stdio.h>
#include <string.h>

#include "base/tests/unit.h"
#include "fsscan/tree/index.h"

enum {
	ENTRY_COUNT = 300
};

/* Half of the fields are as in `last`, since those are packed in another way. */
static struct entry random_entry(const char *path, const struct entry *last, uint64_t *random)
{
	struct entry entry = { .path = path, .kind = last->kind, .meta = last->meta };
	uint64_t choices = hash_next(random);
	if (choices & 1)
		entry.kind = choices & 2 ? ENTRY_FILE : ENTRY_SYMLINK;
	if (choices & 4) {
		entry.meta.time_s = (int64_t)hash_next(random);
		entry.meta.time_ns = (uint32_t)(hash_next(random) % 1000000000);
	}
	entry.meta.uid = choices & 8 ? (uint32_t)hash_next(random) : entry.meta.uid;
	entry.flags = choices & 16 ? ENTRY_SPARSE : 0;
	entry.stamp = choices & 32 ? hash_next(random) : 0;
	if (entry.kind == ENTRY_SYMLINK) {
		entry.target = path;
		return entry;
	}
	entry.size = hash_next(random) >> (16 + choices % 48);
	entry.digest.opaque[choices % 16] = (uint8_t)(choices >> 8 & choices >> 16 & 3);
	return entry;
}

static bool is_same(const struct entry *a, const struct entry *b)
{
	return !strcmp(a->path, b->path) && a->kind == b->kind && a->flags == b->flags &&
	       a->size == b->size && a->stamp == b->stamp &&
	       !meta_differences(&a->meta, &b->meta, META_TIME | META_OWNER) &&
	       (entry_is_file(a) ? digest_equal(a->digest, b->digest) : a->target == b->target);
}

static bool holds(const struct tree_index *index, const struct entry *entries, uint64_t *random)
{
	struct index_reader reader;
	index_reader_init(&reader, index);
	uint64_t file_bytes = 0;
	for (size_t i = 0; i < index->count; i++) {
		size_t position = i % 3 ? i : hash_next(random) % index->count;
		file_bytes += entries[i].size;
		if (!is_same(index_read(&reader, position), &entries[position]) ||
		    (i % 7 == 0 && index_find(&reader, entries[i].path) != i))
			return false;
	}
	return index_find(&reader, "1/none") == TREE_NOT_FOUND && index->file_bytes == file_bytes;
}

TEST(an_index_gives_back_what_was_appended_or_put_in_its_place)
{
	static char paths[ENTRY_COUNT][16];
	static struct entry entries[ENTRY_COUNT];
	for (uint64_t seed = 0; seed < 50; seed++) {
		uint64_t random = seed;
		DR_AUTO(tree_index_free) struct tree_index index = { 0 };
		for (size_t i = 0; i < 1 + seed * 6; i++) {
			(void)snprintf(paths[i], sizeof(paths[i]), "%zu/%03zu", i / 40, i);
			entries[i] = random_entry(paths[i], &entries[i ? i - 1 : 0], &random);
			assert_true(index_would_be_last(&index, paths[i]));
			assert_int_equal(index_append(&index, &entries[i]), DR_OK);
			assert_false(index_would_be_last(&index, paths[i]));

			size_t old = hash_next(&random) % (3 * (i + 1));
			if (old > i)
				continue;
			entries[old] = random_entry(paths[old], &entries[i], &random);
			assert_int_equal(index_replace(&index, old, &entries[old]), DR_OK);
		}
		if (!holds(&index, entries, &random))
			fail_msg("seed %d", (int)seed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_index_gives_back_what_was_appended_or_put_in_its_place),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
