#include "fsscan/git/work_tree.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/os/folders.h"
#include "base/os/memory.h"
#include "fsscan/disk/io.h"
#include "fsscan/git/config.h"
#include "fsscan/tree/path.h"

#define LINK_START "gitdir: "

void work_tree_free(struct work_tree *tree)
{
	buf_free(&tree->folder);
	buf_free(&tree->git_folder);
	buf_free(&tree->common);
	buf_free(&tree->jail_path);
	dr_close(&tree->start);
}

const char *work_tree_resolve(struct buf *out, const char *folder, const char *name)
{
	return path_join(out, name[0] == '/' ? "" : folder, name);
}

dr_status git_read_file(struct walker *walker, const char *path, const struct stat *info,
                        struct buf *text, struct dr_error *error)
{
	size_t bytes = S_ISREG(info->st_mode) ? (size_t)info->st_size : 0;
	const char *shown = *path ? path : walker->root->name;
	if (bytes > FILTER_MOST_TOTAL_PATTERN_BYTES)
		return dr_fail(error, DR_LIMIT, shown, "is too large for a file of git's");
	text->size = 0;
	if (!buf_extend(text, bytes + 1))
		return DR_NO_MEMORY;
	text->data[--text->size] = '\0';
	if (!bytes)
		return DR_OK;

	DR_AUTO(dr_close) int fd = walker_open(walker, path, 0);
	if (fd < 0 || !io_read_at(fd, text->data, bytes, 0))
		return walker_fail(walker, error, shown, "cannot read");
	return DR_OK;
}

/* Takes back each ".." of an absolute path in the text, which is right where no name is a symlink.
 * "/" becomes "". */
static void simplify(char *path)
{
	char *out = path;
	for (const char *name = path; *(name += strspn(name, "/"));) {
		size_t length = strcspn(name, "/");
		if (length > 2 || strspn(name, ".") < length) {
			*out++ = '/';
			memmove(out, name, length);
			out += length;
		} else if (length == 2) {
			while (out > path && *--out != '/')
				continue;
		}
		name += length;
	}
	*out = '\0';
}

/* One of git's files or folders, as a walker reaches it. */
struct location {
	struct buf whole;
	struct root root;
	struct walker walker;
	const char *path;
	struct stat info;
};

static void location_free(struct location *at)
{
	buf_free(&at->whole);
	walker_free(&at->walker);
}

/* False if there is no such entry within reach. `at` starts zeroed. */
static bool locate(struct location *at, const struct work_tree *tree, const char *folder,
                   const char *name, bool follow)
{
	if (!work_tree_resolve(&at->whole, folder, name))
		return false;
	char *whole = (char *)at->whole.data;
	if (!tree->is_confined) {
		at->root = (struct root){ .fd = tree->start, .name = whole, .follows = follow };
		at->path = "";
	} else if (whole[0] == '/') {
		simplify(whole);
		const char *jail = work_tree_text(&tree->jail_path);
		at->root = (struct root){ .fd = tree->start, .name = "." };
		at->path = strcmp(whole, jail) == 0 ? "" : path_below(whole + !*jail, jail);
	}
	at->walker.root = &at->root;
	return at->path && walker_stat(&at->walker, at->path, &at->info);
}

dr_status work_tree_read(const struct work_tree *tree, const char *folder, const char *name,
                         bool follow, struct buf *text, struct dr_error *error)
{
	DR_AUTO(location_free) struct location at = { 0 };
	if (locate(&at, tree, folder, name, follow))
		return git_read_file(&at.walker, at.path, &at.info, text, error);
	return !at.whole.failed && buf_set_string(text, "", 0) ? DR_OK : DR_NO_MEMORY;
}

static bool look(const struct work_tree *tree, const char *folder, const char *name,
                 struct stat *info)
{
	DR_AUTO(location_free) struct location at = { 0 };
	bool found = locate(&at, tree, folder, name, true);
	*info = at.info;
	return found;
}

/* Sets `out` to the folder that the file `name` names after `start`, or else to `otherwise`. */
static dr_status follow_pointer(const struct work_tree *tree, const char *folder, const char *name,
                                const char *start, const char *otherwise, struct buf *out,
                                struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf text = { 0 };
	dr_status status = work_tree_read(tree, folder, name, true, &text, error);
	if (status != DR_OK)
		return status;
	char *line = (char *)text.data;
	line[strcspn(line, "\r\n")] = '\0';
	bool points = *line && strncmp(line, start, strlen(start)) == 0;
	return work_tree_resolve(out, folder, points ? line + strlen(start) : otherwise)
	               ? DR_OK
	               : DR_NO_MEMORY;
}

static bool is_ours(uid_t owner)
{
	return owner == geteuid() || owner == 0;
}

/* Takes the first `length` bytes of the folder's path as the top. Sets `*found` if a repository is
 * there that is ours or `owner`'s: anyone can plant one in /tmp. */
static dr_status try_top(struct work_tree *tree, size_t length, uid_t owner, bool *found,
                         struct dr_error *error)
{
	DR_AUTO(buf_free) struct buf copy = { 0 };
	const char *top = buf_set_string(&copy, work_tree_text(&tree->folder), length ? length : 1);
	if (!top || !path_join(&tree->git_folder, top, ".git"))
		return DR_NO_MEMORY;
	tree->top_length = length;
	struct stat link, head;
	bool present =
		look(tree, top, ".git", &link) && (is_ours(link.st_uid) || link.st_uid == owner);
	tree->is_trusted = present && is_ours(link.st_uid);

	dr_status status = DR_OK;
	bool is_linked = present && S_ISREG(link.st_mode);
	if (is_linked)
		status = follow_pointer(tree, top, ".git", LINK_START, ".git", &tree->git_folder,
		                        error);
	*found = status == DR_OK && present &&
	         (is_linked || look(tree, work_tree_text(&tree->git_folder), "HEAD", &head));
	return status;
}

/* Whether GIT_CEILING_DIRECTORIES names the folder at this path. */
static bool is_ceiling(const char *path)
{
	const char *setting = getenv("GIT_CEILING_DIRECTORIES");
	DR_AUTO(dr_free) char *list = strdup(setting ? setting : "");
	if (!list)
		return false;
	char *rest;
	for (char *item = strtok_r(list, ":", &rest); item; item = strtok_r(NULL, ":", &rest)) {
		DR_AUTO(dr_free) char *real = item[0] == '/' ? realpath(item, NULL) : NULL;
		if (real && strcmp(real, path) == 0)
			return true;
	}
	return false;
}

/* As in git, the search stays on one file system and below any ceiling. In a jail, it goes up to
 * the jail's top. */
static bool may_climb(const struct work_tree *tree, size_t length, dev_t device)
{
	const char *folder = work_tree_text(&tree->folder);
	if (!length || folder[0] != '/' || (tree->is_confined && length <= tree->jail_path.size))
		return false;
	size_t parent_length = (size_t)(os_find_last(folder, length, '/') - folder);
	DR_AUTO(dr_free) char *parent = strndup(folder, parent_length ? parent_length : 1);
	struct stat info;
	if (!parent || tree->is_confined)
		return parent;
	return !is_ceiling(parent) && stat(parent, &info) == 0 &&
	       (info.st_dev == device || git_is_true(getenv("GIT_DISCOVERY_ACROSS_FILESYSTEM")));
}

static dr_status find_top(struct work_tree *tree, struct dr_error *error)
{
	const char *folder = work_tree_text(&tree->folder);
	struct stat info;
	look(tree, folder, ".", &info);
	bool found = false;
	size_t length = tree->folder.size;
	dr_status status = try_top(tree, length, info.st_uid, &found, error);
	while (status == DR_OK && !found && may_climb(tree, length, info.st_dev)) {
		length = (size_t)(os_find_last(folder, length, '/') - folder);
		status = try_top(tree, length, info.st_uid, &found, error);
	}
	return status == DR_OK && !found
	               ? try_top(tree, tree->folder.size, info.st_uid, &found, error)
	               : status;
}

static dr_status enter_jail(struct work_tree *tree, const char *jail, const char *path)
{
	if (!buf_set_string(&tree->jail_path, jail, strcmp(jail, "/") == 0 ? 0 : strlen(jail)) ||
	    !path_join(&tree->folder, jail, path))
		return DR_NO_MEMORY;
	char *folder = (char *)tree->folder.data;
	simplify(folder);
	tree->folder.size = strlen(folder);
	return tree->folder.size || buf_set_string(&tree->folder, "/", 1) ? DR_OK : DR_NO_MEMORY;
}

dr_status work_tree_find(struct work_tree *tree, const char *jail, const char *path,
                         struct dr_error *error)
{
	const char *named = *path ? path : ".";
	DR_AUTO(dr_free) char *real = realpath(jail ? jail : named, NULL);
	const char *start = real || *path == '/' ? "/" : ".";
	tree->is_confined = jail;
	tree->start = open(jail ? jail : start, OS_LOOKUP_ONLY | O_DIRECTORY | O_CLOEXEC);
	if (tree->start < 0 || (jail && !real))
		return io_fail_reading(error, path, "cannot look for git's files");

	/* If the folders above are out of reach, git's files in the folder itself still count. */
	dr_status status = DR_OK;
	if (jail)
		status = enter_jail(tree, real, path);
	else if (!path_join(&tree->folder, real ? real : named, ""))
		status = DR_NO_MEMORY;
	if (status == DR_OK)
		status = find_top(tree, error);
	if (status != DR_OK)
		return status;
	return follow_pointer(tree, work_tree_text(&tree->git_folder), "commondir", "", "",
	                      &tree->common, error);
}
