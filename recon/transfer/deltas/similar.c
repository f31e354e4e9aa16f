/* The new files' samples go into an index. Then a few spots of each file on the shortlist are read,
 * and each sample from there votes for the new files that have it. */
#include "recon/transfer/deltas/similar.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/keys.h"
#include "recon/transfer/deltas/sampler.h"
#include "recon/transfer/deltas/shortlist.h"

enum {
	LEAST_FILE_BYTES = 2 << 10,
	WINDOW_BYTES = 22,
	GAP_BITS = 6,
	SPOTS = 4,
	MORE_SPOTS = 64,
	SPOT_BYTES = 2 << 10,
	LEAST_INDEXED_BYTES = 4 * SPOTS * SPOT_BYTES, /* of a new file that is not indexed whole */

	/* Work is counted in bytes read. To open a file counts as so many. */
	OPENING_BYTES = 8 << 10,
	FREE_WORK_BYTES = 4 << 20, /* which take a few milliseconds */
	MOST_WORK_FACTOR = 8,      /* of the new files' size */
	MOST_WORK_BYTES = 256 << 20,
	BYTES_A_US = 600,
	PATIENCE_US = 30000,  /* past the time that the work should take, as on a cold disk */
	LINK_TIME_SHARE = 32, /* of the time that the new files would take uncompressed */

	NEW_FILE_BITS = 16, /* of a key in the index, below its sample's hash */
	MOST_VOTES_A_SAMPLE = 64,
	LEAST_VOTES = 3,
	LEAST_SHARE = 8, /* of a new file, that an unchanged one must seem to hold */
};

/* The spots tell shares no better than this. */
#define NEARLY 0.875

/* The best that has been seen for one new file. */
struct standing {
	struct resemblance best;
	double closest_bytes, newest_bytes; /* that they seem to hold of it */
	int64_t newest_time_s;
	unsigned votes; /* by the file at hand */
};

/* It must not move. */
struct search {
	const struct outgoing *pass;
	struct sampler sampler;
	uint64_t work_bytes; /* that are left */

	struct file_row new_files;
	struct standing *standings;
	struct keys index;
	size_t indexing;

	struct indices voted;  /* the new files that have votes */
	unsigned sample_count; /* of the file at hand */
};

static void search_free(struct search *search)
{
	file_row_free(&search->new_files);
	free(search->standings);
	vec_free(&search->index);
	vec_free(&search->voted);
}

struct new_file {
	size_t position;
	uint64_t size;
};

struct new_files {
	struct new_file *items;
	size_t count, capacity;
};

static int compare_sizes(const void *a, const void *b)
{
	return DR_ORDER(((const struct new_file *)b)->size, ((const struct new_file *)a)->size);
}

/* A file that replaces another has that as its basis. The largest come first. */
static dr_status list_new_files(const struct outgoing *pass, struct new_files *files,
                                uint64_t *bytes)
{
	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (size_t rank = 0; rank < pass->files.count; rank++) {
		size_t position = pass->files.items[rank];
		if (bitmap_has(&pass->replacing, position))
			continue;
		struct new_file file = { position, index_read(&reader, position)->size };
		if (file.size >= LEAST_FILE_BYTES && !vec_push(files, file))
			return DR_NO_MEMORY;
		*bytes += file.size;
	}
	vec_sort(files, compare_sizes);
	return DR_OK;
}

/* The largest, as many as a third of the work can index. */
static dr_status choose_new_files(struct search *search)
{
	const struct outgoing *pass = search->pass;
	DR_AUTO(vec_free) struct new_files all = { 0 };
	uint64_t bytes = 0;
	dr_status status = list_new_files(pass, &all, &bytes);
	double link_us = (double)bytes * 1e6 / (double)link_estimator_rate(&pass->means.wire->link);
	double work_bytes =
		MIN(link_us / LINK_TIME_SHARE * BYTES_A_US, (double)bytes * MOST_WORK_FACTOR);
	search->work_bytes = FREE_WORK_BYTES + (uint64_t)MIN(work_bytes, MOST_WORK_BYTES);
	search->standings =
		calloc(MIN(all.count, 1U << NEW_FILE_BITS) + 1, sizeof(*search->standings));
	if (!search->standings)
		return DR_NO_MEMORY;

	struct index_reader reader;
	index_reader_init(&reader, pass->tree);
	for (uint64_t i = 0, planned = 0;
	     status == DR_OK && i < MIN(all.count, 1U << NEW_FILE_BITS) &&
	     planned < search->work_bytes / 3;
	     i++) {
		const struct new_file *file = &all.items[i];
		planned += OPENING_BYTES + MIN(file->size, (uint64_t)LEAST_INDEXED_BYTES);
		search->standings[i].best.position = file->position;
		status = file_row_add(&search->new_files, index_read(&reader, file->position),
		                      pass->means.error);
	}
	return status;
}

/* They lie at the same shares of each file, from its very start to its very end. */
static dr_status sample_spots(struct search *search, const struct text *text, struct span whole,
                              uint64_t bytes, unsigned count, struct sample_taker taker)
{
	dr_status status = DR_OK;
	search->work_bytes -= MIN(search->work_bytes, bytes);
	for (uint64_t spot = 0; status == DR_OK && spot < count; spot++) {
		uint64_t start =
			whole.start + (span_bytes(whole) - bytes / count) * spot / (count - 1);
		status = sampler_scan(&search->sampler, text,
		                      (struct span){ start, start + bytes / count }, taker);
	}
	return status;
}

/* Samples all of a file that has at most `bytes`, or else spots that have as many in all. If most
 * of those are blank, as in a disk image, many more are tried. */
static dr_status sample_file(struct search *search, const struct text *text, size_t file,
                             uint64_t bytes, struct sample_taker taker)
{
	const struct span whole = text_document_span(text, file);
	search->work_bytes -=
		MIN(search->work_bytes,
	            OPENING_BYTES + (span_bytes(whole) <= bytes ? span_bytes(whole) : 0));
	search->sample_count = 0;
	if (span_bytes(whole) <= bytes)
		return sampler_scan(&search->sampler, text, whole, taker);
	dr_status status = sample_spots(search, text, whole, bytes, SPOTS, taker);
	if (status != DR_OK || search->sample_count > (bytes >> GAP_BITS) / 2)
		return status;
	return sample_spots(
		search, text, whole,
		MIN(MAX(bytes, (uint64_t)MORE_SPOTS * SPOT_BYTES / 2), span_bytes(whole)),
		MORE_SPOTS, taker);
}

static dr_status index_sample(void *context, uint64_t hash)
{
	struct search *search = context;
	search->sample_count++;
	return vec_push(&search->index, hash << NEW_FILE_BITS | search->indexing) ? DR_OK
	                                                                          : DR_NO_MEMORY;
}

/* From the smallest on, so that what those leave of half the work goes to the larger ones. */
static dr_status index_new_files(struct search *search)
{
	const uint64_t kept_bytes = search->work_bytes / 2;
	DR_AUTO(file_text_free) struct file_text text;
	outgoing_open_text(search->pass, &search->new_files, &text);
	dr_status status = DR_OK;
	for (size_t left = search->new_files.ends.count; status == DR_OK && left; left--) {
		uint64_t share = (search->work_bytes - MIN(search->work_bytes, kept_bytes)) / left;
		search->indexing = left - 1;
		status = sample_file(search, &text.text, search->indexing,
		                     MAX(share, (uint64_t)LEAST_INDEXED_BYTES),
		                     (struct sample_taker){ search, index_sample });
	}
	keys_sort(&search->index);
	keys_keep_distinct(&search->index);
	return status;
}

static dr_status vote(void *context, uint64_t hash)
{
	struct search *search = context;
	const uint64_t key = hash << NEW_FILE_BITS;
	const size_t first = keys_below(&search->index, key);
	search->sample_count++;
	for (size_t i = first; i < MIN(search->index.count, first + MOST_VOTES_A_SAMPLE); i++) {
		uint64_t file = search->index.items[i] - key;
		if (file >> NEW_FILE_BITS)
			break;
		if (!search->standings[file].votes++ && !vec_push(&search->voted, file))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

static void count_votes(struct search *search, size_t file, const struct entry *old,
                        size_t position)
{
	struct standing *standing = &search->standings[file];
	const double new_bytes = (double)search->new_files.files.entries.items[file].size;
	const double bytes =
		MIN((double)old->size * standing->votes / search->sample_count, new_bytes);
	bool counts = standing->votes >= LEAST_VOTES && bytes >= new_bytes / LEAST_SHARE &&
	              (double)old->size <= new_bytes * LEAST_SHARE;
	standing->votes = 0;
	if (!counts || bytes < standing->closest_bytes * NEARLY)
		return;
	if (bytes > standing->closest_bytes) {
		standing->best.closest = position;
		standing->closest_bytes = bytes;
	}
	if (standing->newest_bytes < standing->closest_bytes * NEARLY ||
	    old->meta.time_s > standing->newest_time_s) {
		standing->best.newest = position;
		standing->newest_bytes = bytes;
		standing->newest_time_s = old->meta.time_s;
	}
}

static dr_status try_file(struct search *search, const struct entry *old, size_t position)
{
	DR_AUTO(file_row_free) struct file_row row = { 0 };
	DR_AUTO(file_text_free) struct file_text text = { 0 };
	dr_status status = file_row_add(&row, old, search->pass->means.error);
	outgoing_open_text(search->pass, &row, &text);
	search->voted.count = 0;
	if (status == DR_OK)
		status = sample_file(search, &text.text, 0, (uint64_t)SPOTS * SPOT_BYTES,
		                     (struct sample_taker){ search, vote });
	for (size_t i = 0; status == DR_OK && i < search->voted.count; i++)
		count_votes(search, search->voted.items[i], old, position);
	return status;
}

static dr_status try_shortlist(struct search *search, const struct indices *shortlist)
{
	const struct wire *wire = search->pass->means.wire;
	const uint64_t deadline_us =
		wire_now_us(wire) + search->work_bytes / BYTES_A_US + PATIENCE_US;
	struct index_reader reader;
	index_reader_init(&reader, search->pass->tree);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < shortlist->count &&
	                   (!i || (search->work_bytes && wire_now_us(wire) < deadline_us));
	     i++)
		status = try_file(search, index_read(&reader, shortlist->items[i]),
		                  shortlist->items[i]);
	return status;
}

static int compare_positions(const void *a, const void *b)
{
	return DR_ORDER(((const struct resemblance *)a)->position,
	                ((const struct resemblance *)b)->position);
}

/* --quick promises to read little, and within one machine no bytes are saved by reading more. */
static bool may_search(const struct outgoing *pass)
{
	return pass->listed->count < pass->tree->count &&
	       !(pass->means.wire->host->is_local_run &&
	         pass->means.endpoint->options->flags & RECON_QUICK);
}

dr_status similar_find(const struct outgoing *pass, struct resemblances *found)
{
	DR_AUTO(search_free) struct search search = { .pass = pass };
	DR_AUTO(vec_free) struct indices shortlist = { 0 };
	dr_status status = may_search(pass) ? choose_new_files(&search) : DR_OK;
	if (status == DR_OK && search.new_files.ends.count)
		status = shortlist_make(pass, &search.new_files.files,
		                        search.work_bytes / OPENING_BYTES, &shortlist);
	if (status != DR_OK || !shortlist.count)
		return status;

	sampler_init(&search.sampler, WINDOW_BYTES, GAP_BITS);
	status = index_new_files(&search);
	if (status == DR_OK)
		status = try_shortlist(&search, &shortlist);
	for (size_t i = 0; status == DR_OK && i < search.new_files.ends.count; i++)
		if (search.standings[i].closest_bytes > 0 &&
		    !vec_push(found, search.standings[i].best))
			status = DR_NO_MEMORY;
	vec_sort(found, compare_positions);
	return status;
}

const struct resemblance *resemblance_of(const struct resemblances *all, size_t position)
{
	size_t place = vec_first_from(all, &(struct resemblance){ .position = position },
	                              compare_positions);
	return place < all->count && all->items[place].position == position ? &all->items[place]
	                                                                    : NULL;
}
