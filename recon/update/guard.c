/* Weighs the changeset's losses against the evidence that some of them were only renamed. */
#include "recon/update/execute/executor.h"

static bool is_newcomer(const struct update *update, const struct change *change)
{
	(void)update;
	return entry_is_file(change->new) && change->new->size && !entry_is_file(change->old) &&
	       change_brings_entry(change) &&
	       (!change->origin || change->origin->flags & ENTRY_LEFTOVER);
}

bool update_guard_awaits_proofs(const struct update *update)
{
	struct losses losses = changeset_count_losses(&update->set);
	uint64_t presumed_count = 0;
	FOR_EACH_CHANGE (change, &update->set)
		presumed_count +=
			change->marks & MARK_UNPROVEN && change->new->flags &ENTRY_PRESUMED;
	losses.lost_count += presumed_count;
	return presumed_count && losses_excess(&losses);
}

dr_status update_list_newcomers(const struct update *update, struct indices *positions)
{
	struct losses losses = changeset_count_losses(&update->set);
	uint64_t excess = losses_excess(&losses);
	positions->count = 0;
	dr_status status = excess ? list_positions(update, is_newcomer, positions) : DR_OK;
	if (positions->count < excess)
		positions->count = 0;
	return status;
}

/* One that cannot be read is like no other. */
static dr_status read_lost_files(struct update *update, struct likenesses *lost)
{
	dr_status status = DR_OK;
	FOR_EACH_CHANGE (change, &update->set)
		if (status == DR_OK && change_is_loss(&update->set, change) &&
		    entry_is_file(change->old) && !(change->old->flags & ENTRY_EXCLUDED))
			status = likenesses_add_file(lost, &update->reader, change->old,
			                             &update->endpoint->callbacks, update->error);
	reader_close(&update->reader);
	return status;
}

dr_status update_guard(struct update *update, const struct likenesses *newcomers)
{
	DR_AUTO(vec_free) struct likenesses lost = { 0 };
	size_t pair_count = 0;
	dr_status status = newcomers->count ? read_lost_files(update, &lost) : DR_OK;
	if (status == DR_OK && lost.count)
		status = likenesses_pair(&lost, newcomers, &pair_count);
	if (status != DR_OK)
		return status;

	struct losses losses = changeset_count_losses(&update->set);
	losses.lost_count -= pair_count;
	struct dr_error *error = update->is_dry_run ? &update->refusal : update->error;
	status = losses_check(&losses, update->endpoint->path, error);
	if (update->is_dry_run)
		return DR_OK;
	return status == DR_OK ? backup_claim_place(update) : status;
}
