/* Fills temporary files: from outside, or from what the destination holds. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "fsscan/disk/digests.h"
#include "fsscan/disk/io.h"
#include "recon/update/execute/executor.h"

enum {
	LEAST_SHARED_BYTES = 128 << 10 /* less is quicker to write, and would scatter the file */
};

uint8_t *lend_chunk(struct update *update)
{
	return update->chunk.size ? update->chunk.data : buf_extend(&update->chunk, CHUNK_BYTES);
}

static dr_status begin_file(struct update *update, struct change *change)
{
	dr_status status = room_reserve(update, change->new);
	if (status != DR_OK || (!in_place_begin(update, change) && resume_begin(update, change)))
		return status;
	return temp_create(update, change);
}

dr_status update_begin_file(struct update *update, size_t position)
{
	struct change *change = change_for(update, position);
	if (!change || !is_lacking(update, change))
		return DR_OK;
	items_announce(update, change);
	return begin_file(update, change);
}

static bool write_once(struct update *update, const uint8_t *data, size_t bytes)
{
	return step_has(update, update->writing, STEP_PATCH)
	               ? patch_write(&update->patch, &update->tempfile, data, bytes)
	               : tempfile_write(&update->tempfile, data, bytes);
}

dr_status write_temp(struct update *update, const uint8_t *data, size_t bytes)
{
	while (update->writing && !write_once(update, data, bytes)) {
		bool freed;
		dr_status status = room_recover(update, &freed);
		if (status != DR_OK)
			return status;
		if (!freed)
			return step_fail_errno(update, update->writing, "cannot write");
	}
	return DR_OK;
}

dr_status update_write(struct update *update, const uint8_t *data, size_t bytes)
{
	dr_status status = resume_check(update, data, bytes);
	return status == DR_OK ? write_temp(update, data, bytes) : status;
}

dr_status update_share(struct update *update, struct reader *reader, const struct entry *old,
                       uint64_t offset, uint64_t *bytes)
{
	bool may_pay = *bytes >= LEAST_SHARED_BYTES && update->writing &&
	               !step_has(update, update->writing, STEP_RESUMED | STEP_PATCH);
	int fd = may_pay ? reader_descriptor(reader, old) : -1;
	if (fd < 0)
		*bytes = 0;
	else if (!tempfile_share(&update->tempfile, fd, offset, bytes))
		return step_fail_errno(update, update->writing, "cannot write");
	return DR_OK;
}

/* The batch opens its files again to flush them, which some modes forbid. */
static bool flush_if_closed_to_us(struct update *update, const struct change *change)
{
	return update->rules.is_root || change_wanted_meta(&update->set, change).mode & S_IRUSR ||
	       io_flush(update->tempfile.fd);
}

/* Takes the file that is being written, once it is verified. */
static dr_status keep_file(struct update *update)
{
	struct change *change = update->writing;
	dr_status status =
		step_has(update, change, STEP_PATCH) ? DR_OK : meta_apply_to_temp(update, change);
	if (status != DR_OK)
		return status;
	if (!flush_if_closed_to_us(update, change) ||
	    !tempfile_finish(&update->tempfile, !update->batch.is_bulk))
		return step_fail_errno(update, change, "cannot write");
	update->writing = NULL;
	return batch_add(update, change);
}

dr_status update_end_file(struct update *update)
{
	if (!update->writing)
		return DR_OK;
	if (tempfile_is_verified(&update->tempfile))
		return keep_file(update);
	temp_discard(update, update->writing);
	return DR_OK;
}

/* Goes on from `*done`, and moves that. Clears `usable` if `source` cannot be read. */
static dr_status copy_part(struct update *update, const struct entry *source, uint64_t *done,
                           bool *usable)
{
	struct dr_error trouble = { 0 };
	uint64_t bytes = source->size - *done;
	dr_status status = update_share(update, &update->reader, source, *done, &bytes);
	if (status == DR_OK && !bytes) {
		bytes = MIN(source->size - *done, (uint64_t)CHUNK_BYTES);
		status = reader_read(&update->reader, source, *done, update->chunk.data, bytes,
		                     &trouble);
		*usable = !dr_status_is_local(status);
		if (status != DR_OK)
			return *usable ? dr_fail(update->error, status, trouble.path, "%s",
			                         trouble.cause)
			               : DR_OK;
		status = write_temp(update, update->chunk.data, bytes);
	}
	*done += bytes;
	return status == DR_OK ? progress_advance(&update->endpoint->callbacks, 0, bytes) : status;
}

/* Under --quick a file may never have been read. Its copy is right if it stayed as it was. */
static bool is_unread_and_changed(struct update *update, const struct entry *source)
{
	struct stat info;
	return source->flags & ENTRY_UNREAD &&
	       !(walker_stat(&update->walker, source->path, &info) &&
	         scan_looks_like(source, &info));
}

/* Clears `usable` if `source` is not what it should be. */
static dr_status copy_file(struct update *update, struct change *change, const struct entry *source,
                           bool *usable)
{
	dr_status status = lend_chunk(update) ? begin_file(update, change) : DR_NO_MEMORY;
	for (uint64_t done = 0;
	     status == DR_OK && *usable && update->writing && done < source->size;)
		status = copy_part(update, source, &done, usable);
	reader_close(&update->reader);
	if (status != DR_OK || !*usable || !update->writing)
		return status;
	*usable = !is_unread_and_changed(update, source) && tempfile_is_verified(&update->tempfile);
	return *usable ? keep_file(update) : DR_OK;
}

/* Where the content that a file is to get lies now; a new path goes in `strings`. If it is nowhere,
 * `source` is ENTRY_SKIPPED. */
static dr_status find_source(struct update *update, const struct change *change,
                             struct arena *strings, struct entry *source)
{
	*source = change->origin ? *change->origin : *change->new;
	if (change->action != ACTION_CLONE)
		return DR_OK;

	const struct change *first = partner_of(update, change);
	enum state state = state_of(update, first);
	if (state == STATE_PENDING || state > STATE_DONE ||
	    (state != STATE_DONE && step_has(update, first, STEP_PATCH)) ||
	    !entry_same_content(first->new, change->new)) {
		*source = (struct entry){ .kind = ENTRY_SKIPPED };
		return DR_OK;
	}
	const char *path = state == STATE_DONE ? first->path : temp_path(update, first);
	source->path = path ? arena_string(strings, path, strlen(path)) : NULL;
	return source->path ? DR_OK : DR_NO_MEMORY;
}

dr_status update_hash_origins(struct update *update, const struct indices *positions,
                              struct digest *digests)
{
	const struct endpoint *endpoint = update->endpoint;
	DR_AUTO(arena_free) struct arena strings = { 0 };
	DR_AUTO(dr_free) struct entry *sources = calloc(positions->count + 1, sizeof(*sources));
	if (!sources)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < positions->count; i++) {
		const struct change *change = change_for(update, positions->items[i]);
		sources[i] = (struct entry){ .kind = ENTRY_SKIPPED };
		dr_status status = change && change->marks & MARK_UNPROVEN
		                           ? find_source(update, change, &strings, &sources[i])
		                           : DR_OK;
		if (status != DR_OK)
			return status;
	}

	struct digest_job job = { update->set.held, DIGEST_SHA256, endpoint->scan.threads,
		                  &endpoint->callbacks };
	dr_status status = digests_compute(&job, sources, positions->count, update->error);
	for (size_t i = 0; i < positions->count; i++)
		digests[i] = sources[i].digest;
	return status;
}

static dr_status stage_copy(struct update *update, struct change *change)
{
	DR_AUTO(arena_free) struct arena strings = { 0 };
	struct entry source;

	/* Making room may give the first of a row its name, so that comes before finding it. */
	dr_status status =
		change->action == ACTION_CLONE ? room_reserve(update, change->new) : DR_OK;
	if (status == DR_OK)
		status = find_source(update, change, &strings, &source);
	bool usable = status == DR_OK && source.kind != ENTRY_SKIPPED;
	if (usable)
		status = copy_file(update, change, &source, &usable);
	if (status != DR_OK || usable)
		return status;

	if (change->action == ACTION_COPY && !change->origin) {
		step_refuse(update, change, "its content could not be read back");
		return DR_OK;
	}
	step_forgo_origin(update, change);
	return change->action == ACTION_COPY ? stage_copy(update, change) : DR_OK;
}

/* The inode gets a temporary name beside its old one, which takes no room. A leftover has one, but
 * cannot keep it while a folder is emptied, since leftovers go with that. */
static dr_status stage_move(struct update *update, struct change *change)
{
	struct change *from = partner_of(update, change);
	struct step *step = step_of(update, change);
	enum finding finding;
	struct stat info;
	dr_status status = look_again(update, from, &finding, &info);
	if (status != DR_OK || finding != FOUND_AS_PLANNED || is_over(update, from))
		return status;

	if (change_is_leftover(from) && !entry_is_folder(change->old)) {
		step->marks |= STEP_HAS_TEMP | STEP_RESUMED;
		status = folder_prepare(update, parent_of(update, from));
	} else {
		status = temp_create(update, change);
		note_new_stamp(update, from);
	}
	if (status != DR_OK || !(step->marks & STEP_HAS_TEMP))
		return status;
	step->state = STATE_READY;
	return change_is_leftover(from) && entry_is_file(change->new) ? batch_add(update, change)
	                                                              : DR_OK;
}

dr_status stage_here(struct update *update, struct change *change)
{
	dr_status status = DR_OK;
	if (change_takes_inode(change))
		status = (change->action == ACTION_MOVE ? stage_move : link_reference)(update,
		                                                                       change);
	if (status != DR_OK || state_of(update, change) != STATE_PENDING)
		return status;
	if (change_takes_inode(change))
		change->action = entry_is_file(change->new) ? ACTION_COPY : ACTION_MAKE;
	if (entry_is_file(change->new))
		return stage_copy(update, change);

	status = temp_create(update, change);
	if (status != DR_OK || !step_has(update, change, STEP_HAS_TEMP))
		return status;
	step_of(update, change)->state = STATE_READY;
	return meta_apply_to_temp(update, change);
}
