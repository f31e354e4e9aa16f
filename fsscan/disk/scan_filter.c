/* What a scan of a source does for its filter. */
#include <errno.h>
#include <string.h>

#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_parts.h"

static dr_status load_ignore_file(struct walker *walker, const char *folder, const char *name,
                                  struct filter *filter, struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf joined = { 0 };
	DR_AUTO(buf_free) struct buf text = { 0 };
	const char *path = path_join(&joined, folder, name);
	if (!path)
		return DR_NO_MEMORY;

	/* As in git, one that is a symlink does not count. */
	struct stat info;
	if (!walker_stat(walker, path, &info))
		return errno == ENOENT || errno == ENOTDIR
		               ? DR_OK
		               : io_fail_reading(error, path, "cannot read");
	if (!S_ISREG(info.st_mode) || !info.st_size)
		return DR_OK;
	if (info.st_size > FILTER_MOST_TOTAL_PATTERN_BYTES)
		return dr_fail(error, DR_LIMIT, path, "is too large for an ignore file");
	if (!buf_extend(&text, (size_t)info.st_size))
		return DR_NO_MEMORY;

	DR_AUTO(dr_close) int fd = walker_open(walker, path, 0);
	if (fd < 0 || !io_read_at(fd, text.data, text.size, 0))
		return io_fail_reading(error, path, "cannot read");
	dr_status status = filter_add_ignore_file(filter, folder, text.data, text.size);
	return status == DR_LIMIT
	               ? dr_fail(error, status, path, "has too many or too long patterns")
	               : status;
}

dr_status scan_load_ignores(struct walker *walker, const char *folder, struct filter *filter,
                            struct dr_error *error)
{
	/* An empty file is enough for the filter to leave .git out. */
	dr_status status = *folder ? DR_OK : filter_add_ignore_file(filter, "", "", 0);
	if (status == DR_OK && !*folder)
		status = load_ignore_file(walker, "", ".git/info/exclude", filter, error);
	return status == DR_OK ? load_ignore_file(walker, folder, ".gitignore", filter, error)
	                       : status;
}

/* Cuts `path` after its first name that the tree lacks. False if there is none, or if it is only
 * missing because the filter excludes it. */
static bool cut_at_missing(const struct tree *tree, const struct filter *filter, char *path)
{
	for (char *end = path; *end;) {
		end = strchrnul(end + 1, '/');
		char cut = *end;
		*end = '\0';
		size_t index = tree_find(tree, path);
		if (index == TREE_NOT_FOUND)
			return filter_admits(filter, path, true) &&
			       filter_admits(filter, path, false);
		const struct entry *entry = &tree->entries.items[index];
		if (!entry_is_folder(entry) || entry->flags & ENTRY_UNLISTED)
			return false;
		*end = cut;
	}
	return false;
}

dr_status scan_add_missing(struct tree *tree, const struct scan_options *options)
{
	DR_AUTO(tree_free) struct tree missing = { 0 };
	DR_AUTO(buf_free) struct buf copy = { 0 };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && filter_listed(options->filter, i); i++) {
		const char *listed = filter_listed(options->filter, i);
		char *path = buf_set_string(&copy, listed, strlen(listed));
		if (!path)
			return DR_NO_MEMORY;
		if (!cut_at_missing(tree, options->filter, path))
			continue;
		struct dr_error warning = { 0 };
		dr_fail(&warning, DR_PARTIAL, listed, "is listed, but is not in the source");
		watcher_warn(&options->watcher, &warning);
		status = tree_add(&missing, &(struct entry){ .path = path, .kind = ENTRY_SKIPPED });
	}

	for (size_t i = 0; status == DR_OK && i < missing.entries.count; i++)
		status = tree_add(tree, &missing.entries.items[i]);
	return status == DR_OK && missing.entries.count ? tree_sort(tree) : status;
}
