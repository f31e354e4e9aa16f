#include "fsscan/disk/wildcards.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>

#include "base/os/folders.h"
#include "fsscan/disk/root.h"
#include "fsscan/tree/tree.h"

/* The paths that match the pattern so far. Each is empty or ends in a slash, until the last name.
 */
struct matches {
	VEC(const char *) paths;
	struct arena strings;
};

static void matches_free(struct matches *matches)
{
	vec_free(&matches->paths);
	arena_free(&matches->strings);
	*matches = (struct matches){ 0 };
}

static dr_status add_match(struct matches *matches, const char *folder, const char *name,
                           bool with_slash)
{
	DR_AUTO(buf_free) struct buf path = { 0 };
	buf_put(&path, folder, strlen(folder));
	buf_put(&path, name, strlen(name));
	buf_put(&path, "/", with_slash);
	if (matches->paths.count == TREE_MOST_ENTRIES)
		return DR_LIMIT;
	const char *copy =
		path.failed ? NULL : arena_string(&matches->strings, path.data, path.size);
	return copy && vec_push(&matches->paths, copy) ? DR_OK : DR_NO_MEMORY;
}

static bool fits(int folder, const char *name, bool must_be_folder, const char *jail)
{
	struct stat info;
	int flags = must_be_folder && !jail ? 0 : AT_SYMLINK_NOFOLLOW;
	return fstatat(folder, name, &info, flags) == 0 &&
	       (!must_be_folder || S_ISDIR(info.st_mode));
}

/* A folder that cannot be read holds no match. */
static dr_status match_in(const char *jail, const char *folder, const char *pattern,
                          bool with_slash, struct matches *matches)
{
	DR_AUTO(root_free) struct root root = ROOT_NONE;
	if (root_open_folder(&root, jail, *folder ? folder : ".", &(struct dr_error){ 0 }) != DR_OK)
		return DR_OK;
	if (!strpbrk(pattern, "*?["))
		return !*pattern || fits(root.fd, pattern, with_slash, jail)
		               ? add_match(matches, folder, pattern, with_slash)
		               : DR_OK;

	DR_AUTO(dr_close) int fd = openat(root.fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DR_AUTO(os_listing_free) struct os_listing listing = { 0 };
	dr_status status = DR_OK;
	bool started = fd >= 0 && os_listing_start(&listing, fd);
	for (struct os_name name;
	     started && status == DR_OK && os_listing_next(&listing, &name) && name.text;)
		if (path_is_valid(name.text) && fnmatch(pattern, name.text, FNM_PERIOD) == 0 &&
		    (!with_slash || fits(fd, name.text, true, jail)))
			status = add_match(matches, folder, name.text, with_slash);
	return status;
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static dr_status find_matches(const char *jail, const char *pattern, struct matches *found)
{
	DR_AUTO(buf_free) struct buf name = { 0 };
	dr_status status = add_match(found, "", "", false);
	while (status == DR_OK && *pattern) {
		DR_AUTO(matches_free) struct matches folders = *found;
		size_t length = strcspn(pattern, "/");
		*found = (struct matches){ 0 };
		if (!buf_set_string(&name, pattern, length))
			return DR_NO_MEMORY;
		for (size_t i = 0; status == DR_OK && i < folders.paths.count; i++)
			status = match_in(jail, folders.paths.items[i], (const char *)name.data,
			                  pattern[length], found);
		pattern += length + strspn(pattern + length, "/");
	}
	vec_sort(&found->paths, compare_paths);
	return status;
}

/* A backslash takes the meaning from a wildcard after it. */
static dr_status take_literally(const char *pattern, wildcard_taker *take, void *context)
{
	DR_AUTO(buf_free) struct buf path = { 0 };
	for (; *pattern; pattern++)
		buf_put(&path, pattern,
		        !(pattern[0] == '\\' && pattern[1] && strchr("*?[]", pattern[1])));
	buf_put_byte(&path, '\0');
	return path.failed ? DR_NO_MEMORY : take(context, (const char *)path.data);
}

dr_status wildcards_expand(const char *jail, const char *pattern, wildcard_taker *take,
                           void *context)
{
	DR_AUTO(matches_free) struct matches found = { 0 };
	dr_status status = strpbrk(pattern, "*?[") ? find_matches(jail, pattern, &found) : DR_OK;
	for (size_t i = 0; status == DR_OK && i < found.paths.count; i++)
		status = take(context, found.paths.items[i]);
	return status == DR_OK && !found.paths.count ? take_literally(pattern, take, context)
	                                             : status;
}
