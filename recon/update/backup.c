/* Saves each entry that is about to be replaced or deleted, under its path in the backup folder. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "recon/update/steps.h"

enum {
	CHUNK_BYTES = 64 << 10
};

struct backups {
	struct update *update;
	struct root root;
	struct walker walker;
};

static void backups_free(struct backups *backups)
{
	walker_free(&backups->walker);
	root_free(&backups->root);
}

static bool goes_away(const struct step *step)
{
	if (!step->old || entry_is_folder(step->old) || step->old->flags & ENTRY_LEFTOVER ||
	    step_is_over(step) || step->marks & MARK_RELINKED)
		return false;
	return step->action == ACTION_DELETE ||
	       (step_brings_entry(step) && !entry_same_content(step->old, step->new));
}

/* Makes the folders above `path`, with the modes of the real ones. An older backup of a file
 * with such a folder's name makes way. */
static bool make_way(struct backups *backups, const struct step *step, struct spot *spot)
{
	const char *path = step->old->path;
	while (!walker_find(&backups->walker, path, spot)) {
		if (errno != ENOENT && errno != ENOTDIR)
			return false;
		const struct step *folder = step_parent(backups->update, step);
		while (!walker_find(&backups->walker, folder->old->path, spot))
			folder = step_parent(backups->update, folder);
		unlinkat(spot->folder, spot->name, 0);
		if (mkdirat(spot->folder, spot->name, (folder->old->meta.mode & 0777) | S_IRWXU) !=
		    0)
			return false;
	}
	if (!*path)
		spot->name = backups->update->site->root.name;
	return true;
}

static bool copy_content(struct update *update, const struct entry *file, struct spot to)
{
	uint8_t chunk[CHUNK_BYTES];
	DR_AUTO(dr_close) int fd = walker_open(&update->walker, file->path, 0);
	DR_AUTO(draft_free) struct draft draft = DRAFT_NONE;
	if (fd < 0 || !draft_start(&draft, to, file))
		return false;
	for (ssize_t bytes = 1; bytes;) {
		bytes = read(fd, chunk, sizeof(chunk));
		if (bytes < 0 ? errno != EINTR : !draft_write(&draft, chunk, (size_t)bytes))
			return false;
	}
	return draft_finish(&draft, true);
}

/* By a hard link if that can be done, or else by a copy. */
static bool duplicate(struct update *update, const struct step *step, struct spot to)
{
	struct spot from;
	if (!walker_find(&update->walker, step->old->path, &from))
		return false;
	if (linkat(from.folder, from.name, to.folder, to.name, 0) == 0)
		return true;

	struct entry entry = *step->old;
	if (entry.kind == ENTRY_HARD_LINK) {
		const struct tree *held = &update->site->tree;
		entry = held->entries.items[tree_find(held, entry.target)];
	}
	if (!(entry_is_file(&entry) ? copy_content(update, &entry, to) : draft_make(to, &entry)))
		return false;
	return draft_set_meta(to, -1, &entry, &entry.meta, update->options.meta_parts | META_MODE);
}

static bool save(struct backups *backups, const struct step *step)
{
	struct spot to;
	if (!make_way(backups, step, &to))
		return false;
	struct draft_name name = draft_name_for(to.name, 0);
	unlinkat(to.folder, name.text, 0);
	unlinkat(to.folder, to.name, AT_REMOVEDIR);
	bool saved = duplicate(backups->update, step, (struct spot){ to.folder, name.text }) &&
	             renameat(to.folder, name.text, to.folder, to.name) == 0;

	/* It is still there too if both were names of one inode. */
	int number = errno;
	unlinkat(to.folder, name.text, 0);
	errno = number;
	return saved;
}

dr_status backup_outgoing(struct update *update)
{
	const struct site *site = update->site;
	const char *path = (const char *)site->backup_path.data;
	DR_AUTO(backups_free)
	struct backups backups = { update, ROOT_NONE, { .root = &backups.root } };
	FOR_EACH_STEP (step, update) {
		if (!goes_away(step) || (step->action == ACTION_DELETE && update->holds_deletions))
			continue;
		dr_status status = watcher_advance(&site->watcher, 0, 0);
		if (status == DR_OK && backups.root.fd < 0)
			status = root_open_destination(&backups.root, site->host->root, path, NULL,
			                               true, update->error);
		if (status == DR_OK && !save(&backups, step))
			status = step_fail_errno(update, step, "cannot make its backup");
		if (status != DR_OK)
			return status;
	}
	if (backups.root.fd < 0)
		return DR_OK;

	DR_AUTO(dr_close) int fd = openat(backups.root.fd, ".", O_RDONLY | O_CLOEXEC);
	if (fd < 0 || syncfs(fd) != 0)
		return dr_fail_errno(update->error, DR_DISK, path, "cannot flush the backups");
	return DR_OK;
}
