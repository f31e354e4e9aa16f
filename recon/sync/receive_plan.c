/* Puts the goal together from what we hold and what the sender has listed, and plans the update. */
#include <stdlib.h>

#include "recon/sync/receiver.h"
#include "recon/sync/seal.h"

/* Moving or copying a file takes its digest, and under --quick no file has been read yet. */
static dr_status read_moved(struct receiver *receiver, size_t *moved_count)
{
	struct endpoint *endpoint = &receiver->endpoint;
	DR_AUTO(vec_free) struct indices unread = { 0 };
	*moved_count = 0;
	for (size_t i = 0; i < receiver->view.items.count; i++) {
		const struct view_item *item = &receiver->view.items.items[i];
		if (item->path == item->entry->path)
			continue;
		++*moved_count;
		if (item->entry->flags & ENTRY_UNREAD &&
		    !vec_push(&unread, (size_t)(item->entry - endpoint->tree.entries.items)))
			return DR_NO_MEMORY;
	}
	return scan_again(&endpoint->tree, &unread, &endpoint->scan, receiver->session->error);
}

/* The entry that stands for an item of the view in the goal. `moved` has room. */
static const struct entry *keep(struct receiver *receiver, const struct view_item *item)
{
	if (receiver_holds(receiver, item->entry))
		receiver->is_kept[item->entry - receiver->endpoint.tree.entries.items] = true;
	if (item->path == item->entry->path)
		return item->entry;
	struct entry *copy = &receiver->moved.entries.items[receiver->moved.entries.count++];
	*copy = *item->entry;
	copy->path = item->path;
	if (receiver->session->quick && entry_is_file(copy))
		copy->flags |= ENTRY_PRESUMED;
	return copy;
}

/* Likewise for a wanted entry. */
static const struct entry *want(struct receiver *receiver, size_t place)
{
	struct wanted *wanted = &receiver->wanted.items[place];
	const struct entry *entry = &receiver->listed.entries.items[place];
	wanted->position = (uint32_t)receiver->goal.entries.count;
	if (wanted->basis != NO_BASIS &&
	    entry_same_content(entry, &receiver->endpoint.tree.entries.items[wanted->basis]))
		receiver->is_kept[wanted->basis] = true;
	return entry;
}

static dr_status build_goal(struct receiver *receiver)
{
	const struct view *view = &receiver->view;
	const struct tree *listed = &receiver->listed;
	struct goal *goal = &receiver->goal;
	size_t moved_count;
	dr_status status = read_moved(receiver, &moved_count);
	if (status != DR_OK)
		return status;
	goal_free(goal);
	free(receiver->is_kept);
	receiver->is_kept = calloc(receiver->endpoint.tree.entries.count + 1, sizeof(bool));
	receiver->moved.entries.count = 0;
	if (!receiver->is_kept || !vec_reserve(&receiver->moved.entries, moved_count) ||
	    !vec_reserve(&goal->entries, view->items.count + listed->entries.count))
		return DR_NO_MEMORY;

	for (size_t i = 0, j = 0; i < view->items.count || j < listed->entries.count;) {
		bool shared =
			j == listed->entries.count ||
			(i < view->items.count && path_compare(view->items.items[i].path,
		                                               listed->entries.items[j].path) < 0);
		const struct entry *entry =
			shared ? keep(receiver, &view->items.items[i++]) : want(receiver, j++);
		goal->entries.items[goal->entries.count++] = entry;
	}
	return DR_OK;
}

struct checksum receiver_goal_digest(const struct receiver *receiver)
{
	struct checksum digest = { 0 };
	for (size_t i = 0; i < receiver->goal.entries.count; i++) {
		const struct entry *entry = receiver->goal.entries.items[i];
		digest_add(&digest, document_of(receiver->session, entry->path, entry).digest);
	}
	return digest;
}

dr_status receiver_set_goal(struct receiver *receiver, struct checksum *digest, struct digest *seal)
{
	struct session *session = receiver->session;
	dr_status status = build_goal(receiver);
	if (status != DR_OK)
		return status;

	struct sealer sealer = sealer_for(session);
	session->stats.tree_bytes = 0;
	for (size_t i = 0; i < receiver->goal.entries.count; i++) {
		const struct entry *entry = receiver->goal.entries.items[i];
		sealer_add(&sealer, entry->path, entry);
		session->stats.tree_bytes += entry_is_file(entry) ? entry->size : 0;
	}
	*digest = receiver_goal_digest(receiver);
	return sealer_finish(&sealer, seal);
}

static void report_change(void *context, const struct recon_change *change)
{
	session_report_change(((struct receiver *)context)->session, change);
}

static void close_files(void *context)
{
	struct receiver *receiver = context;
	if (receiver->old_files)
		reader_close(&receiver->old_files->reader);
}

dr_status receiver_plan(struct receiver *receiver)
{
	struct update_options options = {
		.meta_parts = receiver->kept_parts,
		.store = receiver->recovered.recovered.store,
		.can_resend = true,
		.context = receiver,
		.changed = report_change,
		.close_files = close_files,
	};
	return update_plan(&receiver->endpoint, &receiver->goal, &options, receiver->session->error,
	                   &receiver->update);
}
