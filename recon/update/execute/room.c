/* Old files make way before the end of a run once room is short, so that an update needs room for
 * about its largest file. */
#include <errno.h>
#include <sys/param.h>
#include <sys/statvfs.h>

#include "recon/update/execute/executor.h"

enum {
	MOST_BUDGET_BYTES = 1 << 30,
	BLOCK_BYTES = 4096,
	RATION_BYTES = 8 << 20,
};

static uint64_t room_for(const struct entry *entry)
{
	return entry_is_file(entry) && !(entry->flags & ENTRY_SPARSE)
	               ? roundup(entry->size, BLOCK_BYTES)
	               : 0;
}

void unshown_count_file(struct unshown *unshown, const struct entry *old, const struct entry *new,
                        int sign)
{
	unshown->file_count += (size_t)sign;
	unshown->new_file_count += old ? 0 : (size_t)sign;
	unshown->wanted_bytes += (uint64_t)sign * room_for(new);
	unshown->replaced_bytes += (uint64_t)sign * room_for(old);
	unshown->largest_bytes =
		unshown->file_count ? MAX(unshown->largest_bytes, room_for(new)) : 0;
}

static uint64_t free_bytes(const struct update *update)
{
	struct statvfs system;
	if (fstatvfs(update->endpoint->root.fd, &system) != 0 || !system.f_blocks)
		return UINT64_MAX / 2;
	return (uint64_t)system.f_bavail * system.f_frsize;
}

void mark_needed(struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		step_of(update, change)->marks &= ~STEP_NEEDED;
	FOR_EACH_CHANGE (change, &update->set)
		if (change->origin && change->partner != NO_CHANGE &&
		    change->action != ACTION_RECEIVE && change->action != ACTION_MAKE &&
		    (state_of(update, change) == STATE_PENDING || is_stuck(update, change)))
			step_of(update, partner_of(update, change))->marks |= STEP_NEEDED;

	size_t count = update->uses.count;
	update->uses.count = 0;
	for (size_t i = 0; i < count; i++) {
		struct use use = update->uses.items[i];
		const struct change *user = change_for(update, use.position);
		const struct change *used = changeset_at(&update->set, use.used);
		if (!user || !used)
			continue;
		if (has_arrived(update, user)) {
			step_of(update, used)->marks |=
				use.bytes >= used->old->size / 2 ? STEP_SUCCEEDED : 0;
			continue;
		}
		update->uses.items[update->uses.count++] = use;
		if (state_of(update, user) == STATE_PENDING ||
		    state_of(update, user) == STATE_FAILED || used->action == ACTION_DELETE)
			step_of(update, used)->marks |= STEP_NEEDED;
	}
}

static bool can_replace_now(const struct update *update, const struct change *change,
                            bool even_if_needed)
{
	bool is_needed = step_has(update, change, STEP_NEEDED) ||
	                 (step_has(update, change, STEP_RESUMED) &&
	                  step_has(update, partner_of(update, change), STEP_NEEDED));
	return state_of(update, change) == STATE_READY && entry_is_file(change->new) &&
	       !entry_is_folder(change->old) &&
	       temp_home(update, change) == parent_of(update, change) &&
	       (even_if_needed || !is_needed);
}

/* An old file takes its room until its last name has gone. */
static bool can_relink_now(const struct update *update, const struct change *change)
{
	const struct change *target = partner_of(update, change);
	return change_is_link(change) && change->action == ACTION_MAKE && target &&
	       state_of(update, target) == STATE_DONE &&
	       state_of(update, change) == STATE_PENDING && change->old &&
	       !entry_is_folder(change->old) && !step_has(update, change, STEP_NEEDED);
}

static dr_status relink(struct update *update, struct change *link)
{
	dr_status status = stage_here(update, link);
	return status == DR_OK && state_of(update, link) == STATE_READY ? place(update, link)
	                                                                : status;
}

static void close_old_files(struct update *update)
{
	reader_close(&update->reader);
	if (update->options.close_files)
		update->options.close_files(update->options.context);
}

/* `freed` tells whether any file could be replaced. */
static dr_status place_ready_files(struct update *update, bool even_if_needed, bool *freed)
{
	dr_status status = batch_flush(update);
	*freed = false;
	mark_needed(update);
	close_old_files(update);
	FOR_EACH_CHANGE (change, &update->set)
		if (status == DR_OK && can_replace_now(update, change, even_if_needed)) {
			*freed = true;
			status = backup_ahead(update, change);
		}
	if (status == DR_OK)
		status = backup_flush(update);
	FOR_EACH_CHANGE (change, &update->set)
		if (status == DR_OK && can_replace_now(update, change, even_if_needed))
			status = place(update, change);
	return status;
}

dr_status update_place_arrivals(struct update *update)
{
	bool freed;
	return place_ready_files(update, false, &freed);
}

static dr_status replace_early(struct update *update, bool even_if_needed, bool *freed)
{
	dr_status status = place_ready_files(update, even_if_needed, freed);
	FOR_EACH_CHANGE (change, &update->set)
		if (status == DR_OK && can_relink_now(update, change)) {
			*freed = true;
			status = relink(update, change);
		}
	if (status != DR_OK || !*freed)
		return status;

	/* Some file systems free blocks only once the rename is on the disk. */
	return flush_names(update);
}

static bool has_waiting_files(const struct update *update)
{
	FOR_EACH_CHANGE (change, &update->set)
		if (change->old && step_has(update, change, STEP_HAS_TEMP) &&
		    change != update->writing)
			return true;
	return false;
}

dr_status room_reserve(struct update *update, const struct entry *file)
{
	struct batch *batch = &update->batch;
	dr_status status = DR_OK;
	if (room_for(file) > batch->budget_bytes) {
		resume_tidy(update, false);
		bool freed;
		status = has_waiting_files(update) && !delays_updates(update)
		                 ? replace_early(update, false, &freed)
		                 : DR_OK;
		batch->budget_bytes = MIN(free_bytes(update) / 2, (uint64_t)MOST_BUDGET_BYTES);
	}
	batch->budget_bytes -= MIN(batch->budget_bytes, room_for(file));
	return status;
}

/* Nothing is deleted early for an update that would not fit anyway. */
static bool deleting_would_help(const struct update *update)
{
	uint64_t deletable = 0;
	uint64_t replaceable = update->unshown->replaced_bytes;
	uint64_t wanted = update->unshown->wanted_bytes;
	uint64_t largest = update->unshown->largest_bytes;
	FOR_EACH_CHANGE (change, &update->set) {
		deletable += deletion_is_due(update, change) ? room_for(change->old) : 0;
		if (change->action == ACTION_DELETE && !is_over(update, change) &&
		    !deletion_is_due(update, change))
			replaceable += room_for(change->old);
		if (!change_brings_entry(change) || is_over(update, change))
			continue;
		replaceable += room_for(change->old);
		if (state_of(update, change) != STATE_PENDING || change->action == ACTION_MOVE)
			continue;
		uint64_t bytes = room_for(change->new);
		bytes -= change == update->writing ? MIN(bytes, update->tempfile.written_bytes) : 0;
		wanted += bytes;
		largest = MAX(largest, bytes);
	}
	uint64_t room = free_bytes(update) + deletable;
	return deletable && largest <= room && wanted <= room + replaceable;
}

/* Holds back all but the first files that are due, which free room for a while. */
static void ration_deletions(struct update *update)
{
	uint64_t left_bytes = RATION_BYTES;
	FOR_EACH_CHANGE (change, &update->set) {
		if (!deletion_is_due(update, change))
			continue;
		step_of(update, change)->marks |= left_bytes ? 0 : STEP_NEEDED;
		left_bytes -= MIN(left_bytes, room_for(change->old));
	}
}

/* `freed` tells whether anything was deleted. As a last resort, files go that may yet turn out to
 * be the old names of ones to come, and so only few at a time. */
static dr_status delete_early(struct update *update, bool is_last_resort, bool *freed)
{
	dr_status status = deletions_hold_back(update, !is_last_resort);
	*freed = status == DR_OK && deleting_would_help(update);
	if (!*freed)
		return status;
	if (is_last_resort)
		ration_deletions(update);
	status = deletions_carry_out(update, true);
	return status == DR_OK ? flush_names(update) : status;
}

dr_status room_recover(struct update *update, bool *freed)
{
	int number = errno;
	*freed = false;
	if ((number != ENOSPC && number != EDQUOT) || update->batch.is_recovering ||
	    delays_updates(update))
		return DR_OK;
	update->batch.is_recovering = true;
	dr_status status = replace_early(update, false, freed);
	if (status == DR_OK && !*freed)
		status = delete_early(update, false, freed);
	if (status == DR_OK && !*freed && resume_give_up(update)) {
		*freed = true;
		status = flush_names(update);
	}
	if (status == DR_OK && !*freed)
		status = delete_early(update, true, freed);
	if (status == DR_OK && !*freed && update->options.can_resend)
		status = replace_early(update, true, freed);
	update->batch.is_recovering = false;
	errno = number;
	return status;
}
