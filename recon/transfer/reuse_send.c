#include "base/bits.h"
#include "fsscan/disk/digests.h"
#include "recon/transfer/proofs.h"
#include "recon/transfer/reuse.h"

enum {
	/* A delta takes so many repeated bytes for less than the round trip of their proofs. */
	MOST_UNPROVEN_BYTES = 64 << 10
};

void reuse_sender_free(struct reuse_sender *reuse)
{
	vec_free(&reuse->held);
	vec_free(&reuse->unproven);
}

static uint64_t content_key(struct index_reader *reader, size_t position)
{
	return digest_checksum(index_read(reader, position)->digest).low;
}

static dr_status find_repeated(const struct outgoing *pass, struct keys *repeated)
{
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	if (!vec_reserve(repeated, pass->files.count))
		return DR_NO_MEMORY;
	for (; repeated->count < pass->files.count; repeated->count++)
		repeated->items[repeated->count] =
			content_key(&reader, pass->files.items[repeated->count]);
	keys_sort(repeated);
	keys_keep_repeated(repeated);
	return DR_OK;
}

static bool are_few(const struct outgoing *pass, const struct keys *repeated)
{
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	uint64_t bytes = 0;
	for (size_t i = 0; i < pass->files.count && bytes <= MOST_UNPROVEN_BYTES; i++)
		if (keys_hold(repeated, content_key(&reader, pass->files.items[i])))
			bytes += index_read(&reader, pass->files.items[i])->size;
	return bytes <= MOST_UNPROVEN_BYTES;
}

/* Leaves one file of each content that the receiver seems to lack. */
static dr_status withhold(void *context, struct outgoing *pass)
{
	const struct reuse_sender *reuse = context;
	DR_AUTO(vec_free) struct keys repeated = { 0 };
	DR_AUTO(bitmap_free) struct bitmap is_sent = { 0 };
	if (find_repeated(pass, &repeated) != DR_OK ||
	    bitmap_reset(&is_sent, repeated.count) != DR_OK)
		return DR_NO_MEMORY;
	if (reuse->expects_delta && are_few(pass, &repeated))
		repeated.count = 0;

	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	size_t count = pass->files.count;
	pass->files.count = 0;
	for (size_t i = 0; i < count; i++) {
		size_t position = pass->files.items[i];
		uint64_t key = content_key(&reader, position);
		size_t twin = keys_below(&repeated, key);
		bool is_repeated = twin < repeated.count && repeated.items[twin] == key;
		if ((is_repeated && bitmap_has(&is_sent, twin)) ||
		    keys_hold(&reuse->held,
		              bits_low(reuse->keys->items[position], reuse->short_hash_bits)))
			continue;
		if (is_repeated)
			bitmap_add(&is_sent, twin);
		pass->files.items[pass->files.count++] = position;
	}
	return DR_OK;
}

dr_status question_get_files(const struct outgoing *pass, enum message type, struct cursor *in,
                             size_t most_count, struct indices *files)
{
	if (files->count)
		return wire_refuse(pass->means.wire, type);
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = bits_get_subset(in, pass->tree->count, files);
	cursor_require(in, files->count && files->count <= most_count);
	for (size_t i = 0; status == DR_OK && i < files->count; i++)
		cursor_require(in, entry_is_file(index_read(&reader, files->items[i])));
	return status == DR_OK ? cursor_finish(in) : status;
}

dr_status reuse_sender_take_question(struct reuse_sender *reuse, const struct outgoing *pass,
                                     struct cursor *in)
{
	reuse->row_files = cursor_bounded(in, PROOF_MOST_ROW_FILES);
	return question_get_files(pass, MESSAGE_PROOF_WANT, in,
	                          reuse->row_files * MOST_EVIDENCE_COUNT, &reuse->unproven);
}

static dr_status put_proofs(const struct reuse_sender *reuse, const struct outgoing *pass,
                            struct buf *out)
{
	const struct endpoint *source = pass->means.endpoint;
	size_t count = reuse->unproven.count;
	DR_AUTO(tree_free) struct tree files = { 0 };
	DR_AUTO(dr_free) struct digest *digests = calloc(count, sizeof(*digests));
	struct digest_job job = { &pass->tree->contents, DIGEST_SHA256, source->scan.threads,
		                  &source->callbacks };
	dr_status status =
		digests ? index_extract(pass->tree, &reuse->unproven, &files) : DR_NO_MEMORY;
	if (status == DR_OK)
		status = digests_compute(&job, files.entries.items, count, pass->means.error);
	if (status != DR_OK)
		return status;
	for (size_t i = 0; i < count; i++)
		digests[i] = files.entries.items[i].digest;
	proofs_put(digests, count, reuse->row_files, out);
	return DR_OK;
}

/* What is queued leaves first, so that the receiver reads its files while we read ours. */
static dr_status send_proofs(void *context, struct outgoing *pass)
{
	struct reuse_sender *reuse = context;
	if (!reuse->unproven.count)
		return DR_OK;
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = wire_flush(pass->means.wire);
	if (status == DR_OK)
		status = put_proofs(reuse, pass, &body);
	reuse->unproven.count = 0;
	return status == DR_OK ? wire_send(pass->means.wire, MESSAGE_PROOFS, &body) : status;
}

struct strategy reuse_sender_strategy(struct reuse_sender *reuse)
{
	return (struct strategy){ reuse, .withhold = withhold, .send = send_proofs };
}
