/* Sends files as one delta from those of the basis that the receiver holds among its outdated ones.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "docex/delta/delta.h"
#include "recon/basis/novelty.h"
#include "recon/sync/file_text.h"
#include "recon/sync/sender.h"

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
	struct sender *sender;
	struct file_text old, new;
	struct indices references; /* rising places among the outdated keys */
	VEC(struct candidate) candidates;
	struct indices chosen; /* rising ranks */
};

static void plan_free(struct plan *plan)
{
	file_text_free(&plan->old);
	file_text_free(&plan->new);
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

/* Marks in `known` each outdated key that the basis has too. */
static dr_status find_references(struct plan *plan, bool *known)
{
	const struct basis *basis = &plan->sender->basis;
	const struct keys *outdated = &plan->sender->difference.only_theirs;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < basis->keys.count; i++) {
		const struct entry *entry = &basis->endpoint.tree.entries.items[i];
		size_t place = keys_below(outdated, basis->keys.items[i]);
		if (!keys_hold(outdated, basis->keys.items[i]) || known[place])
			continue;
		known[place] = true;
		if (entry_is_file(entry) && entry->size)
			status = vec_push(&plan->references, place)
			                 ? file_text_add(&plan->old, entry)
			                 : DR_NO_MEMORY;
	}
	vec_sort(&plan->references, compare_indices);
	return status;
}

/* Where the receiver has a version that we do not know, only a descent can use it. */
static dr_status find_candidates(struct plan *plan, const bool *known)
{
	const struct sender *sender = plan->sender;
	const struct keys *outdated = &sender->difference.only_theirs;
	dr_status status = DR_OK;
	for (size_t rank = 0; status == DR_OK && rank < sender->files.count; rank++) {
		size_t place = sender->files.items[rank];
		uint64_t key = sender->keys.items[sender->difference.only_ours.items[place]];
		size_t twin = keys_below(outdated, key >> KEY_CONTENT_BITS << KEY_CONTENT_BITS);
		if (twin < outdated->count && !known[twin] &&
		    (outdated->items[twin] ^ key) >> KEY_CONTENT_BITS == 0)
			continue;
		status = vec_push(&plan->candidates, (struct candidate){ .rank = rank })
		                 ? file_text_add(&plan->new, sender_wanted(sender, place))
		                 : DR_NO_MEMORY;
	}
	return status;
}

static dr_status weigh_candidates(struct plan *plan)
{
	if (text_bytes(&plan->new.text) <= MOST_NOVEL_BYTES)
		return DR_OK;
	DR_AUTO(novelty_free) struct novelty novelty = { 0 };
	dr_status status = novelty_learn(&novelty, &plan->old.text);
	for (size_t i = 0; status == DR_OK && i < plan->candidates.count; i++)
		status = novelty_measure(&novelty, &plan->new.text, i,
		                         &plan->candidates.items[i].novel_bytes);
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

	struct sender *sender = plan->sender;
	file_text_free(&plan->new);
	file_text_init(&plan->new, sender->session, &sender->endpoint.tree);
	struct indices *files = &sender->files;
	size_t count = files->count;
	files->count = 0;
	dr_status status = DR_OK;
	for (size_t rank = 0, next = 0; status == DR_OK && rank < count; rank++) {
		if (indices_take(&plan->chosen, &next, rank))
			status = file_text_add(&plan->new,
			                       sender_wanted(sender, files->items[rank]));
		else
			files->items[files->count++] = files->items[rank];
	}
	return status;
}

static dr_status make_plan(struct plan *plan)
{
	DR_AUTO(dr_free)
	bool *known = calloc(plan->sender->difference.only_theirs.count + 1, sizeof(*known));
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

dr_status send_delta(struct sender *sender)
{
	struct session *session = sender->session;
	size_t file_count = sender->files.count;
	if (!session_has(session, RECON_BASIS) || !file_count)
		return DR_OK;
	DR_AUTO(plan_free) struct plan plan = { .sender = sender };
	file_text_init(&plan.old, session, &sender->basis.endpoint.tree);
	file_text_init(&plan.new, session, &sender->endpoint.tree);
	dr_status status = make_plan(&plan);
	if (status != DR_OK)
		return status;

	DR_AUTO(buf_free) struct buf header = { 0 };
	bits_put_subset(&header, &plan.chosen, file_count);
	if (plan.chosen.count)
		bits_put_subset(&header, &plan.references, sender->difference.only_theirs.count);
	status = wire_send(&session->wire, MESSAGE_DELTA, &header);
	if (status != DR_OK || !plan.chosen.count)
		return status;

	session_enter_phase(session, RECON_MATCHING, plan.chosen.count, text_bytes(&plan.new.text));
	session->stats.delta_bytes = text_bytes(&plan.new.text);
	status = delta_encode(&plan.old.text, &plan.new.text,
	                      (struct sink){ &session->wire, send_pieces });
	return status == DR_OK ? wire_send(&session->wire, MESSAGE_DELTA, NULL) : status;
}
