/* Compares the sender's summary with one of our own view. */
#include "recon/sync/methods.h"
#include "recon/sync/mixup.h"
#include "recon/sync/receiver.h"
#include "recon/sync/seal.h"

dr_status receiver_summarise(struct receiver *receiver)
{
	const struct view *view = &receiver->view;
	receiver->ours = (struct summary){ 0 };
	receiver->keys.count = 0;
	if (!vec_reserve(&receiver->keys, view->items.count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < view->items.count; i++) {
		const struct view_item *item = &view->items.items[i];
		struct meta meta = item->entry->meta;
		if (id_map_apply(&receiver->owners.outwards, &meta) != DR_OK)
			return DR_NO_MEMORY;
		receiver->keys.items[receiver->keys.count++] = summary_add(
			&receiver->ours, receiver->session, item->path, item->entry, &meta);
		if (receiver->their_groups.include_ours && entry_meta_parts(item->entry))
			groups_add(&receiver->their_groups, receiver->session, item->path,
			           meta.gid);
	}
	return DR_OK;
}

static dr_status seal_view(struct receiver *receiver)
{
	const struct view *view = &receiver->view;
	struct sealer sealer = sealer_for(receiver->session);
	for (size_t i = 0; i < view->items.count; i++)
		sealer_add(&sealer, view->items.items[i].path, view->items.items[i].entry);
	return sealer_finish(&sealer, &receiver->our_seal);
}

static void choose_meta_parts(struct receiver *receiver)
{
	const struct session *session = receiver->session;
	receiver->kept_parts = endpoint_meta_parts(session->request.flags, session->host->is_root) |
	                       (receiver->their_groups.include_ours ? META_GROUP : 0);
	receiver->compared_parts = receiver->kept_parts;

	/* A method recovers no metadata, and new files need their modes even if old ones keep
	 * theirs. -u needs the times of those too, and of the files that new hard links lead to. */
	bool has_method = methods_chosen(session);
	if (has_method)
		receiver->compared_parts |= META_MODE;
	if (session_has(session, RECON_UPDATE) &&
	    (has_method || session_has(session, RECON_HARD_LINKS)))
		receiver->compared_parts |= META_TIME;
	receiver->time_step_ns = scan_time_step_ns(&receiver->endpoint.root);
}

dr_status receive_summary(struct receiver *receiver)
{
	struct session *session = receiver->session;
	struct cursor in;
	dr_status status = wire_expect(&session->wire, MESSAGE_SUMMARY, &in);
	if (status != DR_OK)
		return status;
	summary_get(&receiver->theirs, session, &in);
	session->stats.entries = receiver->theirs.keys.key_count;
	status = owners_get(&receiver->owners, &in);
	if (status == DR_OK)
		status = cursor_finish(&in);
	if (status == DR_OK)
		status = seal_take(session, &receiver->their_seal);
	if (status == DR_OK)
		status = groups_take(session, &receiver->endpoint, &receiver->owners,
		                     &receiver->their_groups);
	if (status == DR_OK)
		status = mixup_answer(session, &receiver->endpoint.tree);
	if (status == DR_OK)
		status = seal_view(receiver);
	choose_meta_parts(receiver);
	return status == DR_OK ? receiver_summarise(receiver) : status;
}

static bool owners_match(const struct receiver *receiver)
{
	const struct source_groups *groups = &receiver->their_groups;
	if (!receiver->session->host->is_root && !groups->include_ours)
		return true;
	return groups->count ? groups_match(groups)
	                     : receiver->ours.owners == receiver->theirs.owners;
}

bool receiver_trees_match(const struct receiver *receiver)
{
	return checksum_equal(receiver->ours.digest, receiver->theirs.digest) &&
	       digest_equal(receiver->our_seal, receiver->their_seal) && owners_match(receiver);
}
