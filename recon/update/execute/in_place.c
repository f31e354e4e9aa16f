/* --inplace: a file keeps its inode, and only the blocks that differ are written to it. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "recon/update/execute/executor.h"

/* The other names of a file may be all that is left of theirs once the source has gone. */
bool in_place_begin(struct update *update, struct change *change)
{
	const struct entry *old = change->old;
	bool is_patch = update->rules.writes_in_place && entry_is_file(old) &&
	                !(old->flags & ENTRY_SHARED && update->rules.confirms_files) &&
	                patch_open(&update->patch, &update->walker, change->path);
	step_of(update, change)->marks &= ~STEP_PATCH;
	step_of(update, change)->marks |= is_patch ? STEP_PATCH : 0;
	return is_patch;
}

static dr_status start_again(struct update *update, struct change *change)
{
	if (step_has(update, change, STEP_FORGONE))
		step_refuse(update, change, "keeps changing at the destination; run again");
	else
		step_forgo_origin(update, change);
	return DR_OK;
}

static int open_name(struct name_at where, int access)
{
	return openat(where.folder, where.name,
	              access | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}

/* `seen` is the file, open for reading. A read-only one of our own is made writable for a moment.
 * ENOENT if the name leads to another by now. */
static int open_for_writing(struct name_at where, int seen)
{
	struct stat before;
	struct stat info;
	if (fstat(seen, &before) != 0)
		return -1;
	mode_t mode = before.st_mode & META_MODE_BITS;
	int file = open_name(where, O_WRONLY);
	if (file < 0 && errno == EACCES && before.st_uid == geteuid() &&
	    fchmod(seen, mode | S_IWUSR) == 0) {
		file = open_name(where, O_WRONLY);
		if (fchmod(seen, mode) != 0)
			dr_close(&file);
	}
	if (file >= 0 && (fstat(file, &info) != 0 || info.st_ino != before.st_ino ||
	                  info.st_dev != before.st_dev)) {
		dr_close(&file);
		errno = ENOENT;
	}
	return file;
}

dr_status in_place_finish(struct update *update, struct change *change)
{
	const char *path = temp_path(update, change);
	DR_AUTO(dr_close) int patch = path ? walker_open(&update->walker, path, 0) : -1;
	struct name_at where;
	bool is_found = patch >= 0 && walker_find(&update->walker, change->path, &where);
	DR_AUTO(dr_close) int seen = is_found ? open_name(where, O_RDONLY) : -1;
	if (seen >= 0 && !patch_fits(patch, seen))
		return start_again(update, change);
	DR_AUTO(dr_close) int file = seen >= 0 ? open_for_writing(where, seen) : -1;
	if (file < 0)
		return patch >= 0 && errno == ENOENT
		               ? start_again(update, change)
		               : step_fail_errno(update, change, "cannot open it for writing");

	/* A patch without runs must still leave the file with the time of its update. */
	if (!patch_apply(patch, file, change->new->size, &update->endpoint->callbacks) ||
	    futimens(file, NULL) != 0)
		return step_fail_errno(update, change, "cannot write");
	temp_discard(update, change);
	step_of(update, change)->state = STATE_DONE;
	step_of(update, change)->marks |= STEP_DIRTY;
	return meta_apply_in_place(update, change, file);
}
