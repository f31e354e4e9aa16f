/* Finding steps, walking them, and ending them early. */
#include <errno.h>
#include <stdlib.h>

#include "recon/update/execute/executor.h"

enum {
	STEPS_A_TICK = 64
};

struct change *change_for(const struct update *update, size_t whole_position)
{
	const struct changeset *set = &update->set;
	size_t position = goal_place_of(set->goal, whole_position);
	if (position == TREE_NOT_FOUND)
		return NULL;
	const struct entry *entry = set->goal->entries.items[position];

	/* In a first copy, each entry of the goal has a change. */
	struct change *change =
		position < set->changes.count ? &set->changes.items[position] : NULL;
	if (!change || change->new != entry || change->path != entry->path)
		change = changeset_find(set, entry->path);
	if (change && change_is_left_out(change))
		change = partner_of(update, change);
	return change && change->position == position ? change : NULL;
}

static int compare_positions(const void *a, const void *b)
{
	return DR_ORDER(*(const size_t *)a, *(const size_t *)b);
}

dr_status list_positions(const struct update *update, change_test *holds, struct indices *positions)
{
	positions->count = 0;
	bool in_order = true;
	FOR_EACH_CHANGE (change, &update->set) {
		if (!holds(update, change))
			continue;
		size_t position = goal_whole_position(update->set.goal, change->position);
		in_order &= !positions->count || positions->items[positions->count - 1] < position;
		if (!vec_push(positions, position))
			return DR_NO_MEMORY;
	}
	if (!in_order)
		vec_sort(positions, compare_positions);
	return DR_OK;
}

static dr_status walk(struct update *update, change_work *work, bool backwards)
{
	size_t count = update->set.changes.count;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		status = work(update, &update->set.changes.items[backwards ? count - 1 - i : i]);
		if (status == DR_OK && i % STEPS_A_TICK == 0)
			status = progress_advance(&update->endpoint->callbacks, 0, 0);
	}
	return status;
}

dr_status each_change(struct update *update, change_work *work)
{
	return walk(update, work, false);
}

dr_status each_change_backwards(struct update *update, change_work *work)
{
	return walk(update, work, true);
}

static const char *shown_path(const struct update *update, const char *path)
{
	return path && !*path ? update->endpoint->path : path;
}

void update_tell(const struct update *update, dr_status status, const char *path, const char *text)
{
	struct dr_error warning = { 0 };
	dr_fail(&warning, status, shown_path(update, path), "%s", text);
	progress_warn(&update->endpoint->callbacks, &warning);
}

/* The old name of an entry that will not be renamed after all is deleted like any other. */
static void end_early(struct update *update, struct change *change, enum state state)
{
	temp_discard(update, change);
	if (change->marks & MARK_RENAMED)
		partner_of(update, change)->marks &= ~MARK_CLAIMED;
	step_of(update, change)->state = state;
}

void step_fail(struct update *update, struct change *change)
{
	update->stats.failed += state_of(update, change) != STATE_FAILED;
	end_early(update, change, STATE_FAILED);
}

void step_decline(struct update *update, struct change *change)
{
	end_early(update, change, STATE_DECLINED);
}

void step_refuse(struct update *update, struct change *change, const char *why)
{
	update_tell(update, DR_PARTIAL, change->path, why);
	step_fail(update, change);
}

void step_yield(struct update *update, struct change *change, enum step_outcome outcome,
                const char *why)
{
	if (!yields_to_others(update)) {
		step_refuse(update, change, why);
		return;
	}
	end_early(update, change, STATE_FAILED);
	update->options.steps.ended(update->options.steps.context, change->path, outcome);
}

/* Warns of `errno` if it is one entry's trouble. Otherwise it ends the run. */
static dr_status tell_errno(struct update *update, const struct change *change, const char *action)
{
	struct dr_error trouble = { 0 };
	dr_status status =
		dr_fail_errno(&trouble, DR_PARTIAL, shown_path(update, change->path), action);
	if (status != DR_PARTIAL)
		return dr_fail(update->error, status, trouble.path, "%s", trouble.cause);
	progress_warn(&update->endpoint->callbacks, &trouble);
	return DR_OK;
}

dr_status step_fail_errno(struct update *update, struct change *change, const char *action)
{
	dr_status status = tell_errno(update, change, action);
	if (status == DR_OK)
		step_fail(update, change);
	return status;
}

/* A driver that dislikes a character in a name may also say that there is no such entry. */
static bool rejects_name(struct update *update, const struct change *change)
{
	int number = errno;
	struct stat info;
	const char *path =
		step_has(update, change, STEP_HAS_TEMP) ? temp_path(update, change) : NULL;
	const struct change *parent = parent_of(update, change);
	bool rejected = number == ENAMETOOLONG || number == EILSEQ || number == EINVAL;
	if (number == ENOENT && (path || parent))
		rejected = walker_stat(&update->walker, path ? path : parent->path, &info);
	errno = number;
	return rejected;
}

dr_status step_fail_naming(struct update *update, struct change *change, const char *action)
{
	if (!rejects_name(update, change))
		return step_fail_errno(update, change, action);
	step_refuse(update, change,
	            errno == ENAMETOOLONG
	                    ? "the destination cannot hold this name, which is too long for it"
	                    : "the destination cannot hold this name, for some character in it");
	return DR_OK;
}

dr_status step_miss_meta(struct update *update, const struct change *change)
{
	update->stats.failed++;
	step_of(update, change)->marks |= STEP_MISSED_META;
	return tell_errno(update, change, "cannot set its metadata");
}

bool step_follow_folder(struct update *update, struct change *change, const struct change *folder)
{
	if (folder && state_of(update, folder) == STATE_FAILED)
		step_fail(update, change);
	else if (folder && state_of(update, folder) == STATE_DECLINED)
		step_decline(update, change);
	return !is_over(update, change);
}

void step_forgo_origin(struct update *update, struct change *change)
{
	temp_discard(update, change);
	changeset_forgo_origin(&update->set, change);
	step_of(update, change)->state = STATE_PENDING;
	step_of(update, change)->marks |= STEP_FORGONE;
}
