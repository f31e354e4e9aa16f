/* The first stage of a scan: a depth-first walk that reads folders only. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "base/os/folders.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/tempfile.h"

/* A name that has been read, but has not had its turn in tree order. */
struct waiting {
	const char *path;
	uint32_t shared_bytes; /* at the start of the path, which are its folder's */
	uint16_t flags;
	bool is_folder;
	bool is_followed; /* a symlink to a folder, on the way to a listed path */
};

/* A folder on the way down to the current one. */
struct ancestor {
	size_t index;
	uint64_t id;
	dev_t device;
};

struct listing {
	struct tree *tree;
	const struct scan_options *options;
	struct dr_error *error;
	uint64_t boot_id;
	struct walker walker;
	struct filter *own_ignores; /* a destination's, under SCAN_GITIGNORE */
	VEC(struct waiting) waiting;
	VEC(struct ancestor) ancestors;
	struct buf path;
	struct os_listing names;
};

static void listing_free(struct listing *listing)
{
	walker_free(&listing->walker);
	filter_free(&listing->own_ignores);
	vec_free(&listing->waiting);
	vec_free(&listing->ancestors);
	buf_free(&listing->path);
	os_listing_free(&listing->names);
}

static bool is_folder(const struct listing *listing, int folder, const struct os_name *item)
{
	bool follows = listing->tree->root->follows;
	struct stat info;
	if (item->kind != OS_NAME_UNKNOWN && !(item->kind == OS_NAME_SYMLINK && follows))
		return item->kind == OS_NAME_FOLDER;
	return fstatat(folder, item->text, &info, follows ? 0 : AT_SYMLINK_NOFOLLOW) == 0 &&
	       S_ISDIR(info.st_mode);
}

static bool is_followed(const struct listing *listing, int folder, const struct os_name *item,
                        const char *path)
{
	struct stat info;
	return (item->kind == OS_NAME_SYMLINK || item->kind == OS_NAME_UNKNOWN) &&
	       walker_passes(&listing->walker, path) &&
	       fstatat(folder, item->text, &info, 0) == 0 && S_ISDIR(info.st_mode);
}

/* A leftover goes, whatever the ignore files say of temporary files. */
static bool is_ignored(const struct listing *listing, const struct entry *folder,
                       const struct waiting *name)
{
	return listing->own_ignores && !(name->flags & ENTRY_LEFTOVER) &&
	       (folder->flags & ENTRY_IGNORED ||
	        !filter_admits(listing->own_ignores, name->path, name->is_folder));
}

/* Whether the name belongs in the tree. May add to its flags. */
static bool admit(const struct listing *listing, const struct entry *folder, struct waiting *name)
{
	const struct scan_options *options = listing->options;
	bool single = !root_is_folder(listing->tree->root);
	if (tempfile_is_name(path_name(name->path), single ? listing->tree->root->name : NULL)) {
		name->flags = ENTRY_LEFTOVER;
		return options->flags & SCAN_DESTINATION;
	}
	if (single || !options->filter)
		return !single;
	if (!(folder->flags & ENTRY_EXCLUDED) &&
	    filter_admits(options->filter, name->path, name->is_folder))
		return true;
	name->flags = ENTRY_EXCLUDED;
	return options->flags & SCAN_LIST_EXCLUDED && filter_lists(options->filter, name->path);
}

static dr_status take_name(struct listing *listing, struct entry *folder, int fd,
                           const struct os_name *item)
{
	if (strcmp(item->text, ".") == 0 || strcmp(item->text, "..") == 0)
		return DR_OK;
	struct waiting name = { .path = path_join(&listing->path, folder->path, item->text),
		                .shared_bytes = (uint32_t)strlen(folder->path),
		                .is_folder = is_folder(listing, fd, item) };
	if (!name.path)
		return DR_NO_MEMORY;
	if (!name.is_folder)
		name.is_folder = name.is_followed = is_followed(listing, fd, item, name.path);
	if (!admit(listing, folder, &name)) {
		folder->flags |= ENTRY_HIDES;
		return DR_OK;
	}
	if (is_ignored(listing, folder, &name))
		name.flags |= ENTRY_IGNORED;
	if (listing->path.size > PATH_MOST_BYTES)
		return dr_fail(listing->error, DR_LIMIT, name.path,
		               "the path is longer than %d bytes", PATH_MOST_BYTES);
	if (listing->tree->entries.count + listing->waiting.count >= TREE_MOST_ENTRIES)
		return dr_fail(listing->error, DR_LIMIT, NULL, "the tree has over %d entries",
		               TREE_MOST_ENTRIES);
	name.path = arena_string(&listing->tree->strings, name.path, listing->path.size);
	return name.path && vec_push(&listing->waiting, name) ? DR_OK : DR_NO_MEMORY;
}

/* Backwards, since the last one waiting is next. */
static int compare_waiting(const void *a, const void *b)
{
	const struct waiting *first = a;
	const struct waiting *second = b;
	return strcmp(second->path + first->shared_bytes, first->path + first->shared_bytes);
}

static dr_status take_names(struct listing *listing, struct entry *folder, int fd)
{
	struct os_name item;
	bool started = os_listing_start(&listing->names, fd);
	while (started && os_listing_next(&listing->names, &item)) {
		if (!item.text)
			return DR_OK;
		dr_status status = take_name(listing, folder, fd, &item);
		if (status != DR_OK)
			return status;
	}
	return io_fail_reading(listing->error, folder->path, "cannot list");
}

static dr_status read_names(struct listing *listing, struct entry *folder, int fd)
{
	size_t first = listing->waiting.count;
	dr_status status = take_names(listing, folder, fd);
	if (status != DR_OK)
		listing->waiting.count = first;
	if (listing->waiting.count > first)
		qsort(listing->waiting.items + first, listing->waiting.count - first,
		      sizeof(struct waiting), compare_waiting);
	return status;
}

/* The folder that holds `path`, or NULL for the root. */
static const struct ancestor *climb_to_parent(struct listing *listing, const char *path)
{
	for (; listing->ancestors.count; listing->ancestors.count--) {
		const struct ancestor *last =
			&listing->ancestors.items[listing->ancestors.count - 1];
		if (path_below(path, listing->tree->entries.items[last->index].path))
			return last;
	}
	return NULL;
}

static dr_status check_place(const struct listing *listing, const char *path, uint64_t id)
{
	if (*path && id == listing->options->forbidden_id)
		return dr_fail(
			listing->error, DR_UNUSABLE, path,
			"this is the source, inside the destination; exclude it, or move it out");
	for (size_t i = 0; listing->tree->root->follows && i < listing->ancestors.count; i++)
		if (listing->ancestors.items[i].id == id)
			return dr_fail(listing->error, DR_PARTIAL, path,
			               "leads back to a folder that holds it");
	return DR_OK;
}

/* A destination's ignore file that cannot be used might name anything, so all below it is kept. */
static dr_status load_ignores(struct listing *listing, struct entry *folder)
{
	const struct scan_options *options = listing->options;
	if (!listing->own_ignores)
		return scan_load_ignores(&listing->walker, folder->path, options, options->filter,
		                         listing->error);

	struct dr_error flaw = { 0 };
	dr_status status = scan_load_ignores(&listing->walker, folder->path, options,
	                                     listing->own_ignores, &flaw);
	if (!dr_status_is_local(status) && status != DR_LIMIT)
		return status;
	folder->flags |= ENTRY_IGNORED;
	scan_notify(options, flaw.path, "%s; nothing that it governs will be deleted", flaw.cause);
	return DR_OK;
}

/* Lists the folder that was added last. */
static dr_status list_folder(struct listing *listing)
{
	const struct scan_options *options = listing->options;
	struct entry *entries = listing->tree->entries.items;
	size_t index = listing->tree->entries.count - 1;
	struct entry *folder = &entries[index];
	struct stat info;
	if (!walker_stat(&listing->walker, folder->path, &info))
		return io_fail_reading(listing->error, folder->path, "cannot list");
	folder->stamp = scan_stamp(&info);
	folder->meta.time_s = info.st_mtim.tv_sec;

	struct ancestor self = { index, root_folder_id(&info, listing->boot_id), info.st_dev };
	const struct ancestor *parent = climb_to_parent(listing, folder->path);
	if (parent && self.id == options->hidden_id) {
		entries[parent->index].flags |= ENTRY_HIDES;
		listing->tree->entries.count--;
		return DR_OK;
	}
	if (parent && parent->device != self.device)
		folder->flags |=
			ENTRY_MOUNT | (options->flags & SCAN_ONE_FILE_SYSTEM ? ENTRY_UNLISTED : 0);
	dr_status status = check_place(listing, folder->path, self.id);
	if (status != DR_OK || folder->flags & ENTRY_UNLISTED)
		return status;
	if (!vec_push(&listing->ancestors, self))
		return DR_NO_MEMORY;

	DR_AUTO(dr_close) int fd = walker_open(&listing->walker, folder->path, O_DIRECTORY);
	if (fd < 0)
		return io_fail_reading(listing->error, folder->path, "cannot list");
	if (options->flags & SCAN_GITIGNORE && !(folder->flags & ENTRY_IGNORED))
		status = load_ignores(listing, folder);
	return status == DR_OK ? read_names(listing, folder, fd) : status;
}

static dr_status take_turn(struct listing *listing, struct waiting name)
{
	struct tree *tree = listing->tree;
	struct entry entry = { .path = name.path,
		               .flags = name.flags,
		               .kind = name.is_folder ? ENTRY_FOLDER : ENTRY_FILE };
	/* A folder has no other use for a target. Having one tells readers to follow the link. */
	if (name.is_followed)
		entry.target = name.path;
	if (!vec_push(&tree->entries, entry))
		return DR_NO_MEMORY;
	if (!name.is_folder)
		return DR_OK;

	dr_status status = list_folder(listing);
	if (dr_status_is_local(status) && !name.path[0])
		return listing->error->status = DR_UNUSABLE;
	if (dr_status_is_local(status))
		scan_give_up(&tree->entries.items[tree->entries.count - 1], listing->options,
		             &listing->options->callbacks, listing->error);
	else if (status != DR_OK)
		return status;
	return progress_advance(&listing->options->callbacks, 0, 0);
}

/* A single file's leftovers lie beside it. A folder that cannot be listed shows none. */
static dr_status start_with_file(struct listing *listing)
{
	struct stat info;
	bool absent = !walker_stat(&listing->walker, "", &info) && errno == ENOENT;
	dr_status status = DR_OK;
	if (listing->options->flags & SCAN_DESTINATION) {
		DR_AUTO(dr_close)
		int fd = openat(listing->tree->root->fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		if (fd >= 0)
			status = read_names(listing, &(struct entry){ .path = "" }, fd);
		if (absent)
			return status;
	}
	return status == DR_OK ? take_turn(listing, (struct waiting){ .path = "" }) : status;
}

dr_status scan_list(struct tree *tree, const struct scan_options *options, struct dr_error *error)
{
	DR_AUTO(listing_free)
	struct listing listing = { .tree = tree,
		                   .options = options,
		                   .error = error,
		                   .boot_id = root_boot_id(),
		                   .walker = scan_walker(tree->root, options, options->callbacks) };
	if (options->flags & SCAN_GITIGNORE && options->flags & SCAN_DESTINATION) {
		listing.own_ignores = filter_new();
		if (!listing.own_ignores)
			return DR_NO_MEMORY;
	}

	dr_status status =
		root_is_folder(tree->root)
			? take_turn(&listing, (struct waiting){ .path = "", .is_folder = true })
			: start_with_file(&listing);
	while (status == DR_OK && listing.waiting.count)
		status = take_turn(&listing, listing.waiting.items[--listing.waiting.count]);
	return status;
}
