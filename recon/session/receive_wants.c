/* Chooses the files of each later pass, and takes the sender's word on them. */
#include "base/bits.h"
#include "recon/session/receiver.h"
#include "recon/wire/records.h"

static void give_up(struct update *update, const struct wanted *wanted)
{
	update_give_up(
		update, wanted->position,
		wanted->has_changed
			? "keeps changing at the source, so no whole copy of it could be read; "
			  "pause what writes to it, or copy a snapshot"
			: "did not arrive intact, though it was sent three times");
}

/* A file that both ends held at first is lacking once its old name has proved to be of no use. */
static dr_status adopt_unlisted(struct reception *reception)
{
	struct incoming *pass = &reception->pass;
	struct indices *unlisted = &reception->unlisted;
	DR_AUTO(bitmap_free) struct bitmap is_wanted = { 0 };
	dr_status status = bitmap_reset(&is_wanted, reception->goal.count);
	if (status == DR_OK)
		status = update_list_lacking(reception->workset.update, unlisted);
	if (status != DR_OK)
		return status;
	for (size_t i = 0; i < pass->wanted.count; i++)
		bitmap_add(&is_wanted, pass->wanted.items[i].position);

	size_t count = unlisted->count;
	unlisted->count = 0;
	for (size_t i = 0; i < count; i++) {
		size_t position = unlisted->items[i];
		if (bitmap_has(&is_wanted, position))
			continue;
		unlisted->items[unlisted->count++] = position;
		if (!vec_push(&pass->files, pass->wanted.count) ||
		    !vec_push(&pass->wanted,
		              (struct wanted){ (uint32_t)position, NO_BASIS, .attempts = 1 }))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

dr_status reception_choose_files(struct reception *reception)
{
	struct run *run = reception->run;
	struct incoming *pass = &reception->pass;
	struct update *update = reception->workset.update;
	if (run_has(run, RECON_DRY_RUN))
		return DR_OK;
	for (size_t i = 0; i < pass->wanted.count; i++) {
		struct wanted *wanted = &pass->wanted.items[i];
		if (!update_lacks(update, wanted->position))
			continue;
		if (wanted->attempts == WIRE_MOST_ATTEMPTS) {
			give_up(update, wanted);
			continue;
		}
		run->stats.redone_files += wanted->attempts++ == 1;
		if (!vec_push(&pass->files, i))
			return DR_NO_MEMORY;
	}
	return wire_can(run->wire, CAPABILITY_PROOFS) ? adopt_unlisted(reception) : DR_OK;
}

static dr_status amend(struct reception *reception, struct wanted *wanted, struct meta *last,
                       struct cursor *in)
{
	struct tree *contents = &reception->goal.added.contents;
	const struct entry *before = workset_shown_entry(&reception->workset, wanted->position);
	struct entry file = { .path = before->path, .flags = before->flags & ENTRY_SPARSE };
	file.size = cursor_bounded(in, RECORDS_MOST_FILE_BYTES);
	file.digest = digest_get(in, contents->hash);
	dr_status status = record_get_meta(last, in, &contents->strings);
	file.meta = *last;
	if (status == DR_OK)
		status = meta_adopt(&reception->destination->comparison.owners, &reception->goal,
		                    &file.meta, reception->run->error);
	wanted->has_changed |= wanted->attempts > 1;
	digest_replace(&reception->digest, &reception->run->keying, before, &file);
	return status == DR_OK ? workset_amend(&reception->workset, wanted->position, &file)
	                       : status;
}

/* The sender has looked again at the files that failed, and some may have changed or gone. */
static dr_status take_pass(struct reception *reception)
{
	struct indices *files = &reception->pass.files;
	struct wanted *wanted = reception->pass.wanted.items;
	DR_AUTO(vec_free) struct indices withdrawn = { 0 };
	DR_AUTO(vec_free) struct indices amended = { 0 };
	struct cursor in;
	dr_status status = wire_expect(reception->run->wire, MESSAGE_PASS, &in);
	if (status == DR_OK)
		status = bits_get_subset(&in, files->count, &withdrawn);
	if (status == DR_OK)
		status = bits_get_subset(&in, files->count, &amended);
	struct meta last = { 0 };
	for (size_t i = 0; status == DR_OK && i < amended.count; i++)
		status = amend(reception, &wanted[files->items[amended.items[i]]], &last, &in);
	if (status != DR_OK)
		return status;

	size_t count = files->count;
	files->count = 0;
	for (size_t i = 0, next = 0; i < count; i++) {
		size_t position = wanted[files->items[i]].position;
		if (indices_take(&withdrawn, &next, i))
			update_give_up(reception->workset.update, position, NULL);
		else if (workset_shown_entry(&reception->workset, position)->size)
			files->items[files->count++] = files->items[i];
	}
	return cursor_finish(&in);
}

static dr_status attach_unlisted(struct reception *reception)
{
	DR_AUTO(buf_free) struct buf value = { 0 };
	bits_put_subset(&value, &reception->unlisted, reception->goal.count);
	reception->unlisted.count = 0;
	return wire_attach(reception->run->wire, FIELD_UNLISTED_FILES, &value);
}

dr_status reception_ask_for_pass(struct reception *reception)
{
	struct wire *wire = reception->run->wire;
	const struct incoming *pass = &reception->pass;
	DR_AUTO(buf_free) struct buf body = { 0 };
	uint64_t searchable_bytes = incoming_searchable_bytes(pass);
	wire_put_age(wire, wire->heard_us, &body);
	wire_put_rough_size(&body, searchable_bytes);
	bits_put_subset(&body, &pass->files, pass->wanted.count);
	dr_status status = reception->unlisted.count ? attach_unlisted(reception) : DR_OK;
	if (status == DR_OK)
		status = wire_send(wire, MESSAGE_WANT, &body);
	return status == DR_OK ? take_pass(reception) : status;
}
