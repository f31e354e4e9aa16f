#include "recon/transfer/deltas/plan.h"

#include <sys/param.h>
#include <zstd.h>

#include "base/keys.h"
#include "docex/containers/signatures.h"
#include "docex/descent/cost.h"
#include "recon/transfer/containers/containers.h"
#include "recon/transfer/deltas/novelty.h"

enum {
	EDITED_WINDOW_BYTES = 32,
	FRESH_WINDOW_BYTES = 10,
	LEAST_PARTED_BYTES = 256 << 10, /* that are novel; fewer all count as edited */
	/* Both coders are slow on fresh text, and no better than the descent. Past this many bytes,
	 * the files with most of them go by that. */
	MOST_FRESH_BYTES = 2 << 20,
	/* The receiver may hold a new file's old version under another name. The descent would find
	 * that, so a delta from elsewhere must lack no more than this share. */
	CLOSE_SHARE = 16,
	/* An older file that is so much larger than the whole pass is not worth its reading. */
	MOST_OLDER_FACTOR = 8,
	SMALL_BYTES = 1 << 20,
	RATIO_PIECES = 16,
	BLANK_SHARE = 64,
	RATIO_PIECE_BYTES = 16 << 10,
};

/* For each long window that edits spoil in a program, they spoil this share of a short one. */
#define EDITED_SHORT_SHARE 0.45

struct candidate {
	size_t rank;
	uint64_t bytes, novel_bytes, fresh_bytes;
	bool is_new, is_refused;
};

struct candidates {
	struct candidate *items;
	size_t count, capacity;
};

static void close_texts(struct delta_plan *plan)
{
	file_text_free(&plan->older_text);
	file_text_free(&plan->unchanged_text);
	file_text_free(&plan->new);
	file_row_free(&plan->unchanged_files);
	file_row_free(&plan->new_files);
}

void delta_plan_free(struct delta_plan *plan)
{
	close_texts(plan);
	older_files_free(&plan->older);
	vec_free(&plan->unchanged);
	vec_free(&plan->ranks);
}

struct link_terms link_terms_of(const struct link_estimator *link)
{
	return (struct link_terms){ (double)link->round_trip_us,
		                    (double)link_estimator_rate(link) };
}

dr_status list_resembled(const struct outgoing *pass, const struct resemblances *similar,
                         const struct indices *ranks, struct indices *positions)
{
	DR_AUTO(vec_free) struct keys all = { 0 };
	for (size_t i = 0; i < ranks->count; i++) {
		const struct resemblance *found =
			resemblance_of(similar, pass->files.items[ranks->items[i]]);
		if (found && (!vec_push(&all, found->closest) || !vec_push(&all, found->newest)))
			return DR_NO_MEMORY;
	}
	keys_sort(&all);
	keys_keep_distinct(&all);
	positions->count = 0;
	for (size_t i = 0; i < all.count; i++)
		if (!vec_push(positions, all.items[i]))
			return DR_NO_MEMORY;
	return DR_OK;
}

/* Opens the texts for the files that `ranks` has now. */
static dr_status open_texts(struct delta_plan *plan, const struct resemblances *similar)
{
	const struct outgoing *pass = plan->pass;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	close_texts(plan);
	dr_status status = list_resembled(pass, similar, &plan->ranks, &plan->unchanged);
	for (size_t i = 0; status == DR_OK && i < plan->unchanged.count; i++)
		status = file_row_add(&plan->unchanged_files,
		                      index_read(&reader, plan->unchanged.items[i]),
		                      pass->means.error);
	for (size_t i = 0; status == DR_OK && i < plan->ranks.count; i++)
		status = file_row_add(&plan->new_files,
		                      index_read(&reader, pass->files.items[plan->ranks.items[i]]),
		                      pass->means.error);
	file_text_init(&plan->older_text, &plan->older.row,
	               plan->older.tree ? plan->older.tree : pass->tree,
	               tracker_callbacks(pass->means.tracker), pass->means.error);
	outgoing_open_text(pass, &plan->unchanged_files, &plan->unchanged_text);
	outgoing_open_text(pass, &plan->new_files, &plan->new);
	text_pair_init(&plan->old, &plan->older_text.text, &plan->unchanged_text.text);
	plan->workload.old_bytes = (double)text_bytes(&plan->old.text);
	plan->workload.new_bytes = (double)text_bytes(&plan->new.text);
	return status;
}

/* Where the receiver has a version that we do not know, only a descent can use it. */
static dr_status list_candidates(struct delta_plan *plan, const struct resemblances *similar,
                                 struct candidates *candidates)
{
	const struct outgoing *pass = plan->pass;
	for (size_t rank = 0; rank < pass->files.count; rank++) {
		size_t position = pass->files.items[rank];
		bool is_new = !bitmap_has(&pass->replacing, position);
		bool has_reference =
			plan->older.row.ends.count
				? is_new || bitmap_has(&plan->older.replacing, position)
				: resemblance_of(similar, position) != NULL;
		if (has_reference &&
		    (!vec_push(&plan->ranks, rank) ||
		     !vec_push(candidates, (struct candidate){ .rank = rank, .is_new = is_new })))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

/* Compressed data that are mostly new may well be old inside, which a later strategy can use. */
static dr_status judge(const struct delta_plan *plan, size_t index, struct candidate *candidate)
{
	const struct text *new = &plan->new.text;
	const struct outgoing *pass = plan->pass;
	bool may_be_renamed = candidate->is_new && pass->orphan_count && !plan->older.are_all &&
	                      !plan->workload.is_named;
	candidate->is_refused =
		may_be_renamed && candidate->novel_bytes > candidate->bytes / CLOSE_SHARE;
	if (candidate->is_refused || candidate->bytes < CONTAINERS_LEAST_FILE_BYTES ||
	    candidate->novel_bytes <= candidate->bytes / 2)
		return DR_OK;
	return signature_is_near_start(new, text_document_span(new, index), &candidate->is_refused);
}

/* Fresh text spoils all windows, short or long. Edits spoil fewer of the short ones. */
static uint64_t fresh_bytes_of(uint64_t novel_bytes, uint64_t short_novel_bytes)
{
	double fresh = ((double)short_novel_bytes - (double)novel_bytes * EDITED_SHORT_SHARE) /
	               (1 - EDITED_SHORT_SHARE);
	return MIN((uint64_t)MAX(fresh, 0), novel_bytes);
}

static dr_status weigh(const struct delta_plan *plan, struct candidates *candidates)
{
	const struct text *new = &plan->new.text;
	DR_AUTO(novelty_free) struct novelty novelty = { 0 };
	uint64_t novel_bytes = 0;
	dr_status status = novelty_learn(&novelty, &plan->old.text, EDITED_WINDOW_BYTES);
	for (size_t i = 0; status == DR_OK && i < candidates->count; i++) {
		struct candidate *candidate = &candidates->items[i];
		candidate->bytes = span_bytes(text_document_span(new, i));
		status = novelty_measure(&novelty, new, i, &candidate->novel_bytes);
		if (status == DR_OK)
			status = judge(plan, i, candidate);
		novel_bytes += candidate->is_refused ? 0 : candidate->novel_bytes;
	}
	if (status != DR_OK || novel_bytes < LEAST_PARTED_BYTES)
		return status;

	novelty_free(&novelty);
	status = novelty_learn(&novelty, &plan->old.text, FRESH_WINDOW_BYTES);
	for (size_t i = 0; status == DR_OK && i < candidates->count; i++) {
		struct candidate *candidate = &candidates->items[i];
		uint64_t bytes = 0;
		if (candidate->novel_bytes && !candidate->is_refused)
			status = novelty_measure(&novelty, new, i, &bytes);
		candidate->fresh_bytes = fresh_bytes_of(candidate->novel_bytes, bytes);
	}
	return status;
}

static int compare_freshness(const void *a, const void *b)
{
	const struct candidate *first = a;
	const struct candidate *second = b;
	int order = DR_ORDER(first->fresh_bytes, second->fresh_bytes);
	return order ? order : DR_ORDER(first->rank, second->rank);
}

static void choose(struct delta_plan *plan, struct candidates *candidates)
{
	struct workload *workload = &plan->workload;
	vec_sort(candidates, compare_freshness);
	plan->ranks.count = 0;
	for (const struct candidate *file = candidates->items;
	     file < candidates->items + candidates->count; file++) {
		if (file->is_refused ||
		    workload->fresh_bytes + (double)file->fresh_bytes > MOST_FRESH_BYTES)
			continue;
		plan->ranks.items[plan->ranks.count++] = file->rank;
		workload->fresh_bytes += (double)file->fresh_bytes;
		workload->edited_bytes += (double)(file->novel_bytes - file->fresh_bytes);
		workload->signature_bytes += cost_of_signature(file->bytes);
	}
	indices_sort(&plan->ranks);
	workload->spares_probes = plan->ranks.count == plan->pass->files.count;
}

/* Pieces that shrink to next to nothing are blank, and hold no edits. */
static dr_status measure_ratio(const struct text *text, double *ratio)
{
	uint8_t piece[RATIO_PIECE_BYTES];
	uint8_t packed[ZSTD_COMPRESSBOUND(RATIO_PIECE_BYTES)];
	const uint64_t step = MAX(text_bytes(text) / RATIO_PIECES, sizeof(piece));
	double all_bytes = 1;
	double all_packed_bytes = 0;
	for (uint64_t at = 0; at < text_bytes(text); at += step) {
		size_t bytes = MIN(text_bytes(text) - at, sizeof(piece));
		dr_status status = text_read(text, (struct span){ at, at + bytes }, piece);
		if (status != DR_OK)
			return status;
		size_t packed_bytes =
			MIN(ZSTD_compress(packed, sizeof(packed), piece, bytes, 1), bytes);
		all_bytes += packed_bytes > bytes / BLANK_SHARE ? (double)bytes : 0;
		all_packed_bytes += (double)packed_bytes;
	}
	*ratio = MIN(all_packed_bytes / all_bytes, 1);
	return DR_OK;
}

/* That may mean unpacking them, so it must be worth it first. */
static dr_status find_older(struct delta_plan *plan, const struct older_source *source)
{
	const struct outgoing *pass = plan->pass;
	struct workload workload = plan->workload;
	uint64_t all_bytes = 0;
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t i = 0; i < pass->files.count; i++) {
		uint64_t bytes = index_read(&reader, pass->files.items[i])->size;
		all_bytes += bytes;
		workload.new_bytes +=
			bitmap_has(&pass->replacing, pass->files.items[i]) ? (double)bytes : 0;
	}
	workload.old_bytes = workload.new_bytes;
	return workload_may_pay(&workload, link_terms_of(&pass->means.wire->link))
	               ? source->find(source->context,
	                              MAX(all_bytes, (uint64_t)SMALL_BYTES) * MOST_OLDER_FACTOR,
	                              &plan->older)
	               : DR_OK;
}

dr_status delta_plan_make(struct delta_plan *plan, const struct outgoing *pass,
                          const struct older_source *source, const struct resemblances *similar)
{
	DR_AUTO(vec_free) struct candidates candidates = { 0 };
	plan->pass = pass;
	plan->workload = (struct workload){ .spares_probes = true,
		                            .is_named = source->is_named,
		                            .has_light_coder =
		                                    wire_can(pass->means.wire, CAPABILITY_DELTAS) };
	dr_status status = source->find ? find_older(plan, source) : DR_OK;
	plan->workload.is_named &= plan->older.row.ends.count > 0;
	if (status == DR_OK)
		status = list_candidates(plan, similar, &candidates);
	if (status == DR_OK && candidates.count)
		status = open_texts(plan, similar);
	if (status != DR_OK || !candidates.count ||
	    !workload_may_pay(&plan->workload, link_terms_of(&pass->means.wire->link))) {
		plan->ranks.count = 0;
		return status;
	}

	status = weigh(plan, &candidates);
	choose(plan, &candidates);
	if (status == DR_OK)
		status = open_texts(plan, similar);
	return status == DR_OK && plan->ranks.count
	               ? measure_ratio(&plan->new.text, &plan->workload.ratio)
	               : status;
}
