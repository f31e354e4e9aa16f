#include "recon/session/guard.h"

#include <sys/param.h>

#include "base/bits.h"
#include "recon/transfer/proofs.h"

void guard_free(struct guard *guard)
{
	vec_free(&guard->newcomers);
}

static dr_status list_newcomers(struct guard *guard, const struct incoming *incoming)
{
	dr_status status = wire_can(incoming->means.wire, CAPABILITY_LIKENESSES)
	                           ? workset_list_newcomers(incoming->workset, &guard->newcomers)
	                           : DR_OK;
	guard->newcomers.count = MIN(guard->newcomers.count, (size_t)MOST_EVIDENCE_COUNT);
	return status;
}

dr_status guard_try(struct guard *guard, struct incoming *incoming,
                    const struct reuse_receiver *reuse, bool can_ask)
{
	struct update *update = incoming->workset->update;
	bool has_proofs = guard->stage == GUARD_AWAITS_PROOFS;
	if (guard->stage > GUARD_AWAITS_PROOFS || (has_proofs && reuse->unproven.count))
		return DR_OK;
	bool needs_proofs = !has_proofs && update_guard_awaits_proofs(update);
	dr_status status = needs_proofs ? DR_OK : list_newcomers(guard, incoming);
	if (status != DR_OK)
		return status;
	if (!needs_proofs && !guard->newcomers.count) {
		guard->stage = GUARD_PASSED;
		return update_guard(update, &(struct likenesses){ 0 });
	}
	if (!can_ask)
		return DR_OK;

	guard->stage = needs_proofs ? GUARD_AWAITS_PROOFS : GUARD_AWAITS_LIKENESSES;
	if (needs_proofs)
		return DR_OK;
	DR_AUTO(buf_free) struct buf body = { 0 };
	bits_put_subset(&body, &guard->newcomers, incoming->workset->goal->count);
	return wire_queue(incoming->means.wire, MESSAGE_LIKENESS_WANT, &body);
}

dr_status guard_take_likenesses(struct guard *guard, struct incoming *incoming)
{
	struct cursor in;
	bool has_come = false;
	dr_status status =
		guard->stage == GUARD_AWAITS_LIKENESSES
			? wire_accept(incoming->means.wire, MESSAGE_LIKENESSES, &in, &has_come)
			: DR_OK;
	if (!has_come)
		return status;

	DR_AUTO(vec_free) struct likenesses all = { 0 };
	if (!vec_reserve(&all, guard->newcomers.count))
		return DR_NO_MEMORY;
	for (; all.count < guard->newcomers.count; all.count++)
		for (size_t bin = 0; bin < LIKENESS_BINS; bin++)
			all.items[all.count].bins[bin] =
				(uint16_t)cursor_fixed(&in, sizeof(uint16_t));
	guard->stage = GUARD_PASSED;
	status = cursor_finish(&in);
	return status == DR_OK ? update_guard(incoming->workset->update, &all) : status;
}

dr_status guard_send_likenesses(const struct outgoing *pass, struct indices *newcomers)
{
	const struct progress_callbacks *callbacks = &pass->means.endpoint->callbacks;
	DR_AUTO(tree_free) struct tree files = { 0 };
	DR_AUTO(reader_free) struct reader reader = reader_for(&pass->tree->contents);
	DR_AUTO(vec_free) struct likenesses all = { 0 };
	reader.walker.callbacks = *callbacks;
	dr_status status = index_extract(pass->tree, newcomers, &files);
	for (size_t i = 0; status == DR_OK && i < files.entries.count; i++)
		status = likenesses_add_file(&all, &reader, &files.entries.items[i], callbacks,
		                             pass->means.error);
	newcomers->count = 0;

	DR_AUTO(buf_free) struct buf body = { 0 };
	for (size_t i = 0; i < all.count; i++)
		for (size_t bin = 0; bin < LIKENESS_BINS; bin++)
			buf_put_fixed(&body, all.items[i].bins[bin], sizeof(uint16_t));
	return status == DR_OK ? wire_send(pass->means.wire, MESSAGE_LIKENESSES, &body) : status;
}
