/* Goes on with the partial file that an interrupted run left. While the new content starts as that
 * file does, it is written over itself, so repeated interruptions leave one copy. */
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "fsscan/disk/io.h"
#include "recon/update/execute/executor.h"

bool resume_begin(struct update *update, struct change *change)
{
	struct name_at where;
	if (change->action != ACTION_RECEIVE || !change->origin || entry_is_folder(change->old) ||
	    folder_prepare(update, temp_home(update, change)) != DR_OK ||
	    !walker_find(&update->walker, change->origin->path, &where) ||
	    !tempfile_resume(&update->tempfile, where, change->new))
		return false;
	step_of(update, change)->marks |= STEP_HAS_TEMP | STEP_RESUMED;
	update->writing = change;
	return true;
}

static bool partial_holds(struct update *update, const uint8_t *data, size_t bytes)
{
	uint64_t start = update->tempfile.written_bytes;
	uint64_t end = MIN(start + bytes, update->writing->origin->size);
	for (uint64_t at = start; at < end; at += CHUNK_BYTES) {
		size_t part = MIN(end - at, (uint64_t)CHUNK_BYTES);
		if (!io_read_at(update->tempfile.fd, update->chunk.data, part, at) ||
		    memcmp(update->chunk.data, data + (at - start), part) != 0)
			return false;
	}
	return true;
}

/* The rest of the partial file stays as it is, since later parts of the new one may draw on it. */
static dr_status branch_off(struct update *update)
{
	struct change *change = update->writing;
	uint64_t agreed_bytes = update->tempfile.written_bytes;
	DR_AUTO(dr_close) int partial = update->tempfile.fd;
	update->tempfile.fd = -1;
	update->writing = NULL;
	step_of(update, change)->marks &= ~(STEP_HAS_TEMP | STEP_RESUMED);

	dr_status status = temp_create(update, change);
	for (uint64_t at = 0; status == DR_OK && update->writing && at < agreed_bytes;
	     at += CHUNK_BYTES) {
		size_t part = MIN(agreed_bytes - at, (uint64_t)CHUNK_BYTES);
		if (!io_read_at(partial, update->chunk.data, part, at))
			break; /* the file then fails its verification, and is sent again */
		status = write_temp(update, update->chunk.data, part);
		if (status == DR_OK)
			status = progress_advance(&update->endpoint->callbacks, 0, 0);
	}
	return status;
}

dr_status resume_check(struct update *update, const uint8_t *data, size_t bytes)
{
	if (!update->writing || !step_has(update, update->writing, STEP_RESUMED))
		return DR_OK;
	if (!lend_chunk(update))
		return DR_NO_MEMORY;
	return partial_holds(update, data, bytes) ? DR_OK : branch_off(update);
}

/* Whether this run has got further with the file than the run that left this. */
static bool is_outdone(const struct update *update, const struct change *leftover)
{
	const struct change *file = partner_of(update, leftover);
	enum state state = state_of(update, file);
	if (step_has(update, file, STEP_RESUMED) && file->origin == leftover->old)
		return false;
	if (state != STATE_PENDING)
		return state <= STATE_DONE;
	return update->writing == file && (update->tempfile.written_bytes >= leftover->old->size ||
	                                   !step_has(update, leftover, STEP_NEEDED));
}

static bool remove_leftover(struct update *update, const struct change *leftover)
{
	struct name_at where;
	if (folder_prepare(update, parent_of(update, leftover)) != DR_OK ||
	    !walker_find(&update->walker, leftover->path, &where) ||
	    unlinkat(where.folder, where.name, 0) != 0)
		return false;
	step_of(update, leftover)->state = STATE_DONE;
	return true;
}

void resume_tidy(struct update *update, bool at_end)
{
	FOR_EACH_CHANGE (leftover, &update->set)
		if (change_is_leftover(leftover) && leftover->partner != NO_CHANGE &&
		    !is_over(update, leftover) &&
		    (leftover->marks & MARK_SUPERSEDED || (at_end && is_outdone(update, leftover))))
			remove_leftover(update, leftover);
}

bool resume_give_up(struct update *update)
{
	bool found = false;
	FOR_EACH_CHANGE (file, &update->set) {
		const struct change *leftover = file->origin ? partner_of(update, file) : NULL;
		if (!leftover || !change_is_leftover(leftover) ||
		    step_has(update, file, STEP_RESUMED) || is_over(update, leftover))
			continue;
		if (file->action != ACTION_RECEIVE && state_of(update, file) == STATE_PENDING &&
		    file != update->writing && entry_is_file(file->new))
			step_forgo_origin(update, file);
		found |= remove_leftover(update, leftover);
	}
	return found;
}
