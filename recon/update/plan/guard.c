/* The guard on deletion: a source that is empty, or is not the one meant, must not wipe a copy. */
#include <inttypes.h>

#include "recon/update/plan/changeset.h"

enum {
	LEAST_GUARDED_FILES = 20
};

bool change_is_loss(const struct changeset *changeset, const struct change *change)
{
	return change->action == ACTION_DELETE && !changeset->rules->makes_backups &&
	       !change_is_leftover(change) && !(change->marks & (MARK_REUSED | MARK_OMITTED)) &&
	       !entry_is_folder(change->old) && change->old->kind != ENTRY_HARD_LINK;
}

struct losses changeset_count_losses(const struct changeset *changeset)
{
	struct losses losses = { 0 };
	if (changeset->rules->forced || !changeset->rules->deletes)
		return losses;
	const struct tree *held = changeset->held;
	losses.held_count = changeset->rules->unshown_held_count;
	for (size_t i = 0; i < held->entries.count; i++)
		losses.held_count += losses_count_as_held(&held->entries.items[i]);
	FOR_EACH_CHANGE (change, changeset) {
		losses.lost_count += change_is_loss(changeset, change);
		losses.wipes_all |= changeset->goal->entries.count == 1 &&
		                    !changeset->rules->has_unshown_goal &&
		                    change->action == ACTION_DELETE && !change_is_leftover(change);
	}
	return losses;
}

uint64_t losses_excess(const struct losses *losses)
{
	uint64_t allowed = losses->held_count / 2;
	return losses->held_count >= LEAST_GUARDED_FILES && losses->lost_count > allowed
	               ? losses->lost_count - allowed
	               : 0;
}

dr_status losses_check(const struct losses *losses, const char *path, struct dr_error *error)
{
	if (losses->wipes_all)
		return dr_fail(error, DR_REFUSED, path,
		               "the source is empty, so --delete would remove everything; "
		               "add --force if that is meant");
	if (losses_excess(losses))
		return dr_fail(error, DR_REFUSED, path,
		               "--delete would lose %" PRIu64 " of %" PRIu64
		               " files; see which with -n, and add --force if that is meant",
		               losses->lost_count, losses->held_count);
	return DR_OK;
}
