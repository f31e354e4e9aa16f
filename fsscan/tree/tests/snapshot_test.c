#include <stdio.h>
#include <string.h>

#include "base/tests/unit.h"
#include "fsscan/tree/snapshot.h"

enum {
	FOLDERS = 60,
	FILES = 90, /* in all, more than a snapshot keeps unsettled */
};

/* The size of each file, or 0 if it is absent. */
struct sizes {
	uint64_t of[FOLDERS][FILES];
};

static struct tree_index list(const struct sizes *sizes, const struct focus *focus)
{
	struct tree_index tree = { 0 };
	for (int i = 0; i < FOLDERS * FILES; i++) {
		char path[16];
		(void)snprintf(path, sizeof(path), "%02d/%02d", i / FILES, i % FILES);
		const struct entry file = { .path = path, .size = sizes->of[i / FILES][i % FILES] };
		if (file.size && focus_depth(focus, path) == FOCUS_ALL)
			assert_int_equal(index_append(&tree, &file), DR_OK);
	}
	return tree;
}

static void choose_focus(struct focus *focus, uint64_t *random)
{
	for (uint64_t left = 1 + hash_next(random) % 12; left; left--) {
		char path[16];
		const uint64_t choice = hash_next(random);
		(void)snprintf(path, sizeof(path), "%02d/%02d", (int)(choice % FOLDERS),
		               (int)((choice >> 8) % FILES));
		path[choice >> 16 & 1 ? 2 : 5] = '\0';
		assert_int_equal(focus_add(focus, (choice >> 24) % 300 ? path : "", FOCUS_ALL),
		                 DR_OK);
	}
}

static void change_within(struct sizes *sizes, const struct focus *focus, uint64_t *random)
{
	for (int i = 0; i < FOLDERS * FILES; i++) {
		char path[16];
		(void)snprintf(path, sizeof(path), "%02d/%02d", i / FILES, i % FILES);
		if (focus_depth(focus, path) == FOCUS_ALL)
			sizes->of[i / FILES][i % FILES] = hash_next(random) % 4;
	}
}

static bool are_equal(const struct tree_index *a, const struct tree_index *b)
{
	struct index_reader first;
	struct index_reader second;
	index_reader_init(&first, a);
	index_reader_init(&second, b);
	for (size_t i = 0; i < a->count && i < b->count; i++)
		if (strcmp(index_read(&first, i)->path, index_read(&second, i)->path) != 0 ||
		    index_read(&first, i)->size != index_read(&second, i)->size)
			return false;
	return a->count == b->count;
}

static void each_part_is_as_it_was_last_replaced(void **state)
{
	(void)state;
	DR_AUTO(snapshot_free) struct snapshot snapshot = snapshot_for(DIGEST_XXH3);
	struct sizes sizes = { 0 };
	uint64_t random = 1;
	for (int step = 0; step < 150; step++) {
		DR_AUTO(focus_free) struct focus changed = { 0 };
		DR_AUTO(focus_free) struct focus read = { 0 };
		DR_AUTO(snapshot_part_free) struct snapshot_part part = { 0 };
		choose_focus(&changed, &random);
		choose_focus(&read, &random);
		change_within(&sizes, &changed, &random);
		DR_AUTO(tree_index_free) struct tree_index found = list(&sizes, &changed);
		DR_AUTO(tree_index_free) struct tree_index expected = list(&sizes, &read);
		DR_AUTO(tree_index_free) struct tree_index all = list(&sizes, NULL);
		assert_int_equal(snapshot_replace(&snapshot, &changed, &found), DR_OK);
		assert_int_equal(snapshot.file_count, all.count);
		assert_int_equal(snapshot_read(&snapshot, &read, &part), DR_OK);
		if (!are_equal(part.tree, &expected))
			fail_msg("seed 1, step %d", step);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_part_is_as_it_was_last_replaced),
	};
	return cmocka_run_group_tests(tests, NULL, NULL);
}
