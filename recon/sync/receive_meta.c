/* The receiver's half of send_meta.c. */
#include "recon/sync/packed.h"
#include "recon/sync/receiver.h"
#include "recon/sync/records.h"

enum {
	/* Enough for the few folders whose times an edit changes. An estimator goes along for more.
	 */
	FIRST_CELLS = 12,
	/* Up to here, all records cost less than an offer. */
	FEW_DOCUMENTS = 48,
};

static uint64_t key_at(const struct receiver *receiver, size_t place, const struct meta *meta)
{
	const struct view_item *item = &receiver->view.items.items[place];
	return document_meta_key(document_path_hash(receiver->session, item->path), item->entry,
	                         meta, receiver->compared_parts);
}

/* It leaves with our next reply. No cells at all ask for every record. */
static dr_status queue_offer(struct receiver *receiver, size_t cell_count)
{
	struct receiver_meta *state = &receiver->meta;
	struct estimator estimator = { 0 };
	for (size_t i = 0; cell_count && i < state->keys.count; i++)
		estimator_add(&estimator, state->keys.items[i]);

	DR_AUTO(buf_free) struct buf body = { 0 };
	estimator_put(&estimator, &body);
	state->asked_for_all = !cell_count;
	if (state->asked_for_all)
		buf_put_byte(&body, OFFER_NOTHING);
	dr_status status = cell_count ? offer_put(&state->offer, cell_count, &body) : DR_OK;
	return status == DR_OK ? wire_queue(&receiver->session->wire, MESSAGE_META_OFFER, &body)
	                       : status;
}

dr_status receiver_meta_begin(struct receiver *receiver)
{
	struct receiver_meta *state = &receiver->meta;
	const struct view *view = &receiver->view;
	state->offer = (struct offer){ .keys = &state->keys, .seed = receiver->session->seed };
	if (!vec_reserve(&state->keys, view->items.count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < view->items.count; i++) {
		struct meta meta = view->items.items[i].entry->meta;
		if (id_map_apply(&receiver->owners.outwards, &meta) != DR_OK)
			return DR_NO_MEMORY;
		state->keys.items[state->keys.count++] = key_at(receiver, i, &meta);
		state->sum += state->keys.items[i];
	}
	if (receiver_meta_agrees(receiver))
		return DR_OK;
	return queue_offer(receiver, view->items.count > FEW_DOCUMENTS ? FIRST_CELLS : 0);
}

static dr_status take_record(struct receiver *receiver, struct cursor *in)
{
	struct receiver_meta *state = &receiver->meta;
	struct arena *strings = &receiver->listed.strings;
	size_t place = state->next_place + cursor_bounded(in, state->keys.count);
	dr_status status = record_get_meta(&state->last, in, strings);
	if (status != DR_OK || place >= state->keys.count)
		return status == DR_OK ? DR_MALFORMED : status;

	uint64_t key = key_at(receiver, place, &state->last);
	state->sum += key - state->keys.items[place];
	state->keys.items[place] = key;
	state->next_place = place + 1;

	struct meta meta = state->last;
	size_t position = goal_find(&receiver->goal, receiver->view.items.items[place].path,
	                            state->next_position);
	state->next_position = position + 1;
	state->outdates_plan = true;
	status = receiver_adopt_meta(receiver, &meta);
	return status == DR_OK ? goal_set_meta(&receiver->goal, position, &meta) : status;
}

static dr_status take_records(struct receiver *receiver)
{
	struct receiver_meta *state = &receiver->meta;
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor records;
	if (!state->arrived && receiver_meta_agrees(receiver))
		return wire_refuse(&receiver->session->wire, MESSAGE_META);
	state->arrived = true;
	offer_free(&state->offer);
	dr_status status = packed_get(&receiver->body, RECORDS_MOST_BYTES, &room, &records);
	while (status == DR_OK && cursor_left(&records))
		status = take_record(receiver, &records);
	return status == DR_OK ? cursor_finish(&receiver->body) : status;
}

dr_status receive_pass_end(struct receiver *receiver)
{
	struct receiver_meta *state = &receiver->meta;
	state->arrived = false;
	state->next_place = 0;
	state->last = (struct meta){ 0 };
	dr_status status = DR_OK;
	while (status == DR_OK && receiver->type == MESSAGE_META) {
		status = take_records(receiver);
		if (status == DR_OK)
			status = receiver_next(receiver);
	}
	if (status != DR_OK)
		return status;
	if (receiver->type != MESSAGE_PASS_END)
		return wire_refuse(&receiver->session->wire, receiver->type);

	size_t cells_wanted = cursor_bounded(&receiver->body, state->keys.count);
	status = cursor_finish(&receiver->body);
	if (status != DR_OK || receiver_meta_agrees(receiver))
		return status;
	if (state->arrived)
		return state->asked_for_all ? DR_MALFORMED : queue_offer(receiver, 0);
	return cells_wanted ? queue_offer(receiver, cells_wanted) : DR_OK;
}
