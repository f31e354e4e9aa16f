/* Sends the files of each pass, answers the receiver's questions, and looks again at the files that
 * did not arrive intact. */
#include <sys/param.h>

#include "base/bits.h"
#include "recon/session/guard.h"
#include "recon/session/sender.h"
#include "recon/transfer/proofs.h"
#include "recon/wire/records.h"

static dr_status take_question(void *context, struct message_in *message)
{
	struct delivery *delivery = context;
	struct wire *wire = delivery->run->wire;
	if (message->type == MESSAGE_META_OFFER)
		return meta_answerer_take_offer(&delivery->meta, &message->body);
	if (message->type == MESSAGE_PROOF_WANT && wire_can(wire, CAPABILITY_PROOFS))
		return reuse_sender_take_question(&delivery->reuse, &delivery->pass,
		                                  &message->body);
	if (message->type == MESSAGE_LIKENESS_WANT && wire_can(wire, CAPABILITY_LIKENESSES))
		return question_get_files(&delivery->pass, message->type, &message->body,
		                          MOST_EVIDENCE_COUNT, &delivery->newcomers);
	return wire_refuse(wire, message->type);
}

static dr_status take_unlisted(struct delivery *delivery)
{
	const struct wire *wire = delivery->run->wire;
	size_t entry_count = delivery->source->tree.count;
	struct cursor in;
	if (!wire_can(wire, CAPABILITY_PROOFS) || !wire_find_field(wire, FIELD_UNLISTED_FILES, &in))
		return DR_OK;
	dr_status status = bits_get_subset(&in, entry_count, &delivery->unlisted);
	cursor_require(&in, delivery->difference.only_ours.count + delivery->unlisted.count <=
	                            entry_count);
	return status == DR_OK ? cursor_finish(&in) : status;
}

/* Sets the files of the pass, and lists the ranks among them of those that need a second look: the
 * ones that have failed, and the ones that were never listed with a digest. */
static dr_status take_want(struct delivery *delivery, struct cursor *in, struct indices *doubtful)
{
	struct wire *wire = delivery->run->wire;
	const struct indices *listed = &delivery->difference.only_ours;
	struct indices *files = &delivery->pass.files;
	/* After probes, the two ends no longer agree on when our turn began. */
	if (wire->link.is_timed)
		cursor_varint(in);
	else
		wire_take_age(wire, wire->spoke_us, in);
	delivery->pass.searchable_bytes = wire_get_rough_size(in);
	files->count = 0;
	dr_status status = take_unlisted(delivery);
	if (status == DR_OK)
		status = bits_get_subset(in, listed->count + delivery->unlisted.count, files);

	struct index_reader reader;
	index_reader_init(&reader, &delivery->source->tree);
	for (size_t rank = 0; status == DR_OK && rank < files->count; rank++) {
		size_t place = files->items[rank];
		size_t position = files->items[rank] =
			place < listed->count ? listed->items[place]
					      : delivery->unlisted.items[place - listed->count];
		cursor_require(in, entry_is_file(index_read(&reader, position)) &&
		                           delivery->attempts[position] < WIRE_MOST_ATTEMPTS &&
		                           !run_has(delivery->run, RECON_DRY_RUN));
		if ((delivery->attempts[position] || place >= listed->count ||
		     options_list_unread(&delivery->run->options)) &&
		    !vec_push(doubtful, rank))
			status = DR_NO_MEMORY;
	}
	return status == DR_OK ? cursor_finish(in) : status;
}

/* Ranks among the files of a pass. */
struct second_looks {
	struct indices doubtful;
	struct indices withdrawn; /* they cannot be read */
	struct indices amended;   /* they have changed, or were never listed */
};

static void second_looks_free(struct second_looks *looks)
{
	vec_free(&looks->doubtful);
	vec_free(&looks->withdrawn);
	vec_free(&looks->amended);
}

static dr_status look_again(struct delivery *delivery, size_t rank, struct second_looks *looks)
{
	struct run *run = delivery->run;
	struct source *source = delivery->source;
	size_t position = delivery->pass.files.items[rank];
	struct index_reader reader;
	index_reader_init(&reader, &source->tree);
	const struct entry before = *index_read(&reader, position);
	run->stats.redone_files += delivery->attempts[position] == 1;
	dr_status status = before.flags & ENTRY_STORED
	                           ? DR_OK
	                           : scan_again(&source->tree, &(struct indices){ &position, 1, 1 },
	                                        &source->endpoint.scan, run->error);
	if (status != DR_OK)
		return status;

	const struct entry *file = index_read(&reader, position);
	if (!entry_is_file(file) && file->kind != ENTRY_SKIPPED) {
		struct dr_error warning = { 0 };
		dr_fail(&warning, DR_VANISHED, file->path, "was replaced while it was being read");
		run_warn(run, &warning);
	}
	if (!entry_is_file(file) || (delivery->never_amends && !entry_same_content(file, &before)))
		return vec_push(&looks->withdrawn, rank) ? DR_OK : DR_NO_MEMORY;
	if (delivery->never_amends)
		return DR_OK;
	if (delivery->attempts[position] && file->stamp == before.stamp &&
	    entry_same_content(file, &before))
		return DR_OK;
	digest_replace(&delivery->digest, &run->keying, &before, file);
	return vec_push(&looks->amended, rank) ? DR_OK : DR_NO_MEMORY;
}

static void put_second_looks(const struct delivery *delivery, const struct second_looks *looks,
                             struct buf *out)
{
	const struct indices *files = &delivery->pass.files;
	struct index_reader reader;
	index_reader_init(&reader, &delivery->source->tree);
	struct meta last = { 0 };
	bits_put_subset(out, &looks->withdrawn, files->count);
	bits_put_subset(out, &looks->amended, files->count);
	for (size_t i = 0; i < looks->amended.count; i++) {
		const struct entry *file =
			index_read(&reader, files->items[looks->amended.items[i]]);
		buf_put_varint(out, file->size);
		digest_put(out, delivery->source->tree.contents.hash, file->digest);
		record_put_meta(&last, &file->meta, delivery->terms.meta_parts, out);
	}
}

/* Counts an attempt at each file, and keeps those that have a content to send. */
static void begin_attempts(struct delivery *delivery, const struct indices *withdrawn)
{
	struct outgoing *pass = &delivery->pass;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	size_t count = pass->files.count;
	pass->files.count = pass->attempts = 0;
	for (size_t rank = 0, next = 0; rank < count; rank++) {
		size_t position = pass->files.items[rank];
		unsigned attempts = ++delivery->attempts[position];
		if (indices_take(withdrawn, &next, rank) || !index_read(&reader, position)->size)
			continue;
		pass->files.items[pass->files.count++] = position;
		pass->attempts = MAX(pass->attempts, attempts);
	}
}

/* Answers a WANT with a PASS. */
static dr_status open_pass(struct delivery *delivery, struct cursor *want)
{
	DR_AUTO(second_looks_free) struct second_looks looks = { 0 };
	dr_status status = take_want(delivery, want, &looks.doubtful);
	for (size_t i = 0; status == DR_OK && i < looks.doubtful.count; i++)
		status = look_again(delivery, looks.doubtful.items[i], &looks);
	if (status != DR_OK)
		return status;

	DR_AUTO(buf_free) struct buf body = { 0 };
	put_second_looks(delivery, &looks, &body);
	begin_attempts(delivery, &looks.withdrawn);
	return wire_send(delivery->run->wire, MESSAGE_PASS, &body);
}

static dr_status send_pass(struct delivery *delivery)
{
	dr_status status = chooser_send(&delivery->chooser, &delivery->pass);
	if (status != DR_OK || delivery->pass.is_cancelled)
		return status;
	if (delivery->newcomers.count)
		status = guard_send_likenesses(&delivery->pass, &delivery->newcomers);
	run_enter_phase(delivery->run, RECON_COMMITTING);
	return status == DR_OK ? meta_answerer_end_pass(&delivery->meta, delivery->run->wire)
	                       : status;
}

dr_status send_passes(struct delivery *delivery)
{
	struct wire *wire = delivery->run->wire;
	wire->questions = (struct wire_listener){ delivery, take_question };
	for (;;) {
		struct cursor want;
		bool wants_more = false;
		dr_status status = send_pass(delivery);
		if (status == DR_OK)
			status = wire_accept(wire, MESSAGE_WANT, &want, &wants_more);
		if (status != DR_OK || !wants_more)
			return status;
		status = ++delivery->pass.number < WIRE_MOST_PASSES
		                 ? open_pass(delivery, &want)
		                 : wire_refuse(wire, MESSAGE_WANT);
		if (status != DR_OK)
			return status;
	}
}
