#include "recon/update/goal_index.h"

#include <sys/param.h>

dr_status goal_index_init(struct goal_index *goal, const struct tree_index *held)
{
	*goal = (struct goal_index){ .held = held, .added.contents = index_empty_part(held) };
	return bitmap_reset(&goal->dropped, held->count);
}

void goal_index_free(struct goal_index *goal)
{
	bitmap_free(&goal->dropped);
	tree_index_free(&goal->added);
	vec_free(&goal->placements);
	vec_free(&goal->overrides);
}

dr_status goal_index_check_strings(const struct goal_index *goal, struct dr_error *error)
{
	uint64_t bytes = goal->added.contents.strings.taken_bytes + goal->added.path_bytes;
	if (tree_strings_fit(bytes - MIN(bytes, goal->held->path_bytes),
	                     goal->added.count + goal->held->count))
		return DR_OK;
	return dr_fail(error, DR_LIMIT, NULL,
	               "the source's paths and attributes take over %d bytes an entry",
	               TREE_ENTRY_STRING_BYTES);
}

dr_status goal_index_finish(struct goal_index *goal)
{
	if (!vec_reserve(&goal->placements, goal->added.count))
		return DR_NO_MEMORY;
	struct index_reader held;
	struct index_reader added;
	index_reader_init(&held, goal->held);
	index_reader_init(&added, &goal->added);

	size_t next_held = 0;
	for (size_t i = 0; i < goal->added.count; i++) {
		const char *path = index_read(&added, i)->path;
		int order = 1;
		while (next_held < goal->held->count &&
		       (order = path_compare(index_read(&held, next_held)->path, path)) < 0)
			goal->count += !bitmap_has(&goal->dropped, next_held++);
		goal->placements.items[goal->placements.count++] =
			(struct placement){ (uint32_t)goal->count++,
			                    order ? NO_POSITION : (uint32_t)next_held };
	}
	while (next_held < goal->held->count)
		goal->count += !bitmap_has(&goal->dropped, next_held++);
	return goal->count > TREE_MOST_ENTRIES ? DR_LIMIT : DR_OK;
}

size_t goal_index_added_from(const struct goal_index *goal, size_t position)
{
	size_t low = 0;
	for (size_t high = goal->placements.count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (goal->placements.items[middle].position < position)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool goal_index_may_have_folder(const struct goal_index *goal, const char *path)
{
	struct index_reader reader;
	index_reader_init(&reader, &goal->added);
	size_t found = index_find(&reader, path);
	if (found != TREE_NOT_FOUND)
		return entry_may_be_folder(index_read(&reader, found));
	index_reader_init(&reader, goal->held);
	found = index_find(&reader, path);
	return found != TREE_NOT_FOUND && !bitmap_has(&goal->dropped, found) &&
	       entry_may_be_folder(index_read(&reader, found));
}

static int compare_overrides(const void *a, const void *b)
{
	return DR_ORDER(((const struct meta_override *)a)->position,
	                ((const struct meta_override *)b)->position);
}

static struct meta_override *find_override(const struct goal_index *goal, size_t position)
{
	struct meta_override wanted = { .position = (uint32_t)position };
	return goal->sorted_override_count
	               ? bsearch(&wanted, goal->overrides.items, goal->sorted_override_count,
	                         sizeof(wanted), compare_overrides)
	               : NULL;
}

/* Counts the folder that holds `path`, unless that was the last one counted. */
static size_t count_parent(const char *path, uint64_t *last_parent)
{
	uint64_t before = *last_parent;
	*last_parent = hash_bytes(path, path_parent_length(path), 0);
	return *last_parent != before;
}

size_t goal_index_count_busy_folders(const struct goal_index *goal)
{
	struct index_reader reader;
	size_t count = 0;
	uint64_t last_parent = 0;
	index_reader_init(&reader, goal->held);
	for (size_t i = 0;
	     (i = bitmap_next(&goal->dropped, i, goal->held->count)) < goal->held->count; i++)
		count += count_parent(index_read(&reader, i)->path, &last_parent);
	index_reader_init(&reader, &goal->added);
	for (size_t i = 0; i < goal->added.count; i++)
		if (goal->placements.items[i].held_position == NO_POSITION)
			count += count_parent(index_read(&reader, i)->path, &last_parent);
	return count;
}

dr_status goal_index_override(struct goal_index *goal, size_t position, const struct meta *meta)
{
	struct meta_override *earlier = find_override(goal, position);
	if (earlier)
		earlier->meta = *meta;
	return earlier || vec_push(&goal->overrides,
	                           (struct meta_override){ (uint32_t)position, *meta })
	               ? DR_OK
	               : DR_NO_MEMORY;
}

void goal_index_sort_overrides(struct goal_index *goal)
{
	if (goal->sorted_override_count)
		vec_sort(&goal->overrides, compare_overrides);
	goal->sorted_override_count = goal->overrides.count;
}

const struct meta *goal_index_find_override(const struct goal_index *goal, size_t position)
{
	const struct meta_override *found = find_override(goal, position);
	return found ? &found->meta : NULL;
}

void goal_reader_init(struct goal_reader *reader, const struct goal_index *goal)
{
	reader->goal = goal;
	reader->next_position = reader->next_held = reader->next_added = 0;
	index_reader_init(&reader->held, goal->held);
	index_reader_init(&reader->added, &goal->added);
}

const struct entry *goal_reader_next(struct goal_reader *reader)
{
	const struct goal_index *goal = reader->goal;
	if (reader->next_position == goal->count)
		return NULL;
	reader->position = reader->next_position++;
	if (reader->next_added < goal->added.count &&
	    goal->placements.items[reader->next_added].position == reader->position)
		return index_read(&reader->added, reader->next_added++);
	while (bitmap_has(&goal->dropped, reader->next_held))
		reader->next_held++;
	return index_read(&reader->held, reader->next_held++);
}
