#include "fsscan/tree/tree.h"

#include <stdlib.h>
#include <string.h>

#include "fsscan/filter.h"

void tree_free(struct tree *tree)
{
	if (tree->store)
		tree->store->free(tree->store);
	vec_free(&tree->entries);
	arena_free(&tree->strings);
	*tree = (struct tree){ 0 };
}

dr_status tree_add(struct tree *tree, const struct entry *entry)
{
	size_t length = strlen(entry->path);
	if (length > PATH_MOST_BYTES)
		return DR_LIMIT;

	struct entry copy = *entry;
	copy.path = arena_string(&tree->strings, entry->path, length);
	return copy.path ? tree_add_at_known_path(tree, &copy) : DR_NO_MEMORY;
}

dr_status tree_add_at_known_path(struct tree *tree, const struct entry *entry)
{
	if (tree->entries.count == TREE_MOST_ENTRIES)
		return DR_LIMIT;

	struct entry copy = *entry;
	if (entry_has_target(entry))
		copy.target = arena_string(&tree->strings, entry->target, strlen(entry->target));
	bool copied = !entry_has_target(entry) || copy.target;
	return copied && vec_push(&tree->entries, copy) ? DR_OK : DR_NO_MEMORY;
}

static int compare_paths(const void *a, const void *b)
{
	const struct entry *first = *(const struct entry *const *)a;
	const struct entry *second = *(const struct entry *const *)b;
	int order = path_compare(first->path, second->path);
	return order ? order : DR_ORDER(first, second);
}

dr_status tree_sort(struct tree *tree)
{
	struct entry *entries = tree->entries.items;
	size_t count = tree->entries.count;
	DR_AUTO(dr_free) struct entry **order = calloc(count + 1, sizeof(*order));
	if (!order)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < count; i++)
		order[i] = &entries[i];
	qsort(order, count, sizeof(*order), compare_paths);

	/* In place, one cycle of the permutation at a time. */
	for (size_t start = 0; start < count; start++) {
		struct entry first = entries[start];
		size_t at = start;
		while (order[at] != &entries[at]) {
			size_t from = (size_t)(order[at] - entries);
			entries[at] = from == start ? first : entries[from];
			order[at] = &entries[at];
			at = from;
		}
	}

	tree->entries.count = 0;
	for (size_t i = 0; i < count; i++)
		if (i + 1 == count || strcmp(entries[i].path, entries[i + 1].path) != 0)
			entries[tree->entries.count++] = entries[i];
	return DR_OK;
}

static int compare_with_path(const void *path, const void *entry)
{
	return path_compare(path, ((const struct entry *)entry)->path);
}

size_t tree_find(const struct tree *tree, const char *path)
{
	if (!tree->entries.count)
		return TREE_NOT_FOUND;
	const struct entry *found = bsearch(path, tree->entries.items, tree->entries.count,
	                                    sizeof(*found), compare_with_path);
	return found ? (size_t)(found - tree->entries.items) : TREE_NOT_FOUND;
}

const struct entry *tree_entry_at(const struct tree *tree, const char *path)
{
	size_t index = tree_find(tree, path);
	return index == TREE_NOT_FOUND ? NULL : &tree->entries.items[index];
}

size_t tree_end_of(const struct tree *tree, size_t index)
{
	size_t low = index + 1;
	size_t high = tree->entries.count;
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		if (path_below(tree->entries.items[middle].path, tree->entries.items[index].path))
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

uint64_t tree_file_bytes(const struct tree *tree)
{
	uint64_t bytes = 0;
	for (size_t i = 0; i < tree->entries.count; i++)
		bytes += entry_is_file(&tree->entries.items[i]) ? tree->entries.items[i].size : 0;
	return bytes;
}

static int compare_inodes(const void *a, const void *b)
{
	const struct entry *first = *(struct entry *const *)a;
	const struct entry *second = *(struct entry *const *)b;
	int order = DR_ORDER(first->stamp, second->stamp);
	return order ? order : DR_ORDER(first, second);
}

dr_status tree_join_hard_links(struct tree *tree)
{
	DR_AUTO(vec_free) VEC(struct entry *) shared = { 0 };
	for (size_t i = 0; i < tree->entries.count; i++) {
		struct entry *entry = &tree->entries.items[i];
		if (entry->flags & ENTRY_SHARED &&
		    !(entry->flags & (ENTRY_EXCLUDED | ENTRY_LEFTOVER | ENTRY_REFERENCE)) &&
		    entry->kind != ENTRY_SKIPPED && !vec_push(&shared, entry))
			return DR_NO_MEMORY;
	}
	vec_sort(&shared, compare_inodes);

	const struct entry *first = NULL;
	for (size_t i = 0; i < shared.count; i++) {
		struct entry *entry = shared.items[i];
		if (first && first->stamp == entry->stamp &&
		    (entry->flags & ENTRY_UNREAD || entry_same_content(first, entry)))
			*entry = (struct entry){ .path = entry->path,
				                 .target = first->path,
				                 .stamp = entry->stamp,
				                 .flags = ENTRY_SHARED |
				                          (entry->flags &
				                           (ENTRY_IGNORED | ENTRY_DEPENDENT)),
				                 .kind = ENTRY_HARD_LINK };
		else
			first = entry;
	}
	return DR_OK;
}

void tree_apply_filter(struct tree *tree, const struct filter *filter)
{
	size_t kept = 0;
	for (size_t i = 0; i < tree->entries.count;) {
		const struct entry *entry = &tree->entries.items[i];
		if (!entry->path[0] || filter_admits(filter, entry->path, entry_is_folder(entry)))
			tree->entries.items[kept++] = tree->entries.items[i++];
		else
			i = tree_end_of(tree, i);
	}
	tree->entries.count = kept;
}
