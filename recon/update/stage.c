/* Makes drafts, and the folders that they need. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "recon/update/steps.h"

enum {
	CHUNK_BYTES = 256 << 10,
	/* Up to here files are flushed one by one, and so are sent on their way early. */
	MOST_HURRIED_FILES = 2048,
};

/* A new folder is no more open to others than it will be in the end. */
static mode_t first_mode(const struct update *update, const struct step *folder)
{
	return (step_wanted_meta(update, folder).mode & 0777) | S_IRWXU;
}

static dr_status make_folder(struct update *update, struct step *folder)
{
	struct step *parent = step_parent(update, folder);
	struct meta meta = { .mode = first_mode(update, folder) };
	struct spot spot;
	if (parent && parent->state == STATE_FAILED) {
		step_fail(update, folder);
		return DR_OK;
	}
	if (!walker_find(&update->walker, folder->new->path, &spot) ||
	    (parent && mkdirat(spot.folder, spot.name, meta.mode) != 0))
		return step_fail_errno(update, folder, "cannot make the folder");

	/* The root was made before its mode was known. */
	if (!parent &&
	    !draft_set_meta(spot, -1, folder->new, &meta, update->options.meta_parts & META_MODE))
		errno = 0; /* the commit tries again, and says so */
	folder->state = STATE_DONE;
	folder->marks |= MARK_TOUCHED | MARK_DIRTY;
	return DR_OK;
}

static bool awaits_making(const struct step *folder)
{
	return folder && folder->action == ACTION_MAKE && entry_is_folder(folder->new) &&
	       folder->state == STATE_PENDING && !folder->old;
}

/* If that fails, so will the change that it was for, with the better message. */
static void open_up(struct update *update, struct step *folder)
{
	const struct entry *old = folder->old;
	struct spot spot;
	if (!entry_is_folder(old) || (old->meta.mode & S_IRWXU) == S_IRWXU ||
	    update->site->host->is_root || !walker_find(&update->walker, old->path, &spot))
		return;
	if (draft_set_meta(spot, -1, old, &(struct meta){ .mode = old->meta.mode | S_IRWXU },
	                   META_MODE))
		folder->marks |= MARK_OPENED;
}

dr_status stage_folder(struct update *update, struct step *folder)
{
	dr_status status = DR_OK;
	while (status == DR_OK && awaits_making(folder)) {
		struct step *top = folder;
		while (awaits_making(step_parent(update, top)))
			top = step_parent(update, top);
		status = stage_folder(update, step_parent(update, top));
		if (status == DR_OK)
			status = make_folder(update, top);
	}
	if (!folder || !root_is_folder(&update->site->root))
		return status;
	if (!(folder->marks & MARK_TOUCHED))
		open_up(update, folder);
	folder->marks |= MARK_TOUCHED | MARK_DIRTY;
	return status;
}

/* The nearest folder above a step that need not wait for the commit. NULL for a single file. */
static struct step *draft_home(const struct update *update, const struct step *step)
{
	struct step *home = step_parent(update, step);
	while (home && home->marks & MARK_BLOCKED)
		home = step_parent(update, home);
	return home;
}

static struct draft_name name_draft(const struct update *update, const struct step *step)
{
	const char *path = step_path(step);
	return draft_name_for(*path ? path_name(path) : update->site->root.name,
	                      update->draft_salt + (uint32_t)(step - update->steps.items));
}

bool stage_find_draft(const struct update *update, struct walker *walker, const struct step *step,
                      struct draft_name *name, struct spot *spot)
{
	const struct step *home = draft_home(update, step);
	const char *folder = home ? step_path(home) : "";
	*name = name_draft(update, step);
	*spot = (struct spot){ walker_folder(walker, folder, strlen(folder)), name->text };
	return spot->folder >= 0;
}

void stage_discard(struct update *update, struct step *step)
{
	struct draft_name name;
	struct spot spot;
	if (update->drafting == step) {
		dr_close(&update->draft.fd);
		update->drafting = NULL;
	}
	if (step->draft && stage_find_draft(update, &update->walker, step, &name, &spot) &&
	    unlinkat(spot.folder, spot.name, 0) != 0)
		unlinkat(spot.folder, spot.name, AT_REMOVEDIR);
	step->draft = false;
}

static bool link_to_target(struct update *update, const struct step *step, struct spot spot)
{
	struct spot target;
	return walker_find(&update->reader.walker, step->new->target, &target) &&
	       linkat(target.folder, target.name, spot.folder, spot.name, 0) == 0;
}

static bool create(struct update *update, const struct step *step, struct spot spot)
{
	switch (step->new->kind) {
	case ENTRY_FILE:
		return draft_start(&update->draft, spot, step->new);
	case ENTRY_FOLDER:
		return mkdirat(spot.folder, spot.name, first_mode(update, step)) == 0;
	case ENTRY_HARD_LINK:
		return link_to_target(update, step, spot);
	default:
		return draft_make(spot, step->new);
	}
}

/* Leaves `draft` unset if the step fails. */
static dr_status start_draft(struct update *update, struct step *step)
{
	struct step *home = draft_home(update, step);
	dr_status status = stage_folder(update, home);
	if (status == DR_OK && home && home->state == STATE_FAILED)
		step_fail(update, step);
	if (status != DR_OK || step->state == STATE_FAILED)
		return status;

	struct draft_name name;
	struct spot spot;
	if (!stage_find_draft(update, &update->walker, step, &name, &spot) ||
	    !create(update, step, spot))
		return step_fail_errno(update, step, "cannot create");
	step->draft = true;
	update->drafting = entry_is_file(step->new) ? step : NULL;
	return DR_OK;
}

/* The content is worth having even if some of the metadata cannot be set. */
static dr_status dress_draft(struct update *update, struct step *step)
{
	struct meta meta = step_wanted_meta(update, step);
	if (!(update->options.meta_parts & META_MODE))
		meta.mode = step->old && step->old->kind == step->new->kind
		                    ? step->old->meta.mode
		                    : meta.mode & 0777 & ~update->site->host->umask;

	struct draft_name name;
	struct spot spot;
	if (entry_is_folder(step->new) ||
	    (stage_find_draft(update, &update->walker, step, &name, &spot) &&
	     draft_set_meta(spot, update->drafting ? update->draft.fd : -1, step->new, &meta,
	                    update->options.meta_parts | META_MODE)))
		return DR_OK;
	return step_miss_meta(update, step);
}

dr_status update_begin_file(struct update *update, size_t step)
{
	return update_lacks(update, step) ? start_draft(update, &update->steps.items[step]) : DR_OK;
}

dr_status update_write(struct update *update, const uint8_t *data, size_t bytes)
{
	if (update->drafting && !draft_write(&update->draft, data, bytes))
		return step_fail_errno(update, update->drafting, "cannot write");
	return DR_OK;
}

dr_status update_end_file(struct update *update)
{
	struct step *step = update->drafting;
	if (!step)
		return DR_OK;
	if (!draft_is_right(&update->draft)) {
		stage_discard(update, step);
		return DR_STALLED;
	}

	dr_status status = dress_draft(update, step);
	if (status != DR_OK)
		return status;
	bool one_of_few = update->drafts_expected <= MOST_HURRIED_FILES;
	if (!draft_finish(&update->draft, one_of_few))
		return step_fail_errno(update, step, "cannot write");
	if (!one_of_few)
		write_behind_note(&update->behind, update->site->root.fd, step->new->size);
	update->drafting = NULL;
	step->state = STATE_DRAFTED;
	step->marks |= MARK_DIRTY;

	bool path_is_free = !step->old && draft_home(update, step) == step_parent(update, step);
	return path_is_free ? place_step(update, step) : DR_OK;
}

/* DR_STALLED if `source` cannot be read, or is not what it should be. */
static dr_status copy_file(struct update *update, struct step *step, const struct entry *source)
{
	if (!update->chunk.size && !buf_extend(&update->chunk, CHUNK_BYTES))
		return DR_NO_MEMORY;
	dr_status status = start_draft(update, step);
	for (uint64_t done = 0; status == DR_OK && update->drafting && done < step->new->size;
	     done += CHUNK_BYTES) {
		size_t bytes = MIN(step->new->size - done, (uint64_t)CHUNK_BYTES);
		status = reader_read(&update->reader, source, done, update->chunk.data, bytes,
		                     update->error);
		if (dr_status_is_local(status)) {
			*update->error = (struct dr_error){ 0 };
			stage_discard(update, step);
			return DR_STALLED;
		}
		if (status == DR_OK)
			status = update_write(update, update->chunk.data, bytes);
		if (status == DR_OK)
			status = watcher_advance(&update->site->watcher, 0, bytes);
	}
	return status == DR_OK ? update_end_file(update) : status;
}

/* Leaves the step pending while its origin is. */
static dr_status clone_file(struct update *update, struct step *step)
{
	const struct step *origin = step_origin(update, step);
	if (origin->state == STATE_FAILED || !entry_same_content(origin->new, step->new))
		return DR_STALLED;
	if (origin->state == STATE_PENDING)
		return DR_OK;

	DR_AUTO(buf_free) struct buf path = { 0 };
	struct entry source = { .path = origin->new->path };
	if (origin->draft)
		source.path = path_join(&path, step_path(draft_home(update, origin)),
		                        name_draft(update, origin).text);
	dr_status status = source.path ? copy_file(update, step, &source) : DR_NO_MEMORY;
	reader_close(&update->reader);
	return status;
}

static dr_status stage_file(struct update *update, struct step *step)
{
	const struct step *origin = step_origin(update, step);
	dr_status status = step->action == ACTION_CLONE
	                           ? clone_file(update, step)
	                           : copy_file(update, step, origin ? origin->old : step->new);
	if (status != DR_STALLED)
		return status;
	if (step->action == ACTION_COPY && origin == step)
		return step_settle(
			update, step,
			dr_fail(update->error, DR_PARTIAL, step_path(step),
		                "has other names, and cannot be copied to change it alone"));

	bool stored = origin && step->new->flags &ENTRY_STORED;
	step->action = stored ? ACTION_COPY : ACTION_RECEIVE;
	step->origin = NO_STEP;
	step->marks &= ~MARK_RENAMED;
	return stored ? stage_file(update, step) : DR_OK;
}

dr_status stage_here(struct update *update, struct step *step)
{
	if (entry_is_file(step->new))
		return stage_file(update, step);

	dr_status status = start_draft(update, step);
	if (status != DR_OK || !step->draft)
		return status;
	step->state = STATE_DRAFTED;
	return dress_draft(update, step);
}

/* A quick scan has not read a file that is copied only to give it an inode of its own. */
static dr_status read_before_copy(struct update *update, struct step *step)
{
	struct site *site = update->site;
	const struct entry *old = step_origin(update, step)->old;
	size_t index = (size_t)(old - site->tree.entries.items);
	dr_status status = scan_again(&site->tree, &(struct indices){ &index, 1, 1 }, &site->scan,
	                              update->error);
	struct meta meta = step_wanted_meta(update, step);
	step->new = old;
	return status == DR_OK
	               ? update_set_meta(update, (size_t)(step - update->steps.items), &meta)
	               : status;
}

dr_status update_gather(struct update *update)
{
	plan_unshare(update);
	if (update->flags & RECON_DRY_RUN)
		return DR_OK;

	FOR_EACH_STEP (step, update) {
		if (step->state != STATE_PENDING ||
		    (step->action != ACTION_COPY && step->action != ACTION_CLONE))
			continue;
		dr_status status =
			step->new->flags &ENTRY_UNREAD ? read_before_copy(update, step) : DR_OK;
		if (status == DR_OK)
			status = stage_here(update, step);
		if (status == DR_OK)
			status = watcher_advance(&update->site->watcher, 1, 0);
		if (status != DR_OK)
			return status;
	}
	return DR_OK;
}
