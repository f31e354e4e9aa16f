/* Goes round until every file has arrived or failed, and every question has been answered. */
#include "recon/session/receiver.h"

static dr_status receive_pass(struct reception *reception)
{
	struct incoming *pass = &reception->pass;
	dr_status status = pass->number < WIRE_MOST_PASSES
	                           ? chooser_receive(&reception->chooser, pass)
	                           : DR_MALFORMED;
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
