/* The receiver's side of the cascade: steps 4 to 7 of Algorithm 3. */
#include <string.h>

#include "iblt/rateless.h"
#include "recon/sketch/cascade.h"

struct receiver {
	const struct documents *held;
	struct recovery
		*result;      /* the paper's D_A is in its scratch, and D_B is what is not kept */
	struct keys gained;   /* one for each of its places */
	size_t lacking_count; /* of the sender's documents */
	struct buf decoded;
};

static void receiver_free(struct receiver *receiver)
{
	vec_free(&receiver->gained);
	buf_free(&receiver->decoded);
}

static size_t entry_bytes(const struct cascade_level *level)
{
	return CASCADE_KEY_BYTES + level->message_bytes;
}

static uint64_t key_of(const uint8_t *entry)
{
	struct cursor in = cursor_over(entry, CASCADE_KEY_BYTES);
	return cursor_fixed(&in, CASCADE_KEY_BYTES);
}

static dr_status open_level(struct cascade_level *level, struct cursor *in)
{
	dr_status status = iblt_read(in, &level->table);
	if (status != DR_OK)
		return status;
	const struct iblt_shape *shape = iblt_shape_of(level->table);
	if (shape->key_bytes != CASCADE_KEY_BYTES || shape->value_bytes != level->message_bytes)
		return DR_MALFORMED;
	return cascade_level_open(level);
}

/* Deletes every document that the sender is known, or at the first level presumed, to have. */
static dr_status delete_known(struct receiver *receiver, struct cascade_level *level)
{
	const struct documents *held = receiver->held;
	struct recovery *result = receiver->result;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < held->count; i++) {
		struct span span = text_document_span(&held->text, i);
		if (span_bytes(span) > level->terms.most_bytes)
			result->kept[i] = false;
		if (result->kept[i])
			status = cascade_level_apply(level, iblt_delete, &held->text, span,
			                             held->keys[i]);
	}
	for (size_t i = 0; status == DR_OK && i < result->places.count; i++)
		status = cascade_level_apply(level, iblt_delete, result->text,
		                             result->places.items[i], receiver->gained.items[i]);
	return status;
}

static void note_differences(struct receiver *receiver, const struct cascade_level *level,
                             const struct iblt_diff *diff)
{
	for (size_t at = 0, index; at < diff->deleted.size; at += entry_bytes(level))
		if (documents_find(receiver->held, key_of(diff->deleted.data + at), &index))
			receiver->result->kept[index] = false;
	receiver->lacking_count = diff->inserted.size / entry_bytes(level);
}

static bool has_key(const struct buf *whole, uint64_t key)
{
	const uint8_t *end = whole->size ? memchr(whole->data, 0, whole->size) : NULL;
	if (!end)
		return false;
	size_t content_bytes = whole->size - (size_t)(end + 1 - whole->data);
	struct document document = { (const char *)whole->data, content_bytes,
		                     checksum_of(end + 1, content_bytes) };
	return document_identity(&document).low == key;
}

/* DR_MISFIT unless the entry's message, with the document that is held, gives its key. */
static dr_status try_entry(struct receiver *receiver, struct cascade_level *level,
                           const uint8_t *entry)
{
	struct buf *decoded = &receiver->decoded;
	struct recovery *result = receiver->result;
	decoded->size = 0;
	dr_status status = progress_advance(&result->callbacks, 0, 0);
	if (status == DR_OK)
		status =
			level->subroutine->decode(level->state, entry + CASCADE_KEY_BYTES, decoded);
	if (status != DR_OK)
		return status;
	if (decoded->size > level->terms.most_bytes || !has_key(decoded, key_of(entry)))
		return DR_MISFIT;

	struct span place = { result->scratch.bytes, result->scratch.bytes + decoded->size };
	if (!vec_push(&result->places, place) || !vec_push(&receiver->gained, key_of(entry)))
		return DR_NO_MEMORY;
	return sink_write(result->scratch.sink, decoded->data, decoded->size);
}

/* Tries each entry with the held document at `span`, and drops those that it solves. */
static dr_status try_document(struct receiver *receiver, struct cascade_level *level,
                              struct span span, struct buf *entries)
{
	dr_status status = cascade_level_load(level, &receiver->held->text, span);
	if (status == DR_OK)
		status = level->subroutine->hold(level->state, level->document.data,
		                                 level->document.size);
	for (size_t at = entries->size, bytes = entry_bytes(level); status == DR_OK && at;) {
		at -= bytes;
		status = try_entry(receiver, level, entries->data + at);
		if (status == DR_OK) {
			entries->size -= bytes;
			memmove(entries->data + at, entries->data + entries->size, bytes);
		} else if (status == DR_MISFIT) {
			status = DR_OK;
		}
	}
	return status;
}

/* A new document is an edit of the empty one. */
static dr_status try_all_pairs(struct receiver *receiver, struct cascade_level *level,
                               struct buf *entries)
{
	const struct documents *held = receiver->held;
	dr_status status = try_document(receiver, level, (struct span){ 0 }, entries);
	for (size_t i = 0; status == DR_OK && entries->size && i < held->count; i++) {
		struct span span = text_document_span(&held->text, i);
		if (!receiver->result->kept[i] &&
		    span_bytes(span) / 2 <= CASCADE_MOST_DOCUMENT_BYTES)
			status = try_document(receiver, level, span, entries);
	}
	return status;
}

/* The first table must be peeled whole. What stays in a later one gets its chance at the next. */
static dr_status read_level(struct receiver *receiver, struct cascade_level *level, bool first)
{
	DR_AUTO(iblt_diff_free) struct iblt_diff diff = { 0 };
	dr_status status = delete_known(receiver, level);
	if (status == DR_OK)
		status = iblt_peel(level->table, &diff);
	if (status == DR_STALLED)
		status = first ? DR_MISFIT : DR_OK;
	if (status != DR_OK)
		return status;
	if (first)
		note_differences(receiver, level, &diff);
	return try_all_pairs(receiver, level, &diff.inserted);
}

dr_status cascade_read(const struct sketch_head *head, struct cursor *in,
                       const struct documents *held, struct recovery *result)
{
	DR_AUTO(receiver_free) struct receiver receiver = { .held = held, .result = result };
	uint64_t most_bytes = cursor_bounded(in, head->text_bytes);
	result->text = &result->scratch.text;
	memset(result->kept, true, held->count);

	unsigned level_count = cascade_level_count(head, most_bytes);
	dr_status status = DR_OK;
	for (unsigned number = 1; status == DR_OK && number <= level_count; number++) {
		DR_AUTO(cascade_level_close) struct cascade_level level = { 0 };
		status = cascade_level_plan(&level, head, most_bytes, number);
		if (status == DR_OK)
			status = open_level(&level, in);
		if (status == DR_OK &&
		    (number == 1 || result->places.count < receiver.lacking_count))
			status = read_level(&receiver, &level, number == 1);
	}
	if (status == DR_OK)
		status = cursor_finish(in);
	return status == DR_LIMIT ? DR_MALFORMED : status;
}
