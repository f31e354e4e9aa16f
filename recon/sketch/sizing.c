/* Chooses a sketch's budget and its method. */
#include <sys/param.h>

#include "docex/ims/ims.h"
#include "recon/sketch/method.h"

/* Past this, the few bytes that the reduction may save are not worth searching the whole tree. */
enum {
	MOST_JOINED_BYTES = 64 << 20
};

/* An edit of one byte is one cut. Any longer one may straddle two blocks, and has a new byte. */
struct sketch_budget sketch_budget_for(uint64_t edits, uint64_t new_bytes)
{
	return (struct sketch_budget){
		.edits = edits,
		.new_bytes = new_bytes,
		.cuts = edits + MIN(edits, new_bytes),
		.documents = 2 * edits,
	};
}

static uint64_t raised(uint64_t least, uint64_t wanted)
{
	return MIN(MAX(least, wanted), SKETCH_MOST_BUDGET);
}

static void raise_budget(struct sketch_budget *budget, struct sketch_budget wanted)
{
	budget->edits = raised(budget->edits, wanted.edits);
	budget->new_bytes = raised(budget->new_bytes, wanted.new_bytes);
	budget->cuts = raised(budget->cuts, wanted.cuts);
	budget->documents = raised(budget->documents, wanted.documents);
}

/* Edits that lie close together are measured as one. In another replica they may lie apart, and
 * each in a document of its own. */
static struct sketch_budget with_margin(struct ims_budget need, size_t gained, size_t lost)
{
	uint64_t cuts = MAX(need.cuts, gained);
	cuts += cuts / 2 + 8;
	size_t surplus = lost - MIN(lost, gained);
	return (struct sketch_budget){
		.edits = cuts,
		.new_bytes = need.new_bytes + need.new_bytes / 4 + 256,
		.cuts = cuts,
		.documents = 2 * cuts + surplus + surplus / 2,
	};
}

static dr_status cover_sample(const struct documents *documents, const struct documents *sample,
                              uint64_t seed, struct sketch_budget *budget)
{
	DR_AUTO(vec_free) struct indices gained = { 0 };
	DR_AUTO(vec_free) struct indices lost = { 0 };
	struct ims_budget need;
	dr_status status = documents_not_in(documents, sample, &gained);
	if (status == DR_OK)
		status = documents_not_in(sample, documents, &lost);
	if (status == DR_OK)
		status = ims_measure(&documents->text, &gained,
		                     (struct ims_source){ &sample->text, &lost }, seed, &need);
	if (status == DR_OK)
		raise_budget(budget, with_margin(need, gained.count, lost.count));
	return status;
}

/* UINT64_MAX if the head's method cannot serve. */
static uint64_t predict(const struct sketch_head *head, const struct documents *documents)
{
	uint64_t bytes = 0;
	const struct method_steps *steps = head->method->steps;
	bool serves = !steps->predict || steps->predict(head, documents, &bytes) == DR_OK;
	return serves && bytes <= SKETCH_MOST_BYTES ? bytes : UINT64_MAX;
}

/* The cascades are left out. They take far longer, and are larger by a factor of log(edits). */
static dr_status write_smallest(struct sketch_head head, const struct documents *documents,
                                struct buf *out)
{
	struct sketch_head other = head, plain = head;
	head.method = sketch_method_named("hybrid");
	other.method = sketch_method_named("ims");
	plain.method = sketch_method_named("plain");
	if (head.text_bytes <= MOST_JOINED_BYTES &&
	    predict(&other, documents) < predict(&head, documents))
		head = other;

	size_t start = out->size;
	uint64_t bytes = predict(&head, documents);
	sketch_head_put(&plain, out);
	dr_status status =
		plain_write_within(documents, MIN(bytes, (uint64_t)SKETCH_MOST_BYTES), out);
	if (status != DR_LIMIT || bytes == UINT64_MAX)
		return status;
	out->size = start;
	return sketch_write(&head, documents, out);
}

static dr_status write_message(const struct sketch_head *head, const struct documents *documents,
                               uint64_t most_bytes, struct buf *out)
{
	if (!head->method)
		return write_smallest(*head, documents, out);
	if (predict(head, documents) > (most_bytes ? most_bytes : SKETCH_MOST_BYTES))
		return DR_LIMIT;
	size_t start = out->size;
	dr_status status = sketch_write(head, documents, out);
	return status == DR_OK && out->size - start > SKETCH_MOST_BYTES ? DR_LIMIT : status;
}

static dr_status try_samples(struct cursor message, const struct sketch_request *request,
                             struct dr_error *error)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < request->sample_count; i++) {
		DR_AUTO(recovery_free) struct recovery trial;
		recovery_init(&trial, request->scratch_folder, error);
		status = sketch_recover(message, request->samples[i], &trial);
	}
	return status;
}

/* False if there is no point in it. */
static bool double_budget(struct sketch_head *head)
{
	struct sketch_budget old = head->budget;
	raise_budget(&head->budget, (struct sketch_budget){ 2 * old.edits, 2 * old.new_bytes,
	                                                    2 * old.cuts, 2 * old.documents });
	head->seed++;
	return old.edits < SKETCH_MOST_BUDGET;
}

dr_status sketch_make(const struct documents *documents, const struct sketch_request *request,
                      struct buf *out, struct dr_error *error)
{
	struct sketch_head head = {
		.method = request->method,
		.seed = request->seed,
		.budget = request->budget,
		.document_count = documents->count,
		.text_bytes = text_bytes(&documents->text),
		.sum = documents->sum,
	};
	dr_status status = documents->count <= SKETCH_MOST_DOCUMENTS ? DR_OK : DR_LIMIT;
	for (size_t i = 0; status == DR_OK && i < request->sample_count; i++)
		status = cover_sample(documents, request->samples[i], request->seed, &head.budget);
	if (status != DR_OK)
		return status;

	size_t start = out->size;
	do {
		out->size = start;
		status = write_message(&head, documents, request->most_bytes, out);
		if (status == DR_OK)
			status = try_samples(cursor_over(out->data + start, out->size - start),
			                     request, error);
	} while (status == DR_MISFIT && double_budget(&head));
	return status;
}
