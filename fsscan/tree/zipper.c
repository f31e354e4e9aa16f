#include "fsscan/tree/zipper.h"

void zipper_init(struct zipper *zipper, const struct tree_index *first,
                 const struct tree_index *second, const struct tree_index *third)
{
	const struct tree_index *trees[ZIPPER_MOST_TREES] = { first, second, third };
	zipper->tree_count = third ? 3 : 2;
	for (size_t i = 0; i < zipper->tree_count; i++) {
		index_reader_init(&zipper->readers[i], trees[i]);
		zipper->entries[i] = NULL;
		zipper->positions[i] = 0;
	}
}

bool zipper_next(struct zipper *zipper)
{
	zipper->path = NULL;
	for (size_t i = 0; i < zipper->tree_count; i++) {
		struct index_reader *reader = &zipper->readers[i];
		zipper->positions[i] += zipper->entries[i] != NULL;
		zipper->entries[i] = NULL;
		if (zipper->positions[i] == reader->index->count)
			continue;
		const struct entry *entry = index_read(reader, zipper->positions[i]);
		int order = zipper->path ? path_compare(entry->path, zipper->path) : -1;
		for (size_t before = 0; order < 0 && before < i; before++)
			zipper->entries[before] = NULL;
		if (order <= 0) {
			zipper->entries[i] = entry;
			zipper->path = entry->path;
		}
	}
	return zipper->path;
}
