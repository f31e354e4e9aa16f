/* The first stage of a scan: a depth-first walk that reads folders only. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "base/os/folders.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_parts.h"
#include "fsscan/disk/tempfile.h"

/* A name that has been read. */
struct name {
	const char *path;
	uint32_t flags;
	bool is_folder;
	bool is_followed; /* a symlink to a folder, on the way to a listed path */
};

/* A name that waits for its turn is a byte of these, and then its text. */
enum note {
	NOTE_FOLDER = 1 << 0,
	NOTE_FOLLOWED = 1 << 1,
	NOTE_LEFTOVER = 1 << 2,
	NOTE_EXCLUDED = 1 << 3,
	NOTE_IGNORED = 1 << 4,
	NOTE_PRESENT = 1 << 5, /* so that the byte is no NUL */
};

/* A folder on the way down to the current one. */
struct ancestor {
	size_t position, path_length;
	uint64_t id;
	dev_t device;
	struct buf notes;
	VEC(const char *) waiting; /* its notes, with the next one last */
};

struct listing {
	struct tree_index *names;
	const struct root *root;
	const struct scan_options *options;
	struct dr_error *error;
	uint64_t boot_id;
	struct walker walker;
	struct filter *own_ignores; /* a destination's, under SCAN_GITIGNORE */
	VEC(struct ancestor) ancestors;
	size_t name_count;
	struct buf path, child_path;
	struct os_listing folder;
};

static void leave_folder(struct listing *listing)
{
	struct ancestor *last = &listing->ancestors.items[--listing->ancestors.count];
	buf_free(&last->notes);
	vec_free(&last->waiting);
}

static void listing_free(struct listing *listing)
{
	walker_free(&listing->walker);
	filter_free(&listing->own_ignores);
	while (listing->ancestors.count)
		leave_folder(listing);
	vec_free(&listing->ancestors);
	buf_free(&listing->path);
	buf_free(&listing->child_path);
	os_listing_free(&listing->folder);
}

static struct ancestor *last_ancestor(const struct listing *listing)
{
	return &listing->ancestors.items[listing->ancestors.count - 1];
}

static uint8_t note_of(const struct name *name)
{
	return NOTE_PRESENT | (name->is_folder ? NOTE_FOLDER : 0) |
	       (name->is_followed ? NOTE_FOLLOWED : 0) |
	       (name->flags & ENTRY_LEFTOVER ? NOTE_LEFTOVER : 0) |
	       (name->flags & ENTRY_EXCLUDED ? NOTE_EXCLUDED : 0) |
	       (name->flags & ENTRY_IGNORED ? NOTE_IGNORED : 0);
}

static struct entry entry_of(const char *path, unsigned note)
{
	struct entry entry = { .path = path,
		               .flags = (note & NOTE_LEFTOVER ? ENTRY_LEFTOVER : 0) |
		                        (note & NOTE_EXCLUDED ? ENTRY_EXCLUDED : 0) |
		                        (note & NOTE_IGNORED ? ENTRY_IGNORED : 0),
		               .kind = note & NOTE_FOLDER ? ENTRY_FOLDER : ENTRY_FILE };
	/* A folder has no other use for a target. Having one tells readers to follow the link. */
	if (note & NOTE_FOLLOWED)
		entry.target = "";
	return entry;
}

static bool is_folder(const struct listing *listing, int folder, const struct os_name *item)
{
	bool follows = listing->root->follows;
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
                       const struct name *name)
{
	return listing->own_ignores && !(name->flags & ENTRY_LEFTOVER) &&
	       (folder->flags & ENTRY_IGNORED ||
	        !filter_admits(listing->own_ignores, name->path, name->is_folder));
}

/* Whether the name belongs in the tree. May add to its flags. */
static bool admit(const struct listing *listing, const struct entry *folder, struct name *name)
{
	const struct scan_options *options = listing->options;
	bool single = !root_is_folder(listing->root);
	if (tempfile_is_name(path_name(name->path), single ? listing->root->name : NULL)) {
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
	struct name name = { .path = path_join(&listing->child_path, folder->path, item->text),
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
	if (listing->child_path.size > PATH_MOST_BYTES)
		return dr_fail(listing->error, DR_LIMIT, name.path,
		               "the path is longer than %d bytes", PATH_MOST_BYTES);
	if (++listing->name_count >= TREE_MOST_ENTRIES)
		return dr_fail(listing->error, DR_LIMIT, NULL, "the tree has over %d entries",
		               TREE_MOST_ENTRIES);
	struct buf *notes = &last_ancestor(listing)->notes;
	buf_put_byte(notes, note_of(&name));
	buf_put(notes, item->text, strlen(item->text) + 1);
	return buf_status(notes);
}

/* Backwards, since the last one waiting is next. */
static int compare_notes(const void *a, const void *b)
{
	return strcmp(*(const char *const *)b + 1, *(const char *const *)a + 1);
}

static dr_status take_names(struct listing *listing, struct entry *folder, int fd)
{
	struct os_name item;
	bool started = os_listing_start(&listing->folder, fd);
	while (started && os_listing_next(&listing->folder, &item)) {
		if (!item.text)
			return DR_OK;
		dr_status status = take_name(listing, folder, fd, &item);
		if (status != DR_OK)
			return status;
	}
	return io_fail_reading(listing->error, folder->path, "cannot list");
}

/* Fills the last ancestor. */
static dr_status read_names(struct listing *listing, struct entry *folder, int fd)
{
	struct ancestor *self = last_ancestor(listing);
	dr_status status = take_names(listing, folder, fd);
	for (size_t at = 0; status == DR_OK && at < self->notes.size;) {
		const char *note = (const char *)self->notes.data + at;
		status = vec_push(&self->waiting, note) ? DR_OK : DR_NO_MEMORY;
		at += strlen(note) + 1;
	}
	vec_sort(&self->waiting, compare_notes);
	return status;
}

static dr_status check_place(const struct listing *listing, const char *path, uint64_t id)
{
	if (*path && id == listing->options->forbidden_id)
		return dr_fail(
			listing->error, DR_UNUSABLE, path,
			"this is the source, inside the destination; exclude it, or move it out");
	for (size_t i = 0; listing->root->follows && i < listing->ancestors.count; i++)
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

static dr_status mark_as_hiding(struct listing *listing, size_t position)
{
	struct index_reader reader;
	index_reader_init(&reader, listing->names);
	struct entry folder = *index_read(&reader, position);
	folder.flags |= ENTRY_HIDES;
	return index_replace(listing->names, position, &folder);
}

/* Lists a folder that is about to be added. Sets `*is_hidden` if it is to be left out. */
static dr_status list_folder(struct listing *listing, struct entry *folder, bool *is_hidden)
{
	const struct scan_options *options = listing->options;
	struct stat info;
	if (!walker_stat(&listing->walker, folder->path, &info))
		return io_fail_reading(listing->error, folder->path, "cannot list");

	folder->stamp = scan_stamp(&info);
	folder->meta.time_s = info.st_mtim.tv_sec;
	struct ancestor self = { .position = listing->names->count,
		                 .path_length = strlen(folder->path),
		                 .id = root_folder_id(&info, listing->boot_id),
		                 .device = info.st_dev };
	const struct ancestor *parent = listing->ancestors.count ? last_ancestor(listing) : NULL;
	*is_hidden = parent && self.id == options->hidden_id;
	if (*is_hidden)
		return mark_as_hiding(listing, parent->position);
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

static dr_status take_turn(struct listing *listing, struct entry entry)
{
	bool is_hidden = false;
	dr_status status =
		entry_is_folder(&entry) ? list_folder(listing, &entry, &is_hidden) : DR_OK;
	if (dr_status_is_local(status) && !entry.path[0])
		return listing->error->status = DR_UNUSABLE;
	if (dr_status_is_local(status))
		scan_give_up(&entry, listing->options, &listing->options->callbacks,
		             listing->error);
	else if (status != DR_OK || is_hidden)
		return status;
	status = index_append(listing->names, &entry);
	return status == DR_OK && !entry_is_file(&entry)
	               ? progress_advance(&listing->options->callbacks, 0, 0)
	               : status;
}

/* `path` still starts with the paths of all ancestors. */
static dr_status take_next_turn(struct listing *listing)
{
	struct ancestor *folder = last_ancestor(listing);
	if (!folder->waiting.count) {
		leave_folder(listing);
		return DR_OK;
	}
	const char *note = folder->waiting.items[--folder->waiting.count];
	struct buf *path = &listing->path;
	path->size = folder->path_length;
	if (path->size)
		buf_put_byte(path, '/');
	buf_put(path, note + 1, strlen(note));
	return path->failed
	               ? DR_NO_MEMORY
	               : take_turn(listing, entry_of((const char *)path->data, (uint8_t)note[0]));
}

/* A single file's leftovers lie beside it. A folder that cannot be listed shows none. */
static dr_status start_with_file(struct listing *listing)
{
	struct stat info;
	bool absent = !walker_stat(&listing->walker, "", &info) && errno == ENOENT;
	dr_status status = DR_OK;
	if (listing->options->flags & SCAN_DESTINATION) {
		DR_AUTO(dr_close)
		int fd = openat(listing->root->fd, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		if (!vec_push(&listing->ancestors, (struct ancestor){ 0 }))
			return DR_NO_MEMORY;
		if (fd >= 0)
			status = read_names(listing, &(struct entry){ .path = "" }, fd);
		if (absent)
			return status;
	}
	return status == DR_OK ? take_turn(listing, entry_of("", 0)) : status;
}

dr_status scan_list(const struct root *root, const struct scan_options *options,
                    struct tree_index *names, struct dr_error *error)
{
	DR_AUTO(listing_free)
	struct listing listing = { .names = names,
		                   .root = root,
		                   .options = options,
		                   .error = error,
		                   .boot_id = root_boot_id(),
		                   .walker = scan_walker(root, options, options->callbacks) };
	if (options->flags & SCAN_GITIGNORE && options->flags & SCAN_DESTINATION) {
		listing.own_ignores = filter_new();
		if (!listing.own_ignores)
			return DR_NO_MEMORY;
	}
	dr_status status = root_is_folder(root) ? take_turn(&listing, entry_of("", NOTE_FOLDER))
	                                        : start_with_file(&listing);
	while (status == DR_OK && listing.ancestors.count)
		status = take_next_turn(&listing);
	return status;
}
