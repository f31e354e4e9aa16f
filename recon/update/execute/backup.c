/* Saves each entry that is about to be replaced or deleted: under its path in the backup folder, or
 * beside itself. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "recon/update/execute/executor.h"

enum {
	COPY_BYTES = 64 << 10
};

static bool note_new_name(struct backups *backups, const char *path)
{
	errno = ENOMEM;
	return flusher_add(&backups->flusher, path, path_parent_length(path)) == DR_OK;
}

/* An older backup of another kind gets tildes after its name, so that none is lost. */
static bool move_aside(struct backups *backups, struct name_at where)
{
	char name[NAME_MAX + 1];
	struct stat info;
	size_t length = (size_t)snprintf(name, sizeof(name), "%s", where.name);
	do {
		errno = ENAMETOOLONG;
		if (length >= NAME_MAX)
			return false;
		name[length++] = '~';
		name[length] = '\0';
	} while (fstatat(where.folder, name, &info, AT_SYMLINK_NOFOLLOW) == 0);
	bool moved = renameat(where.folder, where.name, where.folder, name) == 0;
	walker_forget(&backups->walker);
	return moved;
}

/* Makes the backup of a folder, with the mode of the real one, unless it is there. */
static bool make_folder(struct update *update, const struct change *folder);

/* Beside its file, a backup passes over the source's own names, and over their backups. */
static bool add_suffixes(struct update *update, const char *suffix)
{
	struct buf *path = &update->backups.name;
	for (bool is_reserved = false;;) {
		buf_put(path, suffix, strlen(suffix) + 1);
		if (path->failed)
			return false;
		path->size--;
		const char *text = (const char *)path->data;
		bool is_wanted =
			update->rules.sibling_suffix &&
			goal_find(update->set.goal, text, TREE_NOT_FOUND) != TREE_NOT_FOUND;
		if (!is_wanted && !is_reserved)
			return true;
		const struct change *there = is_wanted ? changeset_find(&update->set, text) : NULL;
		is_reserved = there && backup_is_due(update, there);
	}
}

static bool find_place(struct update *update, const char *path, bool for_folder,
                       struct name_at *where)
{
	struct backups *backups = &update->backups;
	const char *suffix = update->endpoint->options->extension.backup_suffix;
	if (!walker_find(&backups->walker, path, where))
		return false;
	if (for_folder || !suffix)
		return true;
	errno = ENOMEM;
	backups->name.size = 0;
	buf_put(&backups->name, path, (size_t)(path_name(path) - path));
	buf_put(&backups->name, where->name, strlen(where->name)); /* a lone file's may differ */
	if (!add_suffixes(update, suffix))
		return false;
	where->name = path_name((const char *)backups->name.data);
	return true;
}

/* Finds the place of a backup, and clears it of one of the other kind. */
static bool make_way(struct update *update, const struct change *change, bool for_folder,
                     struct name_at *where)
{
	struct backups *backups = &update->backups;
	const char *path = backup_path(update, change);
	if (!find_place(update, path, for_folder, where) &&
	    ((errno != ENOENT && errno != ENOTDIR) ||
	     !make_folder(update, parent_of(update, change)) ||
	     !find_place(update, path, for_folder, where)))
		return false;

	struct stat info;
	if (fstatat(where->folder, where->name, &info, AT_SYMLINK_NOFOLLOW) != 0 ||
	    S_ISDIR(info.st_mode) == for_folder)
		return note_new_name(backups, path);
	return move_aside(backups, *where) && find_place(update, path, for_folder, where) &&
	       note_new_name(backups, path);
}

/* rsync gives it all of the mode that the real one ends with, and the owners that are kept. */
static bool make_folder(struct update *update, const struct change *folder)
{
	const struct entry *real = entry_is_folder(folder->old) ? folder->old : folder->new;
	struct meta meta = real->meta;
	unsigned kept = 0;
	if (update->rules.acts_as_rsync && entry_is_folder(folder->new)) {
		meta = change_wanted_meta(&update->set, folder);
		kept = change_meta_parts(&update->set, folder, &meta);
		meta.mode = kept & META_MODE ? meta.mode : real->meta.mode;
	} else {
		kept = rules_meta_parts(&update->rules, real, &meta);
	}
	struct name_at where;
	if (!make_way(update, folder, true, &where))
		return false;
	meta.mode |= S_IRWXU;
	if (mkdirat(where.folder, where.name, meta.mode & 0777) != 0)
		return errno == EEXIST;
	return !update->rules.acts_as_rsync ||
	       apply_metadata(where, -1, &(struct entry){ .kind = ENTRY_FOLDER }, &meta,
	                      META_MODE | (kept & (META_OWNER | META_GROUP)), NULL);
}

static bool copy_content(struct update *update, const struct entry *file, struct name_at to)
{
	uint8_t chunk[COPY_BYTES];
	DR_AUTO(dr_close) int fd = walker_open(&update->walker, file->path, 0);
	DR_AUTO(tempfile_free) struct tempfile tempfile = TEMPFILE_NONE;
	if (fd < 0 || !tempfile_start(&tempfile, to, file))
		return false;
	for (ssize_t bytes = 1; bytes;) {
		bytes = read(fd, chunk, sizeof(chunk));
		if (bytes < 0 ? errno != EINTR : !tempfile_write(&tempfile, chunk, (size_t)bytes))
			return false;
	}
	return io_flush(tempfile.fd) && tempfile_finish(&tempfile, false);
}

/* By a hard link if that can be done and the inode is not to be written to, or else by a copy. */
static bool duplicate(struct update *update, const struct change *change, enum finding finding,
                      const struct stat *found, struct name_at to)
{
	struct name_at from;
	if (!walker_find(&update->walker, change->path, &from))
		return false;
	if (!(update->rules.writes_in_place && entry_is_file(change->new) &&
	      S_ISREG(found->st_mode)) &&
	    linkat(from.folder, from.name, to.folder, to.name, 0) == 0)
		return true;

	struct entry entry = { .kind = ENTRY_FILE,
		               .size = (uint64_t)found->st_size,
		               .meta = { .time_s = found->st_mtim.tv_sec,
		                         .time_ns = (uint32_t)found->st_mtim.tv_nsec,
		                         .mode = found->st_mode & META_MODE_BITS,
		                         .uid = found->st_uid,
		                         .gid = found->st_gid } };
	if (finding == FOUND_AS_PLANNED)
		entry = *changeset_old_inode(&update->set, change->old);
	else if (!S_ISREG(found->st_mode))
		return false;
	entry.path = change->path;
	unsigned parts = rules_meta_parts(&update->rules, &entry, &entry.meta) | META_MODE;
	return (entry_is_file(&entry) ? copy_content(update, &entry, to)
	                              : create_special(to, &entry)) &&
	       apply_metadata(to, -1, &entry, &entry.meta, parts, NULL);
}

static bool save_file(struct update *update, const struct change *change, enum finding finding,
                      const struct stat *found)
{
	struct name_at to;
	if (!make_way(update, change, false, &to))
		return false;
	struct tempfile_name name = tempfile_name_for(to.name, 0);
	unlinkat(to.folder, name.text, 0);
	bool saved = duplicate(update, change, finding, found,
	                       (struct name_at){ to.folder, name.text }) &&
	             renameat(to.folder, name.text, to.folder, to.name) == 0;

	/* It is still there too if both were names of one inode. */
	int number = errno;
	unlinkat(to.folder, name.text, 0);
	errno = number;
	return saved;
}

static bool backs_up_folders(const struct update *update)
{
	return !update->rules.sibling_suffix && !update->rules.acts_as_rsync;
}

static dr_status save(struct update *update, struct change *change, enum finding finding,
                      const struct stat *found)
{
	if (S_ISDIR(found->st_mode) && !backs_up_folders(update))
		return DR_OK;
	dr_status status = backups_open(update);
	if (status == DR_OK && update->rules.sibling_suffix)
		status = folder_prepare(update, parent_of(update, change));
	if (status != DR_OK)
		return status;
	if (!(S_ISDIR(found->st_mode) ? make_folder(update, change)
	                              : save_file(update, change, finding, found)))
		return step_fail_errno(update, change, "cannot make its backup");
	step_of(update, change)->marks |= STEP_BACKED_UP;
	if (finding == FOUND_AS_PLANNED)
		note_new_stamp(update, change);
	return DR_OK;
}

dr_status backup_ahead(struct update *update, struct change *change)
{
	if (!update->rules.makes_backups || !backup_is_due(update, change) ||
	    is_over(update, change) || step_has(update, change, STEP_BACKED_UP))
		return DR_OK;
	enum finding finding;
	struct stat info;
	dr_status status = look_again(update, change, &finding, &info);
	return status == DR_OK && finding == FOUND_AS_PLANNED ? save(update, change, finding, &info)
	                                                      : status;
}

dr_status backup_flush(struct update *update)
{
	struct flusher *flusher = &update->backups.flusher;
	if (!flusher->root)
		return DR_OK;
	flusher_start(flusher, false);
	return flusher_wait(flusher, &update->endpoint->callbacks, update->error);
}

dr_status backup_now(struct update *update, struct change *change, enum finding finding,
                     const struct stat *found)
{
	if (!update->rules.makes_backups ||
	    (finding == FOUND_AS_PLANNED &&
	     (!backup_is_due(update, change) || step_has(update, change, STEP_BACKED_UP))))
		return DR_OK;

	/* A folder holds no data of its own, so it can wait for the last flush. */
	dr_status status = save(update, change, finding, found);
	return status == DR_OK && !S_ISDIR(found->st_mode) ? backup_flush(update) : status;
}
