/* Chooses the files of each later pass, and takes the sender's word on them. */
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "recon/sync/gauge.h"
#include "recon/sync/receiver.h"
#include "recon/sync/records.h"

static void give_up(struct receiver *receiver, const struct wanted *wanted)
{
	update_give_up(
		receiver->update, wanted->position,
		wanted->has_changed
			? "keeps changing at the source, so no whole copy of it could be read; "
			  "pause what writes to it, or copy a snapshot"
			: "did not arrive intact, though it was sent three times");
}

/* A file that both ends held at first is lacking once its old name has proved to be of no use. */
static dr_status adopt_unlisted(struct receiver *receiver)
{
	struct indices *unlisted = &receiver->unlisted;
	DR_AUTO(dr_free) bool *is_wanted = calloc(receiver->goal.entries.count, sizeof(bool));
	dr_status status =
		is_wanted ? update_list_lacking(receiver->update, unlisted) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	for (size_t i = 0; i < receiver->wanted.count; i++)
		is_wanted[receiver->wanted.items[i].position] = true;

	size_t count = unlisted->count;
	unlisted->count = 0;
	for (size_t i = 0; i < count; i++) {
		size_t position = unlisted->items[i];
		if (is_wanted[position])
			continue;
		unlisted->items[unlisted->count++] = position;
		if (!vec_push(&receiver->files, receiver->wanted.count) ||
		    !vec_push(&receiver->wanted,
		              (struct wanted){ (uint32_t)position, NO_BASIS, .attempts = 1 }))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

dr_status receiver_choose_files(struct receiver *receiver)
{
	struct session *session = receiver->session;
	if (session_has(session, RECON_DRY_RUN))
		return DR_OK;
	for (size_t i = 0; i < receiver->wanted.count; i++) {
		struct wanted *wanted = &receiver->wanted.items[i];
		if (!update_lacks(receiver->update, wanted->position))
			continue;
		if (wanted->attempts == MOST_ATTEMPTS) {
			give_up(receiver, wanted);
			continue;
		}
		session->stats.redone_files += wanted->attempts++ == 1;
		if (!vec_push(&receiver->files, i))
			return DR_NO_MEMORY;
	}
	return wire_can(&session->wire, CAPABILITY_PROOFS) ? adopt_unlisted(receiver) : DR_OK;
}

static dr_status amend(struct receiver *receiver, struct wanted *wanted, struct meta *last,
                       struct cursor *in)
{
	struct entry *file = malloc(sizeof(*file));
	if (!file || !vec_push(&receiver->amended, file)) {
		free(file);
		return DR_NO_MEMORY;
	}
	*file = *receiver->goal.entries.items[wanted->position];
	file->flags &= ENTRY_SPARSE;
	file->size = cursor_bounded(in, RECORDS_MOST_FILE_BYTES);
	file->digest = digest_get(in, receiver->session->hash);
	dr_status status = record_get_meta(last, in, &receiver->listed.strings);
	file->meta = *last;
	wanted->has_changed |= wanted->attempts > 1;
	goal_replace(&receiver->goal, wanted->position, file);
	update_amend(receiver->update, wanted->position);
	return status == DR_OK ? receiver_adopt_meta(receiver, &file->meta) : status;
}

/* The sender has looked again at the files that failed, and some may have changed or gone. */
static dr_status take_pass(struct receiver *receiver)
{
	struct indices *files = &receiver->files;
	DR_AUTO(vec_free) struct indices withdrawn = { 0 };
	DR_AUTO(vec_free) struct indices amended = { 0 };
	struct cursor in;
	dr_status status = wire_expect(&receiver->session->wire, MESSAGE_PASS, &in);
	if (status == DR_OK)
		status = bits_get_subset(&in, files->count, &withdrawn);
	if (status == DR_OK)
		status = bits_get_subset(&in, files->count, &amended);
	struct meta last = { 0 };
	for (size_t i = 0; status == DR_OK && i < amended.count; i++)
		status = amend(receiver, &receiver->wanted.items[files->items[amended.items[i]]],
		               &last, &in);
	if (status != DR_OK)
		return status;

	size_t count = files->count;
	files->count = 0;
	for (size_t i = 0, next = 0; i < count; i++) {
		size_t place = files->items[i];
		if (indices_take(&withdrawn, &next, i))
			update_give_up(receiver->update, receiver->wanted.items[place].position,
			               NULL);
		else if (receiver_wanted(receiver, place)->size)
			files->items[files->count++] = place;
	}
	return cursor_finish(&in);
}

static dr_status attach_unlisted(struct receiver *receiver)
{
	DR_AUTO(buf_free) struct buf value = { 0 };
	bits_put_subset(&value, &receiver->unlisted, receiver->goal.entries.count);
	receiver->unlisted.count = 0;
	return wire_attach(&receiver->session->wire, FIELD_UNLISTED_FILES, &value);
}

dr_status receiver_ask_for_pass(struct receiver *receiver)
{
	struct session *session = receiver->session;
	const struct tree *tree = &receiver->endpoint.tree;
	uint64_t source_bytes = 0;
	for (size_t i = 0; i < tree->entries.count; i++)
		source_bytes += receiver_searches(receiver, i) ? tree->entries.items[i].size : 0;

	DR_AUTO(buf_free) struct buf body = { 0 };
	gauge_put_age(&session->wire, &body);
	buf_put_varint(&body, MIN(bits_needed(source_bytes), 60U));
	bits_put_subset(&body, &receiver->files, receiver->wanted.count);
	dr_status status = receiver->unlisted.count ? attach_unlisted(receiver) : DR_OK;
	if (status == DR_OK)
		status = wire_send(&session->wire, MESSAGE_WANT, &body);
	return status == DR_OK ? take_pass(receiver) : status;
}
