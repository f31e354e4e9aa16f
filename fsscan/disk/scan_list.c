/* The first stage of a scan: a depth-first walk that reads folders only. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "base/os/folders.h"
#include "fsscan/disk/file_system.h"
#include "fsscan/disk/io.h"
#include "fsscan/disk/scan_admit.h"
#include "fsscan/disk/tempfile.h"
#include "fsscan/tree/focus.h"

/* A name that waits for its turn is a byte, and then its text. The byte has a bit for each of these
 * flags, and the two after them. */
static const uint32_t noted_flags[] = { ENTRY_LEFTOVER,  ENTRY_EXCLUDED,  ENTRY_IGNORED,
	                                ENTRY_DEPENDENT, ENTRY_REFERENCE, ENTRY_UNLISTED };

enum {
	NOTED_FLAG_COUNT = sizeof(noted_flags) / sizeof(*noted_flags),
	NOTE_FOLDER = 1 << NOTED_FLAG_COUNT,
	NOTE_PRESENT = NOTE_FOLDER << 1, /* so that the byte is no NUL */
};

/* A folder on the way down to the current one. */
struct ancestor {
	size_t position, path_length;
	uint64_t id;
	dev_t device;
	bool shelters; /* nothing below it may be deleted */
	struct buf notes;
	VEC(const char *) waiting; /* its notes, with the next one last */
};

struct listing {
	struct tree_index *names;
	struct root *root;
	const struct scan_options *options;
	struct dr_error *error;
	uint64_t boot_id;
	struct walker walker;
	struct admission admission;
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
	admission_free(&listing->admission);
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
	unsigned note = NOTE_PRESENT | (name->is_folder ? NOTE_FOLDER : 0);
	for (unsigned i = 0; name->flags && i < NOTED_FLAG_COUNT; i++)
		note |= name->flags & noted_flags[i] ? 1U << i : 0;
	return (uint8_t)note;
}

static struct entry entry_of(const char *path, unsigned note)
{
	struct entry entry = { .path = path,
		               .kind = note & NOTE_FOLDER ? ENTRY_FOLDER : ENTRY_FILE };
	for (unsigned i = 0; i < NOTED_FLAG_COUNT; i++)
		entry.flags |= note >> i & 1 ? noted_flags[i] : 0;
	return entry;
}

/* Tells a folder from the rest. False if the name is known not to be there. */
static bool classify(const struct listing *listing, struct name_at where, int kind,
                     struct name *name)
{
	bool follows = listing->root->follows;
	bool is_symlink = kind == OS_NAME_SYMLINK;
	name->is_folder = kind == OS_NAME_FOLDER;
	bool exists = true;
	if (kind == OS_NAME_UNKNOWN || (is_symlink && follows)) {
		struct stat info;
		bool is_known = fstatat(where.folder, where.name, &info,
		                        follows ? 0 : AT_SYMLINK_NOFOLLOW) == 0;
		exists = is_known || errno != ENOENT;
		name->is_broken = follows && !is_known;
		name->is_folder = is_known && S_ISDIR(info.st_mode);
		is_symlink = is_known && S_ISLNK(info.st_mode);
	}
	if (is_symlink)
		admission_follow(&listing->admission, where, name);
	return exists;
}

static dr_status add_name(struct listing *listing, struct entry *folder, struct name *name)
{
	struct ancestor *self = last_ancestor(listing);
	if (!admission_takes(&listing->admission, folder, name)) {
		folder->flags |= ENTRY_HIDES;
		return DR_OK;
	}
	/* A leftover goes, whatever the rules say of temporary files. */
	if (self->shelters && !(name->flags & ENTRY_LEFTOVER))
		name->flags |= ENTRY_IGNORED;
	if (listing->child_path.size > PATH_MOST_BYTES)
		return dr_fail(listing->error, DR_LIMIT, name->path,
		               "the path is longer than %d bytes", PATH_MOST_BYTES);
	if (++listing->name_count >= TREE_MOST_ENTRIES)
		return dr_fail(listing->error, DR_LIMIT, NULL, "the tree has over %d entries",
		               TREE_MOST_ENTRIES);
	const char *text = path_name(name->path);
	buf_put_byte(&self->notes, note_of(name));
	buf_put(&self->notes, text, strlen(text) + 1);
	return name->following && !self->notes.failed
	               ? routes_follow(&listing->root->routes, name->path, name->following)
	               : buf_status(&self->notes);
}

/* With `picked`, the hashes of the names that were picked in the folder, it takes only what earlier
 * runs have left of those. */
static dr_status take_name(struct listing *listing, struct entry *folder, int fd,
                           const struct os_name *item, const struct keys *picked)
{
	if (strcmp(item->text, ".") == 0 || strcmp(item->text, "..") == 0)
		return DR_OK;
	struct name name = { .path = path_join(&listing->child_path, folder->path, item->text),
		             .is_folder = item->kind == OS_NAME_FOLDER };
	if (!name.path)
		return DR_NO_MEMORY;
	if (focus_depth(listing->options->focus, name.path) == FOCUS_NONE)
		return DR_OK;
	if (picked && (!admission_is_our_own(&listing->admission, &name) ||
	               (tempfile_is_name(item->text, NULL) &&
	                !keys_hold(picked, tempfile_final_name_hash(item->text)))))
		return DR_OK;
	classify(listing, (struct name_at){ fd, item->text }, item->kind, &name);
	return add_name(listing, folder, &name);
}

/* Backwards, since the last one waiting is next. */
static int compare_notes(const void *a, const void *b)
{
	return strcmp(*(const char *const *)b + 1, *(const char *const *)a + 1);
}

static dr_status take_names(struct listing *listing, struct entry *folder, int fd,
                            const struct keys *picked)
{
	struct os_name item;
	bool started = os_listing_start(&listing->folder, fd);
	while (started && os_listing_next(&listing->folder, &item)) {
		if (!item.text)
			return DR_OK;
		dr_status status = take_name(listing, folder, fd, &item, picked);
		if (status != DR_OK)
			return status;
	}
	return io_fail_reading(listing->error, folder->path, "cannot list");
}

/* A pick is never deleted: it was in the source just now, and nobody asked about its absence. */
static dr_status take_pick(struct listing *listing, struct entry *folder)
{
	bool is_destination = listing->options->flags & SCAN_DESTINATION;
	struct name name = { (const char *)listing->child_path.data,
		             .flags = is_destination ? ENTRY_IGNORED : 0 };
	struct name_at where;
	if (!walker_find(&listing->walker, name.path, &where))
		return io_fail_reading(listing->error, folder->path, "cannot open");
	bool exists = classify(listing, where, OS_NAME_UNKNOWN, &name);
	return exists || !is_destination ? add_name(listing, folder, &name) : DR_OK;
}

/* A folder that is only on the way to picks may be huge, or closed to reading. */
static dr_status take_picks(struct listing *listing, struct entry *folder)
{
	const struct path_tree *picks = filter_pick_tree(listing->options->filter);
	DR_AUTO(vec_free) struct keys picked = { 0 };
	size_t length = strlen(folder->path);
	uint32_t node = path_tree_find(picks, folder->path);
	dr_status status =
		buf_set_string(&listing->child_path, folder->path, length) ? DR_OK : DR_NO_MEMORY;
	folder->flags |= ENTRY_HIDES;
	for (node = node == PATH_NONE ? node : path_tree_node(picks, node)->first_child;
	     status == DR_OK && node != PATH_NONE;
	     node = path_tree_node(picks, node)->next_sibling) {
		const char *name = path_tree_join(picks, node, length, &listing->child_path);
		status = name && vec_push(&picked, tempfile_name_hash(name))
		                 ? take_pick(listing, folder)
		                 : DR_NO_MEMORY;
	}
	if (status != DR_OK || !picked.count || !(listing->options->flags & SCAN_DESTINATION))
		return status;
	keys_sort(&picked);
	DR_AUTO(dr_close) int fd = walker_open(&listing->walker, folder->path, O_DIRECTORY);
	return fd < 0 ? DR_OK : take_names(listing, folder, fd, &picked);
}

/* Looks up the names that the focus has in a folder, which may be huge. Sets `*is_done` unless the
 * folder has to be read after all. */
static dr_status take_focus(struct listing *listing, struct entry *folder, int fd, bool *is_done)
{
	const struct focus *focus = listing->options->focus;
	const struct path_tree *tree = &focus->tree;
	const uint32_t first =
		path_tree_node(tree, path_tree_find(tree, folder->path))->first_child;
	folder->flags |= ENTRY_HIDES;
	for (uint32_t node = first; node != PATH_NONE;
	     node = path_tree_node(tree, node)->next_sibling)
		if (file_system_may_respell(fd, path_name(focus->paths.items[node - 1])))
			return DR_OK;

	dr_status status = DR_OK;
	for (uint32_t node = first; status == DR_OK && node != PATH_NONE;
	     node = path_tree_node(tree, node)->next_sibling) {
		struct os_name item = { path_name(focus->paths.items[node - 1]), OS_NAME_UNKNOWN };
		struct stat info;
		if (fstatat(fd, item.text, &info, AT_SYMLINK_NOFOLLOW) == 0 ||
		    (errno != ENOENT && errno != ENAMETOOLONG))
			status = take_name(listing, folder, fd, &item, NULL);
	}
	*is_done = true;
	return status;
}

/* A destination's folder that may be deleted or replaced is read, though none of it is wanted. */
static bool needs_only_picks(const struct listing *listing, const struct entry *folder)
{
	const struct filter *filter = listing->options->filter;
	return filter_has_picks(filter) && !filter_opens(filter, folder->path) &&
	       !(listing->options->flags & SCAN_DESTINATION &&
	         (folder->flags & (ENTRY_EXCLUDED | ENTRY_REFERENCE | ENTRY_LEFTOVER) ||
	          filter_opens_parent(filter, folder->path)));
}

/* Lines up the names that the last ancestor has noted. */
static dr_status line_up(struct listing *listing)
{
	struct ancestor *self = last_ancestor(listing);
	for (size_t at = 0; at < self->notes.size;) {
		const char *note = (const char *)self->notes.data + at;
		if (!vec_push(&self->waiting, note))
			return DR_NO_MEMORY;
		at += strlen(note) + 1;
	}
	vec_sort(&self->waiting, compare_notes);
	return DR_OK;
}

static dr_status read_folder(struct listing *listing, struct entry *folder)
{
	bool only_picks = needs_only_picks(listing, folder);
	DR_AUTO(dr_close)
	int fd = only_picks ? -1 : walker_open(&listing->walker, folder->path, O_DIRECTORY);
	if (fd < 0 && !only_picks)
		return io_fail_reading(listing->error, folder->path, "cannot list");
	if (listing->options->opened)
		listing->options->opened(listing->options->context, folder->path, fd);

	bool is_done = false;
	dr_status status =
		admission_enter(&listing->admission, folder, &last_ancestor(listing)->shelters);
	if (status == DR_OK && focus_depth(listing->options->focus, folder->path) != FOCUS_ALL)
		status = take_focus(listing, folder, fd, &is_done);
	if (status == DR_OK && !is_done)
		status = only_picks ? take_picks(listing, folder)
		                    : take_names(listing, folder, fd, NULL);
	return status == DR_OK ? line_up(listing) : status;
}

static dr_status check_place(const struct listing *listing, const char *path, uint64_t id)
{
	if (*path && id == listing->options->forbidden_id)
		return dr_fail(
			listing->error, DR_UNUSABLE, path,
			"this is the source, inside the destination; exclude it, or move it out");
	/* The way to a pick may go round, since it is only as long as the user has typed it. */
	bool may_loop =
		(listing->root->follows || listing->root->routes.turns.nodes.count) &&
		(!listing->options->filter || filter_opens_parent(listing->options->filter, path));
	for (size_t i = 0; may_loop && i < listing->ancestors.count; i++)
		if (listing->ancestors.items[i].id == id)
			return dr_fail(listing->error, DR_PARTIAL, path,
			               "leads back to a folder that holds it");
	return DR_OK;
}

/* Under -x. As in rsync, a mount that was picked is entered, and in a destination with picks any
 * is, though nothing in it is deleted. */
static void meet_mount(const struct listing *listing, struct entry *folder, struct ancestor *self)
{
	const struct filter *filter = listing->options->filter;
	if (filter_has_picks(filter) &&
	    path_tree_find(filter_pick_tree(filter), folder->path) != PATH_NONE)
		return;
	self->shelters = filter_has_picks(filter) && listing->options->flags & SCAN_DESTINATION;
	folder->flags |= self->shelters ? ENTRY_IGNORED : ENTRY_UNLISTED;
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
	*is_hidden = parent && (self.id == options->hidden_id || self.id == options->own_ids[0] ||
	                        self.id == options->own_ids[1]);
	if (*is_hidden && options->flags & SCAN_BOTH_WAYS) {
		*folder = (struct entry){ .path = folder->path, .kind = ENTRY_SKIPPED };
		*is_hidden = false;
		return DR_OK;
	}
	if (*is_hidden)
		return mark_as_hiding(listing, parent->position);
	self.shelters = parent && parent->shelters;
	folder->flags |= parent && self.id == options->sheltered_id ? ENTRY_IGNORED : 0;
	if (parent && parent->device != self.device) {
		folder->flags |= ENTRY_MOUNT;
		if (options->flags & SCAN_ONE_FILE_SYSTEM)
			meet_mount(listing, folder, &self);
	}
	dr_status status = check_place(listing, folder->path, self.id);
	if (status != DR_OK || folder->flags & ENTRY_UNLISTED)
		return status;
	return vec_push(&listing->ancestors, self) ? read_folder(listing, folder) : DR_NO_MEMORY;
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
			status = take_names(listing, &(struct entry){ .path = "" }, fd, NULL);
		if (status == DR_OK)
			status = line_up(listing);
		if (absent)
			return status;
	}
	return status == DR_OK ? take_turn(listing, entry_of("", 0)) : status;
}

dr_status scan_list(struct root *root, const struct scan_options *options, struct tree_index *names,
                    struct dr_error *error)
{
	DR_AUTO(listing_free)
	struct listing listing = { .names = names,
		                   .root = root,
		                   .options = options,
		                   .error = error,
		                   .boot_id = root_boot_id(),
		                   .walker = { .root = root, .callbacks = options->callbacks } };
	listing.admission = (struct admission){ options, &listing.walker, .error = error };
	dr_status status = admission_start(&listing.admission);
	if (status == DR_OK)
		status = root_is_folder(root) ? take_turn(&listing, entry_of("", NOTE_FOLDER))
		                              : start_with_file(&listing);
	while (status == DR_OK && listing.ancestors.count)
		status = take_next_turn(&listing);
	return status;
}
