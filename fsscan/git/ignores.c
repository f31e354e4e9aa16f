#include "fsscan/git/ignores.h"

#include <string.h>

#include "fsscan/git/settings.h"
#include "fsscan/tree/path.h"

struct gathering {
	struct work_tree tree;
	const char *way; /* from the top of the work tree down to the folder */
	struct filter *filter;
	struct filter *from_top; /* the same files, as git sees them */
	struct dr_error *error;
};

static void gathering_free(struct gathering *gathering)
{
	work_tree_free(&gathering->tree);
	filter_free(&gathering->from_top);
}

dr_status git_explain_limit(dr_status status, const char *path, struct dr_error *error)
{
	return status == DR_LIMIT
	               ? dr_fail(error, status, path, "has too many or too long patterns")
	               : status;
}

/* Adds the file `name` in `folder`, which governs the first `length` bytes of the way. */
static dr_status add_file(struct gathering *gathering, const char *folder, const char *name,
                          bool follow, size_t length)
{
	DR_AUTO(buf_free) struct buf text = { 0 };
	dr_status status =
		work_tree_read(&gathering->tree, folder, name, follow, &text, gathering->error);
	if (status != DR_OK || !text.size)
		return status;

	DR_AUTO(dr_free) char *governed = strndup(gathering->way, length);
	const char *rest = gathering->way + length + (length > 0);
	status = governed ? filter_add_ignore_file(gathering->from_top, governed, text.data,
	                                           text.size)
	                  : DR_NO_MEMORY;
	if (status == DR_OK)
		status =
			filter_add_outer_ignore_file(gathering->filter, rest, text.data, text.size);
	return git_explain_limit(status, name, gathering->error);
}

/* Goes down the way. As in git, a .gitignore that is a symlink does not count. */
static dr_status add_gitignores(struct gathering *gathering, const char *top, bool *is_ignored)
{
	DR_AUTO(buf_free) struct buf folder = { 0 };
	DR_AUTO(buf_free) struct buf name = { 0 };
	const char *way = gathering->way;
	dr_status status = buf_set_string(&folder, "", 0) ? DR_OK : DR_NO_MEMORY;
	while (status == DR_OK && way[folder.size]) {
		if (!path_join(&name, work_tree_text(&folder), ".gitignore"))
			return DR_NO_MEMORY;
		status = add_file(gathering, top, work_tree_text(&name), false, folder.size);
		const char *next = way + folder.size + 1;
		const char *end = next + strcspn(next, "/");
		if (!buf_set_string(&folder, way, (size_t)(end - way)))
			return DR_NO_MEMORY;
		*is_ignored |= !filter_admits(gathering->from_top, work_tree_text(&folder), true);
	}
	return status;
}

dr_status git_load_outer_ignores(const char *jail, const char *path, struct filter *filter,
                                 bool *is_ignored, struct dr_error *error)
{
	DR_AUTO(gathering_free)
	struct gathering gathering = {
		.tree = WORK_TREE_NONE, .filter = filter, .from_top = filter_new(), .error = error
	};
	const struct work_tree *tree = &gathering.tree;
	DR_AUTO(buf_free) struct buf excludes = { 0 };
	dr_status status = work_tree_find(&gathering.tree, jail, path, error);
	if (status == DR_OK)
		status = git_find_excludes_file(tree, &excludes, error);
	if (status != DR_OK)
		return status;

	const char *folder = work_tree_text(&tree->folder);
	DR_AUTO(dr_free) char *top = strndup(folder, tree->top_length ? tree->top_length : 1);
	if (!top || !gathering.from_top)
		return DR_NO_MEMORY;
	gathering.way = folder + tree->top_length + (tree->top_length < tree->folder.size);
	*is_ignored = false;
	if (excludes.size)
		status = add_file(&gathering, top, work_tree_text(&excludes), true, 0);
	if (status == DR_OK)
		status = add_file(&gathering, work_tree_text(&tree->common), "info/exclude",
		                  tree->is_trusted, 0);
	return status == DR_OK ? add_gitignores(&gathering, top, is_ignored) : status;
}
