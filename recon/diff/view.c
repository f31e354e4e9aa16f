#include "recon/diff/view.h"

#include <string.h>

#include "recon/update/annexes.h"

dr_status view_init(struct view *view, const struct tree_index *tree)
{
	*view = (struct view){ .tree = tree };
	if (bitmap_reset(&view->hidden, tree->count) != DR_OK)
		return DR_NO_MEMORY;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++)
		if (!entry_is_document(index_read(&reader, i)))
			bitmap_add(&view->hidden, i);
	return DR_OK;
}

void view_free(struct view *view)
{
	bitmap_free(&view->hidden);
	vec_free(&view->extras);
	arena_free(&view->paths);
}

void view_hide(struct view *view, size_t reference)
{
	if (reference < view->tree->count)
		bitmap_add(&view->hidden, reference);
	else
		view->extras.items[reference - view->tree->count].is_hidden = true;
}

dr_status view_add(struct view *view, const struct entry *entry, uint32_t origin)
{
	return vec_push(&view->extras, (struct view_extra){ *entry, origin, false }) ? DR_OK
	                                                                             : DR_NO_MEMORY;
}

static int compare_extras(const void *a, const void *b)
{
	return path_compare(((const struct view_extra *)a)->entry.path,
	                    ((const struct view_extra *)b)->entry.path);
}

void view_tidy(struct view *view)
{
	struct view_extra *extras = view->extras.items;
	size_t count = view->extras.count;
	vec_sort(&view->extras, compare_extras);
	view->extras.count = 0;
	for (size_t i = 0; i < count; i++)
		if (!extras[i].is_hidden &&
		    (!view->extras.count ||
		     compare_extras(&extras[view->extras.count - 1], &extras[i]) != 0))
			extras[view->extras.count++] = extras[i];

	struct index_reader reader;
	index_reader_init(&reader, view->tree);
	for (size_t i = 0, next = 0; i < view->tree->count && next < view->extras.count;) {
		int order = path_compare(index_read(&reader, i)->path, extras[next].entry.path);
		if (!order)
			bitmap_add(&view->hidden, i);
		i += order <= 0;
		next += order >= 0;
	}
}

dr_status view_add_references(struct view *view, const struct endpoint *destination)
{
	if (!destination->options->extension.reference_count)
		return DR_OK;
	struct index_reader reader;
	index_reader_init(&reader, view->tree);
	for (size_t i = 0; i < view->tree->count; i++) {
		struct entry entry = *index_read(&reader, i);
		const char *path = annexes_tree_path(destination, entry.path);
		if (!path || entry.flags & ENTRY_EXCLUDED)
			continue;
		entry.path = arena_string(&view->paths, path, strlen(path));
		if (entry.kind == ENTRY_HARD_LINK)
			entry.target = annexes_tree_path(destination, entry.target);
		if (!entry.path || view_add(view, &entry, (uint32_t)i) != DR_OK)
			return DR_NO_MEMORY;
	}
	view_tidy(view);
	return DR_OK;
}

void view_hide_files(struct view *view)
{
	struct view_reader reader;
	view_reader_init(&reader, view);
	for (const struct entry *entry; (entry = view_reader_next(&reader));)
		if (entry_is_file(entry))
			view_hide(view, reader.reference);
}

bool view_holds(const struct view *view, const char *path)
{
	struct index_reader reader;
	index_reader_init(&reader, view->tree);
	size_t position = index_find(&reader, path);
	if (position != TREE_NOT_FOUND && !bitmap_has(&view->hidden, position))
		return true;
	return view->extras.count &&
	       bsearch(&(struct view_extra){ .entry.path = path }, view->extras.items,
	               view->extras.count, sizeof(struct view_extra), compare_extras);
}

uint32_t view_origin(const struct view *view, size_t reference)
{
	return reference < view->tree->count
	               ? (uint32_t)reference
	               : view->extras.items[reference - view->tree->count].origin;
}

void view_reader_init(struct view_reader *reader, const struct view *view)
{
	reader->view = view;
	reader->mark = (struct view_mark){ 0 };
	index_reader_init(&reader->held, view->tree);
}

const struct entry *view_read(struct view_reader *reader, size_t reference)
{
	const struct view *view = reader->view;
	reader->reference = reference;
	return reference < view->tree->count
	               ? index_read(&reader->held, reference)
	               : &view->extras.items[reference - view->tree->count].entry;
}

const struct entry *view_reader_next(struct view_reader *reader)
{
	const struct view *view = reader->view;
	const size_t held_count = view->tree->count;
	struct view_mark *mark = &reader->mark;
	while (mark->next_held < held_count && bitmap_has(&view->hidden, mark->next_held))
		mark->next_held++;
	while (mark->next_extra < view->extras.count &&
	       view->extras.items[mark->next_extra].is_hidden)
		mark->next_extra++;

	bool has_extra = mark->next_extra < view->extras.count;
	if (mark->next_held < held_count &&
	    (!has_extra || path_compare(index_read(&reader->held, mark->next_held)->path,
	                                view->extras.items[mark->next_extra].entry.path) < 0))
		return view_read(reader, mark->next_held++);
	return has_extra ? view_read(reader, held_count + mark->next_extra++) : NULL;
}
