#include "recon/update/likeness.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
	PIECE_BYTES = 12,
	CHUNK_BYTES = 32 << 10,
	LEAST_AGREEMENT = 7, /* so a little under half of the pieces must be shared */
	/* A piece that many files share, as of a licence, must not make pairing quadratic. */
	MOST_RIVALS = 16,
	BIN_VALUES = 1 << 16,
};

void likeness_maker_add(struct likeness_maker *maker, const uint8_t *data, size_t bytes)
{
	for (size_t i = 0; i < bytes && maker->seen_bytes < LIKENESS_MOST_BYTES; i++) {
		maker->four_before = maker->four_before << 8 | (uint32_t)(maker->last_eight >> 56);
		maker->last_eight = maker->last_eight << 8 | data[i];
		if (++maker->seen_bytes < PIECE_BYTES)
			continue;
		uint64_t hash = hash_join(maker->four_before, maker->last_eight);
		uint64_t *greatest = &maker->greatest[hash % LIKENESS_BINS];
		*greatest = MAX(*greatest, hash);
	}
}

struct likeness likeness_maker_result(const struct likeness_maker *maker)
{
	struct likeness likeness;
	for (size_t bin = 0; bin < LIKENESS_BINS; bin++)
		likeness.bins[bin] = (uint16_t)(maker->greatest[bin] / LIKENESS_BINS);
	return likeness;
}

dr_status likenesses_add_file(struct likenesses *all, struct reader *reader,
                              const struct entry *file, const struct progress_callbacks *callbacks,
                              struct dr_error *error)
{
	struct likeness_maker maker = { 0 };
	uint8_t chunk[CHUNK_BYTES];
	uint64_t end = MIN(file->size, (uint64_t)LIKENESS_MOST_BYTES);
	for (uint64_t at = 0; at < end; at += CHUNK_BYTES) {
		struct dr_error trouble = { 0 };
		size_t bytes = MIN(end - at, (uint64_t)CHUNK_BYTES);
		dr_status status = reader_read(reader, file, at, chunk, bytes, &trouble);
		if (dr_status_is_local(status))
			break;
		if (status != DR_OK)
			return dr_fail(error, status, trouble.path, "%s", trouble.cause);
		likeness_maker_add(&maker, chunk, bytes);
	}
	return vec_push(all, likeness_maker_result(&maker)) ? progress_advance(callbacks, 0, 0)
	                                                    : DR_NO_MEMORY;
}

/* For each bin, a list of the old files with each value there. Lists hold indices from 1. */
struct lookup {
	const struct likenesses *olds;
	uint32_t (*firsts)[LIKENESS_BINS], (*nexts)[LIKENESS_BINS];
	bool *is_paired;
};

static void lookup_free(struct lookup *lookup)
{
	free(lookup->firsts);
	free(lookup->nexts);
	free(lookup->is_paired);
}

static unsigned agreement(const struct likeness *a, const struct likeness *b)
{
	unsigned count = 0;
	for (size_t bin = 0; bin < LIKENESS_BINS; bin++)
		count += a->bins[bin] && a->bins[bin] == b->bins[bin];
	return count;
}

/* The index from 1 of the closest old file that is not paired yet, or 0. */
static uint32_t find_closest(struct lookup *lookup, const struct likeness *new)
{
	uint32_t best = 0;
	unsigned best_agreement = LEAST_AGREEMENT - 1;
	for (size_t bin = 0; bin < LIKENESS_BINS; bin++) {
		uint32_t *link = &lookup->firsts[new->bins[bin]][bin];
		for (unsigned rivals = 0; new->bins[bin] && *link &&rivals < MOST_RIVALS;) {
			if (lookup->is_paired[*link]) {
				*link = lookup->nexts[*link][bin];
				continue;
			}
			unsigned count = agreement(&lookup->olds->items[*link - 1], new);
			best = count > best_agreement ? *link : best;
			best_agreement = MAX(best_agreement, count);
			link = &lookup->nexts[*link][bin];
			rivals++;
		}
	}
	return best;
}

dr_status likenesses_pair(const struct likenesses *olds, const struct likenesses *news,
                          size_t *pair_count)
{
	DR_AUTO(lookup_free)
	struct lookup lookup = { olds, calloc(BIN_VALUES, sizeof(*lookup.firsts)),
		                 calloc(olds->count + 1, sizeof(*lookup.nexts)),
		                 calloc(olds->count + 1, sizeof(bool)) };
	if (!lookup.firsts || !lookup.nexts || !lookup.is_paired)
		return DR_NO_MEMORY;
	for (uint32_t number = (uint32_t)olds->count; number; number--) {
		for (size_t bin = 0; bin < LIKENESS_BINS; bin++) {
			uint32_t *first = &lookup.firsts[olds->items[number - 1].bins[bin]][bin];
			lookup.nexts[number][bin] = *first;
			*first = number;
		}
	}

	*pair_count = 0;
	for (size_t i = 0; i < news->count; i++) {
		uint32_t number = find_closest(&lookup, &news->items[i]);
		lookup.is_paired[number] = true;
		*pair_count += number != 0;
	}
	return DR_OK;
}
