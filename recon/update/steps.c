#include "recon/update/steps.h"

#include <stdlib.h>
#include <string.h>

void step_fail(struct update *update, struct step *step)
{
	if (step->state == STATE_FAILED)
		return;
	stage_discard(update, step);
	step->state = STATE_FAILED;
	update->stats.failed++;
	update->holds_deletions |= step_brings_entry(step);
}

dr_status step_settle(struct update *update, struct step *step, dr_status status)
{
	if (!dr_status_is_local(status))
		return status;
	watcher_warn(&update->site->watcher, update->error);
	step_fail(update, step);
	return DR_OK;
}

static dr_status record_errno(struct update *update, const struct step *step, const char *action)
{
	const char *path = *step_path(step) ? step_path(step) : update->site->path;
	return dr_fail_errno(update->error, DR_PARTIAL, path, action);
}

dr_status step_fail_errno(struct update *update, struct step *step, const char *action)
{
	return step_settle(update, step, record_errno(update, step, action));
}

dr_status step_miss_meta(struct update *update, const struct step *step)
{
	dr_status status = record_errno(update, step, "cannot set its metadata");
	if (status != DR_PARTIAL)
		return status;
	watcher_warn(&update->site->watcher, update->error);
	update->stats.failed++;
	return DR_OK;
}

struct meta step_wanted_meta(const struct update *update, const struct step *step)
{
	struct meta meta = step->meta ? update->metas.items[step->meta - 1] : step->new->meta;
	meta_round_time(&meta, update->time_step_ns);
	return meta;
}

unsigned step_meta_changes(const struct update *update, const struct step *step,
                           const struct entry *entry)
{
	if (step->new == entry && !step->meta)
		return 0;
	struct meta wanted = step_wanted_meta(update, step);
	return meta_differences(&wanted, &entry->meta,
	                        update->options.meta_parts & entry_meta_parts(step->new) &
	                                entry_meta_parts(entry));
}

dr_status update_plan(struct site *destination, const struct goal *goal,
                      const struct update_options *options, struct dr_error *error,
                      struct update **update)
{
	*update = malloc(sizeof(**update));
	if (!*update)
		return DR_NO_MEMORY;
	**update = (struct update){
		.site = destination,
		.options = *options,
		.flags = destination->request->flags,
		.time_step_ns = scan_time_step_ns(&destination->root),
		.error = error,
		.walker.root = &destination->root,
		.reader = { .store = options->store, .walker.root = &destination->root },
		.draft = DRAFT_NONE,
		.draft_salt = (uint32_t)hash_mix((uint64_t)destination->host->started_ns),
	};

	dr_status status = plan_merge(*update, goal);
	if (status == DR_OK)
		status = plan_actions(*update);
	if (status == DR_OK)
		status = plan_origins(*update);
	if (status == DR_OK)
		status = plan_guard_deletions(*update);
	(*update)->ended = status != DR_OK;
	return status;
}

void update_free(struct update **update)
{
	struct update *self = *update;
	if (!self)
		return;
	update_abandon(self, false);
	write_behind_finish(&self->behind);
	vec_free(&self->metas);
	vec_free(&self->steps);
	buf_free(&self->written);
	walker_free(&self->walker);
	reader_free(&self->reader);
	draft_free(&self->draft);
	buf_free(&self->chunk);
	dr_free(update);
}

static int compare_with_path(const void *path, const void *step)
{
	return path_compare(path, step_path(step));
}

size_t update_find(const struct update *update, const char *path, size_t hint)
{
	const struct step *steps = update->steps.items;
	if (hint < update->steps.count && strcmp(path, step_path(&steps[hint])) == 0)
		return hint;
	const struct step *found =
		bsearch(path, steps, update->steps.count, sizeof(*steps), compare_with_path);
	return found ? (size_t)(found - steps) : TREE_NOT_FOUND;
}

dr_status update_set_meta(struct update *update, size_t step, const struct meta *meta)
{
	struct step *self = &update->steps.items[step];
	if (update->flags & RECON_UPDATE && self->action == ACTION_KEEP &&
	    entry_is_file(self->old) && meta_is_newer(&self->old->meta, meta))
		meta = &self->old->meta; /* only now does it show that this file is the newer one */

	if (self->meta) {
		update->metas.items[self->meta - 1] = *meta;
	} else if (meta_differences(meta, &self->new->meta,
	                            update->options.meta_parts | META_MODE)) {
		if (!vec_push(&update->metas, *meta))
			return DR_NO_MEMORY;
		self->meta = (uint32_t)update->metas.count;
	}
	return DR_OK;
}

bool update_lacks(const struct update *update, size_t step)
{
	return update->steps.items[step].action == ACTION_RECEIVE &&
	       update->steps.items[step].state == STATE_PENDING;
}

void update_give_up(struct update *update, size_t step)
{
	step_fail(update, &update->steps.items[step]);
}

struct update_stats update_stats(const struct update *update)
{
	return update->stats;
}

size_t update_step_count(const struct update *update)
{
	return update->steps.count;
}

const struct entry *update_outcome(const struct update *update, size_t step)
{
	const struct step *self = &update->steps.items[step];
	bool arrived = !step_brings_entry(self) || self->state == STATE_DONE ||
	               update->flags & RECON_DRY_RUN;
	return arrived ? self->new : NULL;
}
