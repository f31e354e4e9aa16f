/* Sends files as one delta from those of the basis that the receiver holds among its outdated ones.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/containers/signatures.h"
#include "docex/delta/delta.h"
#include "recon/basis/basis.h"
#include "recon/basis/novelty.h"
#include "recon/transfer/containers/containers.h"

enum {
	/* New bytes keep the delta coder busy for about a second a megabyte. Past this many, the
	 * files with most of them go by descent. */
	MOST_NOVEL_BYTES = 2 << 20,
	PIECE_BYTES = 256 << 10,
};

struct candidate {
	size_t rank; /* among the files of the pass */
	uint64_t novel_bytes;
};

struct plan {
	const struct basis_sender *basis;
	struct outgoing *pass;
	struct file_row old_files, new_files;
	struct file_text old, new;
	struct indices references; /* rising places among the outdated keys */
	VEC(struct candidate) candidates;
	struct indices chosen; /* rising ranks */
};

static void plan_free(struct plan *plan)
{
	file_text_free(&plan->old);
	file_text_free(&plan->new);
	file_row_free(&plan->old_files);
	file_row_free(&plan->new_files);
	vec_free(&plan->references);
	vec_free(&plan->candidates);
	vec_free(&plan->chosen);
}

static int compare_indices(const void *a, const void *b)
{
	return DR_ORDER(*(const size_t *)a, *(const size_t *)b);
}

static int compare_candidates(const void *a, const void *b)
{
	const struct candidate *first = a;
	const struct candidate *second = b;
	int order = DR_ORDER(first->novel_bytes, second->novel_bytes);
	return order ? order : DR_ORDER(first->rank, second->rank);
}

static void open_text(const struct plan *plan, const struct file_row *row,
                      const struct tree_index *tree, struct file_text *text)
{
	const struct transfer_means *means = &plan->pass->means;
	file_text_init(text, row, tree, tracker_callbacks(means->tracker), means->error);
}

/* Marks in `known` each outdated key that the basis has too. */
static dr_status find_references(struct plan *plan, bool *known)
{
	const struct basis_sender *basis = plan->basis;
	const struct keys *outdated = &basis->difference->only_theirs;
	struct index_reader reader;
	index_reader_init(&reader, &basis->tree);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < basis->keys.count; i++) {
		size_t place = keys_below(outdated, basis->keys.items[i]);
		if (!keys_hold(outdated, basis->keys.items[i]) || known[place])
			continue;
		known[place] = true;
		const struct entry *entry = index_read(&reader, i);
		if (entry_is_file(entry) && entry->size)
			status = vec_push(&plan->references, place)
			                 ? file_row_add(&plan->old_files, entry,
			                                plan->pass->means.error)
			                 : DR_NO_MEMORY;
	}
	vec_sort(&plan->references, compare_indices);
	open_text(plan, &plan->old_files, &basis->tree, &plan->old);
	return status;
}

/* Where the receiver has a version that we do not know, only a descent can use it. */
static dr_status find_candidates(struct plan *plan, const bool *known)
{
	const struct outgoing *pass = plan->pass;
	const struct difference *difference = plan->basis->difference;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	dr_status status = DR_OK;
	for (size_t rank = 0; status == DR_OK && rank < pass->files.count; rank++) {
		size_t position = pass->files.items[rank];
		size_t twin =
			keys_find_twin(&difference->only_theirs, difference->keys->items[position]);
		if (twin != NO_TWIN && !known[twin])
			continue;
		status = vec_push(&plan->candidates, (struct candidate){ .rank = rank })
		                 ? file_row_add(&plan->new_files, index_read(&reader, position),
		                                pass->means.error)
		                 : DR_NO_MEMORY;
	}
	open_text(plan, &plan->new_files, pass->tree, &plan->new);
	return status;
}

/* Compressed data that are mostly new may well be old inside, which a later strategy can use. */
static dr_status weigh(struct plan *plan, struct novelty *novelty, size_t index)
{
	const struct text *new = &plan->new.text;
	struct span file = text_document_span(new, index);
	uint64_t *novel_bytes = &plan->candidates.items[index].novel_bytes;
	bool is_compressed = false;
	dr_status status = span_bytes(file) < CONTAINERS_LEAST_FILE_BYTES
	                           ? DR_OK
	                           : signature_is_near_start(new, file, &is_compressed);
	if (status != DR_OK || (!is_compressed && text_bytes(new) <= MOST_NOVEL_BYTES))
		return status;
	if (!novelty->seen)
		status = novelty_learn(novelty, &plan->old.text);
	if (status == DR_OK)
		status = novelty_measure(novelty, new, index, novel_bytes);
	if (is_compressed && *novel_bytes > span_bytes(file) / 2)
		*novel_bytes += MOST_NOVEL_BYTES;
	return status;
}

static dr_status weigh_candidates(struct plan *plan)
{
	DR_AUTO(novelty_free) struct novelty novelty = { 0 };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < plan->candidates.count; i++)
		status = weigh(plan, &novelty, i);
	vec_sort(&plan->candidates, compare_candidates);
	return status;
}

/* Moves the chosen files from the pass into the new text. */
static dr_status choose(struct plan *plan)
{
	uint64_t novel_bytes = 0;
	for (size_t i = 0; i < plan->candidates.count; i++) {
		novel_bytes += plan->candidates.items[i].novel_bytes;
		if (novel_bytes <= MOST_NOVEL_BYTES &&
		    !vec_push(&plan->chosen, plan->candidates.items[i].rank))
			return DR_NO_MEMORY;
	}
	vec_sort(&plan->chosen, compare_indices);

	struct outgoing *pass = plan->pass;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	file_text_free(&plan->new);
	file_row_free(&plan->new_files);
	DR_AUTO(vec_free) struct indices positions = { 0 };
	dr_status status = pass_take_files(&pass->files, &plan->chosen, &positions);
	for (size_t i = 0; status == DR_OK && i < positions.count; i++)
		status = file_row_add(&plan->new_files, index_read(&reader, positions.items[i]),
		                      pass->means.error);
	open_text(plan, &plan->new_files, pass->tree, &plan->new);
	return status;
}

static dr_status make_plan(struct plan *plan)
{
	DR_AUTO(dr_free)
	bool *known = calloc(plan->basis->difference->only_theirs.count + 1, sizeof(*known));
	dr_status status = known ? find_references(plan, known) : DR_NO_MEMORY;
	if (status != DR_OK || !plan->references.count)
		return status;
	status = find_candidates(plan, known);
	if (status == DR_OK)
		status = weigh_candidates(plan);
	return status == DR_OK ? choose(plan) : status;
}

static dr_status send_pieces(void *context, const void *data, size_t bytes)
{
	dr_status status = DR_OK;
	for (size_t done = 0; status == DR_OK && done < bytes; done += PIECE_BYTES) {
		struct buf piece = { .data = (uint8_t *)data + done,
			             .size = MIN(bytes - done, (size_t)PIECE_BYTES) };
		status = wire_send(context, MESSAGE_DELTA, &piece);
	}
	return status;
}

dr_status basis_send_delta(void *context, struct outgoing *pass)
{
	struct wire *wire = pass->means.wire;
	size_t file_count = pass->files.count;
	if (pass->number || !file_count)
		return DR_OK;
	DR_AUTO(plan_free) struct plan plan = { .basis = context, .pass = pass };
	dr_status status = make_plan(&plan);
	if (status != DR_OK)
		return status;

	DR_AUTO(buf_free) struct buf header = { 0 };
	bits_put_subset(&header, &plan.chosen, file_count);
	if (plan.chosen.count)
		bits_put_subset(&header, &plan.references,
		                plan.basis->difference->only_theirs.count);
	status = wire_send(wire, MESSAGE_DELTA, &header);
	if (status != DR_OK || !plan.chosen.count)
		return status;

	pass->means.stats->delta_bytes = text_bytes(&plan.new.text);
	tracker_enter(pass->means.tracker, RECON_MATCHING, plan.chosen.count,
	              text_bytes(&plan.new.text));
	status = delta_encode(&plan.old.text, &plan.new.text, (struct sink){ wire, send_pieces });
	return status == DR_OK ? wire_send(wire, MESSAGE_DELTA, NULL) : status;
}
