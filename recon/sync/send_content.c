/* Sends files by hash descent, and again those that did not arrive intact. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/bits.h"
#include "recon/sync/file_text.h"
#include "recon/sync/records.h"
#include "recon/sync/sender.h"

enum {
	RETRY_EXTRA_BITS = 16,
	/* From here on, choosing the wrong level of compression costs more than a round trip. */
	LEAST_PING_BYTES = 512 << 10,
};

/* A file that failed at the receiver may have changed here. Lists it in `withdrawn` if it cannot
 * be read, and in `amended` if it has, or if it was never listed. */
static dr_status look_again(struct sender *sender, size_t rank, struct indices *withdrawn,
                            struct indices *amended)
{
	struct session *session = sender->session;
	size_t place = sender->files.items[rank];
	struct entry *file = sender_wanted(sender, place);
	size_t index = (size_t)(file - sender->endpoint.tree.entries.items);
	bool is_described = sender->attempts[place];
	const struct entry before = *file;
	session->stats.redone_files += sender->attempts[place] == 1;
	dr_status status =
		file->flags & ENTRY_STORED
			? DR_OK
			: scan_again(&sender->endpoint.tree, &(struct indices){ &index, 1, 1 },
	                             &sender->endpoint.scan, session->error);
	if (status != DR_OK)
		return status;
	if (!entry_is_file(file) && file->kind != ENTRY_SKIPPED) {
		struct dr_error warning = { 0 };
		dr_fail(&warning, DR_VANISHED, file->path, "was replaced while it was being read");
		session_warn(session, &warning);
	}
	if (!entry_is_file(file))
		return vec_push(withdrawn, rank) ? DR_OK : DR_NO_MEMORY;
	if (is_described && file->stamp == before.stamp && entry_same_content(file, &before))
		return DR_OK;

	struct checksum gone = document_of(session, file->path, &before).digest;
	digest_add(&sender->listing, (struct checksum){ -gone.low, -gone.high });
	digest_add(&sender->listing, document_of(session, file->path, file).digest);
	return vec_push(amended, rank) ? DR_OK : DR_NO_MEMORY;
}

static dr_status take_unlisted(struct sender *sender)
{
	struct cursor in;
	if (!wire_can(&sender->session->wire, CAPABILITY_PROOFS) ||
	    !wire_find_field(&sender->session->wire, FIELD_UNLISTED_FILES, &in))
		return DR_OK;
	size_t entry_count = sender->endpoint.tree.entries.count;
	size_t listed_count = sender->difference.only_ours.count;
	size_t before = listed_count + sender->unlisted.count;
	dr_status status = bits_get_subset(&in, entry_count, &sender->unlisted);
	size_t after = listed_count + sender->unlisted.count;
	if (status != DR_OK || after > entry_count)
		return status == DR_OK ? DR_MALFORMED : status;

	uint8_t *attempts = realloc(sender->attempts, after + 1);
	if (!attempts)
		return DR_NO_MEMORY;
	memset(attempts + before, 0, after - before);
	sender->attempts = attempts;
	return cursor_finish(&in);
}

static dr_status take_want(struct sender *sender)
{
	struct cursor *in = &sender->body;
	gauge_take_age(&sender->gauge, &sender->session->wire, in);
	sender->source_bytes = bits_low(UINT64_MAX, (unsigned)cursor_bounded(in, 60));
	sender->files.count = 0;
	dr_status status = take_unlisted(sender);
	if (status == DR_OK)
		status = bits_get_subset(
			in, sender->difference.only_ours.count + sender->unlisted.count,
			&sender->files);
	for (size_t i = 0; status == DR_OK && i < sender->files.count; i++) {
		size_t place = sender->files.items[i];
		const struct entry *entry = sender_wanted(sender, place);
		cursor_require(in, entry_is_file(entry) &&
		                           sender->attempts[place] < MOST_ATTEMPTS &&
		                           !session_has(sender->session, RECON_DRY_RUN));
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status send_pass(struct sender *sender)
{
	DR_AUTO(vec_free) struct indices withdrawn = { 0 };
	DR_AUTO(vec_free) struct indices amended = { 0 };
	struct indices *files = &sender->files;
	dr_status status = take_want(sender);
	for (size_t i = 0; status == DR_OK && i < files->count; i++) {
		if (sender->attempts[files->items[i]] ||
		    files->items[i] >= sender->difference.only_ours.count)
			status = look_again(sender, i, &withdrawn, &amended);
		sender->attempts[files->items[i]]++;
	}
	if (status != DR_OK)
		return status;

	DR_AUTO(buf_free) struct buf body = { 0 };
	struct meta last = { 0 };
	bits_put_subset(&body, &withdrawn, files->count);
	bits_put_subset(&body, &amended, files->count);
	for (size_t i = 0; i < amended.count; i++) {
		const struct entry *file = sender_wanted(sender, files->items[amended.items[i]]);
		buf_put_varint(&body, file->size);
		digest_put(&body, sender->session->hash, file->digest);
		record_put_meta(&last, &file->meta, sender->meta_parts, &body);
	}

	size_t count = files->count;
	files->count = 0;
	for (size_t i = 0, next = 0; i < count; i++)
		if (!indices_take(&withdrawn, &next, i) &&
		    sender_wanted(sender, files->items[i])->size)
			files->items[files->count++] = files->items[i];
	return wire_send(&sender->session->wire, MESSAGE_PASS, &body);
}

static struct descent_settings choose_settings(const struct sender *sender, unsigned pass)
{
	unsigned attempts = 0;
	for (size_t i = 0; i < sender->files.count; i++)
		attempts = MAX(attempts, sender->attempts[sender->files.items[i]]);
	int extra_bits = attempts > 1 ? RETRY_EXTRA_BITS : 0;
	return (struct descent_settings){
		.seed = hash_join(sender->session->seed, pass),
		.source_bytes = attempts < MOST_ATTEMPTS ? sender->source_bytes : 0,
		.extra_hash_bits = extra_bits,
		.extra_check_bits = extra_bits,
	};
}

static dr_status ask(struct sender *sender, enum message type, const struct buf *message)
{
	struct wire *wire = &sender->session->wire;
	dr_status status = wire_send(wire, type, message);
	if (status == DR_OK)
		status = sender_await(sender);
	if (status != DR_OK)
		return status;
	if (sender->type != MESSAGE_ANSWER)
		return sender->type == MESSAGE_OFFER ? DR_STALLED : wire_refuse(wire, sender->type);
	gauge_take_age(&sender->gauge, wire, &sender->body);
	return DR_OK;
}

static void note_progress(struct session *session, const struct file_text *target,
                          enum descent_step step)
{
	struct recon_progress *progress = &session->progress;
	enum recon_phase phase = step == DESCENT_ASK ? RECON_MATCHING : RECON_TRANSFERRING;
	bool was_sending = progress->phase == RECON_TRANSFERRING;
	progress->phase = phase;
	if (was_sending && step == DESCENT_SEND) {
		progress->files_done = MAX(progress->files_done, target->last_read);
		progress->bytes_done = MAX(progress->bytes_done, target->read_offset);
	}
}

static dr_status descend(struct sender *sender, struct descent_sender *descent,
                         const struct file_text *target)
{
	struct session *session = sender->session;
	DR_AUTO(buf_free) struct buf message = { 0 };
	for (;;) {
		enum descent_step step;
		message.size = 0;
		dr_status status =
			descent_sender_next(descent, &sender->gauge.link, &message, &step);
		if (status != DR_OK || step == DESCENT_FINISHED)
			return status;
		note_progress(session, target, step);
		if (step == DESCENT_ASK) {
			status = ask(sender, MESSAGE_PROBE, &message);
			if (status == DR_OK)
				status = descent_sender_take_answer(descent, &sender->body);
		} else {
			status = wire_send(&session->wire, MESSAGE_CONTENT, &message);
			gauge_watch_rate(&sender->gauge, &session->wire);
		}
		if (status != DR_OK)
			return status;
	}
}

dr_status send_content(struct sender *sender, unsigned pass)
{
	struct session *session = sender->session;
	DR_AUTO(file_text_free) struct file_text target;
	file_text_init(&target, session, &sender->endpoint.tree);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < sender->files.count; i++)
		status = file_text_add(&target, sender_wanted(sender, sender->files.items[i]));
	if (status != DR_OK || !sender->files.count)
		return status;

	struct descent_settings settings = choose_settings(sender, pass);
	uint64_t bytes = text_bytes(&target.text);
	session_enter_phase(session, RECON_MATCHING, sender->files.count, bytes);
	if (!settings.source_bytes && !sender->gauge.timed && bytes >= LEAST_PING_BYTES)
		status = ask(sender, MESSAGE_PING, NULL);
	else if (bytes >= DESCENT_LARGE_BYTES)
		status = wire_flush(&session->wire); /* so that the receiver can prepare */
	if (status != DR_OK)
		return status;

	DR_AUTO(descent_sender_free)
	struct descent_sender *descent = descent_sender_new(&target.text, &settings);
	if (!descent)
		return DR_NO_MEMORY;
	status = descend(sender, descent, &target);
	session->stats.matched_bytes += descent_sender_stats(descent).matched_bytes;
	session->stats.literal_bytes += descent_sender_stats(descent).literal_bytes;
	return status;
}
