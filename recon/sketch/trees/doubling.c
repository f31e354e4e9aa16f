/* A live push for an unknown distance (Mitzenmacher and Morgan, "Directory Reconciliation", section
 * 4.2): the sender sketches for 1, 2, 4, ... edits, until the receiver says that one fits.
 *
 * The receiver opens with its number of documents. Each sketch is its length, in a message of its
 * own, and then its bytes; a length of 0 gives up. Each answer is one byte. */
#include <sys/param.h>

#include "fsscan/tree/spool.h"
#include "recon/sketch/sketch.h"
#include "recon/sketch/trees/doubling.h"
#include "recon/sketch/trees/entries.h"

enum answer {
	ANSWER_DONE = 0,
	ANSWER_TOO_FAR = 1,
};

enum {
	MOST_ROUNDS = 48,
	/* Past both of these, a sketch is not worth sending. */
	MOST_BYTES_PER_TREE_BYTE = 4,
	AFFORDABLE_BYTES = 16 << 20,
};

static dr_status send_number(const struct method_run *run, uint64_t number)
{
	DR_AUTO(buf_free) struct buf message = { 0 };
	buf_put_varint(&message, number);
	return message.failed ? DR_NO_MEMORY : method_send(run, &message);
}

static dr_status receive_number(const struct method_run *run, uint64_t most, uint64_t *number)
{
	struct cursor message;
	dr_status status = method_receive(run, &message);
	if (status != DR_OK)
		return status;
	*number = cursor_bounded(&message, most);
	return cursor_finish(&message);
}

static dr_status send_sketch(const struct method_run *run, const struct buf *sketch)
{
	dr_status status = send_number(run, sketch->size);
	for (size_t at = 0; status == DR_OK && at < sketch->size; at += METHOD_MOST_MESSAGE_BYTES) {
		struct buf part = { .data = sketch->data + at,
			            .size = MIN(sketch->size - at,
			                        (size_t)METHOD_MOST_MESSAGE_BYTES) };
		status = method_send(run, &part);
	}
	return status;
}

static dr_status receive_sketch(const struct method_run *run, struct buf *sketch)
{
	uint64_t bytes = 0;
	dr_status status = receive_number(run, SKETCH_MOST_BYTES, &bytes);
	while (status == DR_OK && sketch->size < bytes) {
		struct cursor part;
		status = method_receive(run, &part);
		if (status != DR_OK)
			return status;
		if (!cursor_left(&part) || cursor_left(&part) > bytes - sketch->size)
			return DR_MALFORMED;
		buf_put(sketch, part.next, cursor_left(&part));
		status = buf_status(sketch);
	}
	return status;
}

/* The default protocol takes over after these, and knows how to deal with them. */
static bool is_left_to_fallback(const struct method_run *run, dr_status status)
{
	if (status != DR_LIMIT && status != DR_VANISHED)
		return false;
	*run->error = (struct dr_error){ 0 };
	return true;
}

static dr_status send_round(const struct method_run *run, const struct documents *documents,
                            const struct sketch_request *request, uint64_t *answer)
{
	DR_AUTO(buf_free) struct buf sketch = { 0 };
	dr_status status = sketch_make(documents, request, &sketch, run->error);
	*answer = ANSWER_DONE;
	if (is_left_to_fallback(run, status))
		return send_number(run, 0);
	if (status == DR_OK)
		status = send_sketch(run, &sketch);
	return status == DR_OK ? receive_number(run, ANSWER_TOO_FAR, answer) : status;
}

static dr_status send_doubling(const struct method_run *run, const char *method)
{
	DR_AUTO(tree_documents_free) struct tree_documents view;
	uint64_t their_count = 0, answer = ANSWER_TOO_FAR;
	dr_status status = tree_documents_init(&view, run->tree, false, run->callbacks, run->error);
	if (status == DR_OK)
		status = receive_number(run, TREE_MOST_ENTRIES, &their_count);

	const struct documents *documents = &view.documents;
	uint64_t tree_bytes = MIN(text_bytes(&documents->text), (uint64_t)SKETCH_MOST_BYTES);
	for (unsigned round = 0; status == DR_OK && answer == ANSWER_TOO_FAR; round++) {
		struct sketch_request request = {
			.method = sketch_method_named(method),
			.seed = run->seed + round,
			.budget = sketch_budget_for(UINT64_C(1) << round, 0),
			.most_bytes = MAX(MOST_BYTES_PER_TREE_BYTE * tree_bytes,
			                  (uint64_t)AFFORDABLE_BYTES),
		};
		request.budget.documents =
			MIN(request.budget.documents, documents->count + their_count);
		if (round == MOST_ROUNDS)
			return send_number(run, 0);
		status = send_round(run, documents, &request, &answer);
	}
	return status;
}

struct spooling {
	struct spool *spool;
	struct dr_error *error;
};

static dr_status write_to_spool(void *context, const void *data, size_t bytes)
{
	const struct spooling *spooling = context;
	return spool_write(spooling->spool, data, bytes, spooling->error);
}

static dr_status spool_file(void *context, const struct documents *documents, size_t index,
                            struct entry *file)
{
	dr_status status =
		document_write_content(documents, index, (struct sink){ context, write_to_spool });
	spool_end_file(((struct spooling *)context)->spool, file);
	return status;
}

static dr_status deliver(const struct method_run *run, const struct tree_documents *held,
                         const struct recovery *recovery, struct method_result *result)
{
	struct spooling spooling = { .error = run->error };
	dr_status status =
		spool_attach(&result->recovered, run->temp_folder, &spooling.spool, run->error);
	if (status == DR_OK)
		status = documents_to_entries(&recovery->gained, &result->recovered, spool_file,
		                              &spooling);
	for (size_t i = 0; status == DR_OK && i < held->entries.count; i++)
		if (!recovery->kept[i] && !vec_push(&result->outdated, held->entries.items[i]))
			status = DR_NO_MEMORY;
	return status;
}

static dr_status receive_round(const struct method_run *run, const struct tree_documents *held,
                               struct method_result *result, enum answer *answer)
{
	DR_AUTO(buf_free) struct buf sketch = { 0 };
	dr_status status = receive_sketch(run, &sketch);
	*answer = ANSWER_DONE;
	if (status != DR_OK || !sketch.size)
		return status;

	DR_AUTO(recovery_free) struct recovery recovery;
	recovery_init(&recovery, run->temp_folder, run->error);
	recovery.callbacks = run->callbacks;
	status = sketch_recover(cursor_over(sketch.data, sketch.size), &held->documents, &recovery);
	if (status == DR_OK)
		status = deliver(run, held, &recovery, result);
	if (status == DR_MISFIT)
		*answer = ANSWER_TOO_FAR;
	else if (status != DR_OK && !is_left_to_fallback(run, status))
		return status;
	return send_number(run, *answer);
}

static dr_status receive_doubling(const struct method_run *run, struct method_result *result)
{
	DR_AUTO(tree_documents_free) struct tree_documents held;
	enum answer answer = ANSWER_TOO_FAR;
	dr_status status = tree_documents_init(&held, run->tree, false, run->callbacks, run->error);
	if (status == DR_OK)
		status = send_number(run, held.documents.count);
	for (unsigned round = 0; status == DR_OK && answer == ANSWER_TOO_FAR; round++)
		status = round <= MOST_ROUNDS ? receive_round(run, &held, result, &answer)
		                              : DR_MALFORMED;
	return status;
}

static dr_status send_ims(const struct method_run *run)
{
	return send_doubling(run, "ims");
}

static dr_status send_cascade(const struct method_run *run)
{
	return send_doubling(run, "cascade");
}

const struct method ims_method = { send_ims, receive_doubling };
const struct method cascade_method = { send_cascade, receive_doubling };
