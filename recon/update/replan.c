/* Makes the plan, and carries what has been done over from one plan to the next. */
#include <stdlib.h>

#include "recon/update/execute/executor.h"

dr_status plan_steps(struct update *update, const struct tree *held, const struct goal *goal)
{
	if (update->options.unshown) {
		update->rules.has_unshown_goal = update->unshown->goal_count > goal->entries.count;
		update->rules.unshown_held_count = update->unshown->held_count;
		for (size_t i = 0; i < held->entries.count; i++)
			update->rules.unshown_held_count -=
				losses_count_as_held(&held->entries.items[i]);
	}
	dr_status status = changeset_plan(held, goal, &update->rules, &update->respellings,
	                                  &update->set, update->error);
	update->steps = calloc(update->set.changes.count + 1, sizeof(*update->steps));
	return update->steps ? status : DR_NO_MEMORY;
}

/* A plan, and how far it has been carried out. */
struct plan {
	struct changeset set;
	struct step *steps;
};

static void plan_free(struct plan *plan)
{
	changeset_free(&plan->set);
	free(plan->steps);
}

static void swap_plan(struct update *update, struct plan *plan)
{
	struct plan current = { update->set, update->steps };
	update->set = plan->set;
	update->steps = plan->steps;
	*plan = current;
}

static const struct entry *same_entry_in(const struct tree *held, const struct entry *old)
{
	return old ? tree_entry_at(held, old->path) : NULL;
}

static void move_respellings(struct update *update, const struct goal *from,
                             const struct tree *held, const struct goal *to)
{
	for (size_t i = 0; i < update->respellings.count; i++) {
		struct respelling *respelling = &update->respellings.items[i];
		respelling->position =
			goal_place_of(to, goal_whole_position(from, respelling->position));
		respelling->old = same_entry_in(held, respelling->old);
	}
}

/* What was done or learnt at a path holds for the new plan too. */
static void carry_over(struct update *update, const struct change *before, struct step step)
{
	struct change *change = changeset_find(&update->set, before->path);
	if (!change)
		return;
	const struct entry *origin = same_entry_in(update->set.held, before->origin);
	bool has_begun = before->action == ACTION_RECEIVE && step.state != STATE_PENDING;
	if (change_brings_entry(change) && (has_begun || step.marks & STEP_FORGONE) &&
	    (change->action != ACTION_RECEIVE || step.marks & STEP_RESUMED)) {
		changeset_forgo_origin(&update->set, change);
		if (step.marks & STEP_RESUMED) {
			change->origin = origin;
			change->partner = changeset_index(
				&update->set, changeset_find(&update->set, origin->path));
		}
	}
	if (step.marks & STEP_PROVEN && change->origin == origin &&
	    (change->origin || change->action == before->action))
		change->marks &= ~MARK_UNPROVEN;
	*step_of(update, change) = step;
}

static void report_leavers(struct update *update, const struct goal *next)
{
	FOR_EACH_CHANGE (change, &update->set)
		if (change->new &&goal_place_of(
			    next, goal_whole_position(update->set.goal, change->position)) ==
		    TREE_NOT_FOUND)
			report_change(update, change);
}

dr_status update_replan(struct update *update, const struct tree *held, const struct goal *goal)
{
	dr_status status = batch_flush(update);
	if (status != DR_OK)
		return status;
	reader_close(&update->reader);

	DR_AUTO(plan_free) struct plan other = { 0 };
	move_respellings(update, update->set.goal, held, goal);
	swap_plan(update, &other);
	status = plan_steps(update, held, goal);
	swap_plan(update, &other);
	if (status != DR_OK)
		return status;

	report_leavers(update, goal);
	swap_plan(update, &other);
	for (size_t i = 0; i < other.set.changes.count; i++)
		if (other.steps[i].state != STATE_PENDING || other.steps[i].marks)
			carry_over(update, &other.set.changes.items[i], other.steps[i]);
	for (size_t i = 0; i < update->uses.count; i++) {
		uint32_t *used = &update->uses.items[i].used;
		const struct change *before = changeset_at(&other.set, *used);
		*used = changeset_index(&update->set,
		                        before ? changeset_find(&update->set, before->path) : NULL);
	}
	return update->is_dry_run ? DR_OK : batch_prepare(update);
}
