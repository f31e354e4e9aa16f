/* From a goal to a changeset that is ready to be carried out, and the caller's say in it. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "recon/update/execute/executor.h"
#include "recon/update/survey.h"

enum {
	/* The parts that a file takes from one old file are seldom further apart. */
	MOST_MERGED_USES = 32
};

/* Two runs can start within one tick of the time of day, and must not meet each other's names. */
static uint32_t choose_temp_salt(const struct recon_host *host)
{
	return (uint32_t)hash_join((uint64_t)host->day_ns(host->context),
	                           host->monotonic_us(host->context));
}

dr_status update_plan(struct endpoint *destination, const struct tree *held,
                      const struct goal *goal, const struct update_options *options,
                      struct dr_error *error, struct update **update)
{
	static const struct unshown nothing = { 0 };
	struct update *self = *update = malloc(sizeof(**update));
	if (!self)
		return DR_NO_MEMORY;
	struct walker walker = { .root = &destination->root, .callbacks = destination->callbacks };
	*self = (struct update){
		.endpoint = destination,
		.options = *options,
		.unshown = options->unshown ? options->unshown : &nothing,
		.error = error,
		.is_dry_run = destination->options->flags & RECON_DRY_RUN,
		.rules = survey_rules(destination, options->meta_parts),
		.walker = walker,
		.reader = { .store = options->store, .walker = walker },
		.tempfile = { .hash = destination->scan.hash, .fd = -1 },
		.patch = PATCH_NONE,
		.temp_salt = choose_temp_salt(destination->host),
		.backups.root = ROOT_NONE,
	};

	dr_status status = survey_spellings(destination, held, goal, &self->respellings);
	if (status == DR_OK)
		status = plan_steps(self, held, goal);
	if (status == DR_OK)
		status = backup_check_place(self);
	if (status == DR_OK && !self->is_dry_run)
		status = batch_prepare(self);
	self->has_ended = status != DR_OK;
	return status;
}

void update_free(struct update **update)
{
	struct update *self = *update;
	if (!self)
		return;
	update_abandon(self, false);
	release_files(self);
	batch_free(&self->batch);
	backups_free(&self->backups);
	changeset_free(&self->set);
	vec_free(&self->respellings);
	free(self->steps);
	vec_free(&self->uses);
	written_free(&self->written);
	walker_free(&self->walker);
	reader_free(&self->reader);
	tempfile_free(&self->tempfile);
	patch_free(&self->patch);
	buf_free(&self->chunk);
	buf_free(&self->temp_path);
	dr_free(update);
}

const struct changeset *update_changeset(const struct update *update)
{
	return &update->set;
}

bool update_lacks(const struct update *update, size_t position)
{
	const struct change *change = change_for(update, position);
	return change && is_lacking(update, change);
}

bool update_has_placed(const struct update *update, size_t position)
{
	const struct change *change = change_for(update, position);
	return change && state_of(update, change) == STATE_DONE;
}

dr_status update_list_lacking(const struct update *update, struct indices *positions)
{
	return list_positions(update, is_lacking, positions);
}

static bool is_confirmed(const struct update *update, const struct change *change)
{
	const struct change *inode = change_is_link(change) ? partner_of(update, change) : change;
	if (!inode || !change->new || change_is_left_out(change))
		return false;
	bool is_only_trusted = inode->marks & MARK_TRUSTED && inode->action == ACTION_KEEP;
	return state_of(update, change) == STATE_DONE && state_of(update, inode) == STATE_DONE &&
	       !is_only_trusted;
}

/* A hard link that has taken its first name's content has that name's `position` too. */
dr_status update_list_confirmed(const struct update *update, struct indices *positions)
{
	const struct goal *goal = update->set.goal;
	FOR_EACH_CHANGE (change, &update->set)
		if (is_confirmed(update, change) &&
		    !vec_push(positions, goal_whole_position(goal, goal_find(goal, change->path,
		                                                             change->position))))
			return DR_NO_MEMORY;
	return DR_OK;
}

/* A dry run copies nothing, so only what it would report as a rename needs proof. */
static bool is_unproven(const struct update *update, const struct change *change)
{
	return change->marks & MARK_UNPROVEN && state_of(update, change) == STATE_PENDING &&
	       (!update->is_dry_run || change->marks & MARK_RENAMED);
}

dr_status update_list_unproven(const struct update *update, struct indices *positions)
{
	return list_positions(update, is_unproven, positions);
}

void update_give_verdict(struct update *update, size_t position, bool is_same)
{
	struct change *change = change_for(update, position);
	if (!change || !(change->marks & MARK_UNPROVEN))
		return;
	if (is_same) {
		change->marks &= ~MARK_UNPROVEN;
		step_of(update, change)->marks |= STEP_PROVEN;
	} else {
		step_forgo_origin(update, change);
	}
}

void update_amend(struct update *update, size_t position)
{
	struct change *change = change_for(update, position);
	if (!change || !is_lacking(update, change))
		return;
	change->new = update->set.goal->entries.items[change->position];
	step_of(update, change)->marks |= STEP_FORGONE;
	if (!change->new->size)
		step_forgo_origin(update, change);
}

void update_give_up(struct update *update, size_t position, const char *why)
{
	struct change *change = change_for(update, position);
	if (change && why)
		step_refuse(update, change, why);
	else if (change && yields_to_others(update))
		step_yield(update, change, OUTCOME_OVERTAKEN, NULL);
	else if (change)
		step_fail(update, change);
}

dr_status update_note_use(struct update *update, size_t position, const struct entry *old,
                          uint64_t bytes)
{
	const struct goal *goal = update->set.goal;
	if (strcmp(old->path, goal->entries.items[goal_place_of(goal, position)]->path) == 0)
		return DR_OK;
	const struct change *used = changeset_find(&update->set, old->path);
	if (!used || !used->old)
		return DR_OK;

	struct use use = { (uint32_t)position, changeset_index(&update->set, used), bytes };
	for (size_t back = 1; back <= MIN(update->uses.count, (size_t)MOST_MERGED_USES); back++) {
		struct use *earlier = &update->uses.items[update->uses.count - back];
		if (earlier->position == use.position && earlier->used == use.used) {
			earlier->bytes += bytes;
			return DR_OK;
		}
	}
	return vec_push(&update->uses, use) ? DR_OK : DR_NO_MEMORY;
}

void update_note_searched(struct update *update, size_t position)
{
	const struct change *change = change_for(update, position);
	if (change)
		step_of(update, change)->marks |= STEP_SEARCHED;
}

struct update_stats update_stats(const struct update *update)
{
	return update->stats;
}
