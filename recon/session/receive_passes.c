/* Goes round until every file has arrived or failed, and every question has been answered. */
#include "recon/session/receiver.h"

/* What is deleted to make room cannot be built on. */
static dr_status delete_first(struct reception *reception)
{
	struct incoming *pass = &reception->pass;
	struct update *update = reception->workset.update;
	size_t count = pass->tree->count;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = update_delete_first(update);
	for (size_t i = 0; (i = bitmap_next(&pass->searchable, i, count)) < count; i++)
		if (update_has_deleted(update, index_read(&reader, i)->path))
			bitmap_remove(&pass->searchable, i);
	return status;
}

static dr_status receive_pass(struct reception *reception)
{
	struct incoming *pass = &reception->pass;
	dr_status status = pass->number < WIRE_MOST_PASSES ? DR_OK : DR_MALFORMED;
	if (status == DR_OK && manner_has(&reception->run->options, MANNER_DELETE_FIRST) &&
	    pass->files.count && reception->guard.stage == GUARD_PASSED)
		status = delete_first(reception);
	if (status == DR_OK)
		status = chooser_receive(&reception->chooser, pass);
	if (status == DR_OK)
		status = guard_take_likenesses(&reception->guard, pass);
	pass->files.count = 0;
	return status == DR_OK ? meta_offerer_end_pass(&reception->meta, &reception->has_new_meta)
	                       : status;
}

static bool needs_pass(const struct reception *reception)
{
	return reception->pass.files.count || reception->reuse.unproven.count ||
	       reception->guard.stage != GUARD_PASSED || !meta_offerer_agrees(&reception->meta);
}

/* Old files keep their names and their contents until no pass can need them. */
static dr_status take_stock(struct reception *reception)
{
	dr_status status = DR_OK;
	if (reception->has_new_meta && meta_offerer_agrees(&reception->meta)) {
		reception->has_new_meta = false;
		status = workset_replan(&reception->workset);
	}
	if (status == DR_OK)
		status = reuse_receiver_ask(&reception->reuse, &reception->pass);
	if (status == DR_OK)
		status = guard_try(&reception->guard, &reception->pass, &reception->reuse, true);
	if (status == DR_OK && reception->guard.stage == GUARD_PASSED)
		status = reception_choose_files(reception);
	if (status != DR_OK || needs_pass(reception))
		return status;

	run_enter_phase(reception->run, RECON_COMMITTING);
	status = update_gather(reception->workset.update);
	return status == DR_OK ? reception_choose_files(reception) : status;
}

dr_status receive_passes(struct reception *reception)
{
	for (;; reception->pass.number++) {
		dr_status status = receive_pass(reception);
		if (status == DR_OK)
			status = take_stock(reception);
		if (status != DR_OK || !needs_pass(reception))
			return status;
		status = reception_ask_for_pass(reception);
		if (status != DR_OK)
			return status;
	}
}
