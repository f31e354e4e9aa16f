#include "recon/session/items.h"

#include "recon/session/run.h"
#include "recon/wire/records.h"

enum {
	BATCH_BYTES = 2048, /* with one more item, that still fits in a pipe that has any room */
	MOST_WAIT_US = 100000,

	HEAD_UPDATE_SHIFT = 4,
	HEAD_EVENT = 7,
	HEAD_UPDATE = 3,
	HEAD_NEW = 0x40,
	HEAD_TARGET = 0x80,
	HEAD_FIRST_NAME = 0x08,
};

void item_batch_free(struct item_batch *batch)
{
	buf_free(&batch->body);
	buf_free(&batch->last_path);
	*batch = (struct item_batch){ 0 };
}

static void send_batch(struct run *run, bool may_jump)
{
	const struct buf *body = &run->items.body;
	if ((body->size || body->failed) && run->unsent == DR_OK)
		run->unsent = (may_jump ? wire_slip : wire_queue)(run->wire, MESSAGE_EVENT, body);
	item_batch_free(&run->items);
}

void run_flush_items(struct run *run)
{
	send_batch(run, false);
}

void run_hurry_items(struct run *run)
{
	if (run->items.body.size &&
	    (run->items.body.size >= BATCH_BYTES ||
	     wire_now_us(run->wire) - run->items.started_us >= MOST_WAIT_US))
		send_batch(run, true);
}

static bool item_is_wanted(const struct run *run, const struct recon_item *item)
{
	bool is_remark = item->event != ITEM_ENTRY && item->event != ITEM_DELETED;
	return manner_has(&run->options, is_remark ? MANNER_AS_RSYNC : MANNER_ITEMS);
}

void run_report_item(void *context, const struct recon_item *item)
{
	struct run *run = context;
	const struct recon_host *host = run->wire->host;
	if (!item_is_wanted(run, item))
		return;
	if (run->wire->is_client) {
		if (host->itemised)
			host->itemised(host->context, item);
		return;
	}

	struct item_batch *batch = &run->items;
	struct buf *out = &batch->body;
	if (!out->size) {
		buf_put_byte(out, ITEMS_MARK);
		batch->started_us = wire_now_us(run->wire);
	}
	buf_put_byte(out, (uint8_t)(item->event | item->update << HEAD_UPDATE_SHIFT |
	                            (item->is_new ? HEAD_NEW : 0) |
	                            (item->first_name ? HEAD_FIRST_NAME : 0) |
	                            (item->target ? HEAD_TARGET : 0)));
	buf_put_varint(out, item->aspects * ENTRY_KIND_COUNT + item->kind);
	buf_put_varint(out, item->size);
	record_put_path(&batch->last_path, item->path, out);
	if (item->target)
		buf_put_text(out, item->target);
	struct meta meta = item->meta;
	meta.xattrs = NULL;
	if (manner_has(&run->options, MANNER_ITEM_META))
		record_put_meta(&batch->last_meta, &meta, META_OWNER | META_GROUP, out);
	run_hurry_items(run);
}

static dr_status take_item(struct run *run, struct item_batch *state, struct cursor *in)
{
	DR_AUTO(arena_free) struct arena strings = { 0 };
	unsigned head = cursor_byte(in);
	unsigned both = (unsigned)cursor_bounded(in, RECON_KIND * ENTRY_KIND_COUNT - 1);
	struct recon_item item = { .event = head & HEAD_EVENT,
		                   .update = head >> HEAD_UPDATE_SHIFT & HEAD_UPDATE,
		                   .is_new = head & HEAD_NEW,
		                   .first_name = head & HEAD_FIRST_NAME,
		                   .kind = both % ENTRY_KIND_COUNT,
		                   .aspects = both / ENTRY_KIND_COUNT,
		                   .size = cursor_bounded(in, RECORDS_MOST_FILE_BYTES) };
	item.path = record_get_path(&state->last_path, in);
	if (head & HEAD_TARGET) {
		size_t length;
		const char *text = cursor_text(in, PATH_MOST_BYTES, &length);
		item.target = buf_set_string(&state->body, text, length);
	}
	if (!item.path || state->body.failed)
		return DR_NO_MEMORY;
	dr_status status = manner_has(&run->options, MANNER_ITEM_META)
	                           ? record_get_meta(&state->last_meta, in, &strings)
	                           : DR_OK;
	state->last_meta.xattrs = NULL;
	item.meta = state->last_meta;
	if (status != DR_OK || cursor_failed(in))
		return status == DR_OK ? DR_MALFORMED : status;
	run_report_item(run, &item);
	return DR_OK;
}

dr_status run_take_items(struct run *run, struct cursor *in)
{
	DR_AUTO(item_batch_free) struct item_batch state = { 0 };
	dr_status status =
		manner_has(&run->options, MANNER_ITEMS | MANNER_AS_RSYNC) ? DR_OK : DR_MALFORMED;
	while (status == DR_OK && cursor_left(in))
		status = take_item(run, &state, in);
	return status;
}
