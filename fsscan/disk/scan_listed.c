/* Reports each path in a list of files that the scan of a source did not reach. */
#include <string.h>

#include "fsscan/disk/scan_parts.h"

/* Why nothing can be found below `entry`, or NULL if something can or that has been told. */
static const char *explain_obstacle(const struct entry *entry, const struct scan_options *options)
{
	if (entry->kind == ENTRY_SKIPPED)
		return NULL;
	if (entry_is_folder(entry))
		return entry->flags & ENTRY_UNLISTED
		               ? "lies on another file system, which -x leaves out"
		               : NULL;
	if (entry->kind != ENTRY_SYMLINK)
		return "the way to it leads through a file";
	return options->jail ? "the way to it leads through a symlink, "
	                       "which a confined server never follows"
	                     : "the way to it leads through a symlink to no folder";
}

/* Why the listed `path` is not in the tree. NULL if it is, or if the filter excludes it. Cuts it
 * after the name that is to blame, and sets `*obstacle` if the tree has that. */
static const char *explain_missing(const struct tree *tree, const struct scan_options *options,
                                   char *path, const struct entry **obstacle)
{
	for (char *end = path; *end; *end = '/') {
		end += 1 + strcspn(end + 1, "/");
		bool is_last = !*end;
		*end = '\0';
		size_t index = tree_find(tree, path);
		if (index == TREE_NOT_FOUND) {
			bool wanted = filter_admits(options->filter, path, true) &&
			              (!is_last || filter_admits(options->filter, path, false));
			return wanted ? "is not in the source" : NULL;
		}
		const struct entry *entry = &tree->entries.items[index];
		if (is_last || entry->kind == ENTRY_SKIPPED)
			break;
		const char *reason = explain_obstacle(entry, options);
		if (reason) {
			*obstacle = entry;
			return reason;
		}
	}
	return NULL;
}

static dr_status add_missing(struct tree *tree, const struct scan_options *options)
{
	DR_AUTO(tree_free) struct tree missing = { 0 };
	DR_AUTO(buf_free) struct buf copy = { 0 };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && filter_listed(options->filter, i); i++) {
		const char *listed = filter_listed(options->filter, i);
		char *path = buf_set_string(&copy, listed, strlen(listed));
		if (!path)
			return DR_NO_MEMORY;
		const struct entry *obstacle = NULL;
		const char *reason = explain_missing(tree, options, path, &obstacle);
		if (!reason)
			continue;
		struct dr_error warning = { 0 };
		dr_fail(&warning, DR_PARTIAL, listed, "is listed, but %s", reason);
		progress_warn(&options->callbacks, &warning);

		/* A file in the way must not replace a folder, unless it is wanted for itself. */
		if (!obstacle ||
		    !(entry_is_folder(obstacle) || filter_lists_all_of(options->filter, path)))
			status = tree_add(&missing,
			                  &(struct entry){ .path = path, .kind = ENTRY_SKIPPED });
	}

	for (size_t i = 0; status == DR_OK && i < missing.entries.count; i++)
		status = tree_add(tree, &missing.entries.items[i]);
	return status == DR_OK && missing.entries.count ? tree_sort(tree) : status;
}

dr_status scan_add_missing(struct tree_index *index, const struct scan_options *options)
{
	if (!filter_listed(options->filter, 0))
		return DR_OK;
	DR_AUTO(tree_free) struct tree tree = { 0 };
	dr_status status = index_to_tree(index, &tree);
	if (status == DR_OK)
		status = add_missing(&tree, options);
	return status == DR_OK ? index_adopt_tree(index, &tree) : status;
}
