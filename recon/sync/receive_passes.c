/* Goes round until every file has arrived or failed, and every question has been answered. */
#include "recon/sync/receiver.h"

static dr_status receive_pass(struct receiver *receiver, unsigned pass)
{
	dr_status status = receive_content(receiver, pass);
	if (status == DR_OK)
		status = receiver_prepare_proofs(receiver);
	if (status == DR_OK)
		status = receiver_next(receiver);
	if (status == DR_OK && receiver->type == MESSAGE_PROOFS) {
		status = receive_proofs(receiver);
		status = status == DR_OK ? receiver_next(receiver) : status;
	}
	if (status == DR_OK && receiver->type == MESSAGE_LIKENESSES) {
		status = receive_likenesses(receiver);
		status = status == DR_OK ? receiver_next(receiver) : status;
	}
	return status == DR_OK ? receive_pass_end(receiver) : status;
}

static bool needs_pass(const struct receiver *receiver)
{
	return receiver->files.count || receiver->evidence.unproven.count ||
	       receiver->evidence.guard != GUARD_PASSED || !receiver_meta_agrees(receiver);
}

/* Old files keep their names and their contents until no pass can need them. */
static dr_status take_stock(struct receiver *receiver)
{
	dr_status status = DR_OK;
	receiver->files.count = 0;
	if (receiver->meta.outdates_plan && receiver_meta_agrees(receiver)) {
		receiver->meta.outdates_plan = false;
		status = update_replan(receiver->update);
	}
	if (status == DR_OK)
		status = receiver_ask_for_proofs(receiver);
	if (status == DR_OK)
		status = receiver_try_guard(receiver, true);
	if (status == DR_OK && receiver->evidence.guard == GUARD_PASSED)
		status = receiver_choose_files(receiver);
	if (status != DR_OK || needs_pass(receiver))
		return status;

	session_enter_phase(receiver->session, RECON_COMMITTING, 0, 0);
	status = update_gather(receiver->update);
	return status == DR_OK ? receiver_choose_files(receiver) : status;
}

dr_status receive_passes(struct receiver *receiver)
{
	dr_status status = receive_delta(receiver);
	for (unsigned pass = 0; status == DR_OK; pass++) {
		status = pass < MOST_PASSES ? receive_pass(receiver, pass) : DR_MALFORMED;
		if (status == DR_OK)
			status = take_stock(receiver);
		if (status != DR_OK || !needs_pass(receiver))
			break;
		status = receiver_ask_for_pass(receiver);
	}
	return status;
}
