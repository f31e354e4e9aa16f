#include "recon/diff/offer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bitmap.h"
#include "base/bits.h"
#include "base/hash.h"

enum {
	KEY_BYTES = 8,
	LEAST_MORE_CELLS = 2,
};

static int compare_keys(const void *a, const void *b)
{
	return DR_ORDER(*(const uint64_t *)a, *(const uint64_t *)b);
}

static bool copy_sorted(struct keys *copy, const struct keys *keys)
{
	copy->count = 0;
	if (!vec_reserve(copy, keys->count))
		return false;
	for (size_t i = 0; i < keys->count; i++)
		copy->items[copy->count++] = keys->items[i];
	keys_sort(copy);
	return true;
}

struct offer offer_of(const struct keys *keys, uint64_t seed)
{
	return (struct offer){ .keys = keys, .seed = seed };
}

void offer_free(struct offer *offer)
{
	rateless_free(&offer->table);
}

size_t offer_cells_for(uint64_t estimate)
{
	/* The estimate's own deviation is 18%. */
	return rateless_cells_for(estimate + estimate / 4);
}

dr_status offer_put(struct offer *offer, size_t cell_count, struct buf *out)
{
	const struct keys *keys = offer->keys;
	offer->cell_count += cell_count;
	if (offer->cell_count * RATELESS_CELL_BYTES >= keys->count * KEY_BYTES) {
		buf_put_byte(out, OFFER_LIST);
		for (size_t i = 0; i < keys->count; i++)
			buf_put_fixed(out, keys->items[i], KEY_BYTES);
		return buf_status(out);
	}

	if (!offer->table)
		offer->table = rateless_new(keys, offer->seed);
	buf_put_byte(out, OFFER_CELLS);
	return offer->table ? rateless_write(offer->table, cell_count, out) : DR_NO_MEMORY;
}

dr_status offer_see_through(struct offer *offer, struct wire *wire)
{
	struct cursor body;
	bool wants_more;
	dr_status status = wire_accept(wire, MESSAGE_MORE, &body, &wants_more);
	for (unsigned stalls = 1; status == DR_OK && wants_more; stalls++) {
		DR_AUTO(buf_free) struct buf more = { 0 };
		if (!offer->table ||
		    offer->cell_count * RATELESS_CELL_BYTES >= offer->keys->count * KEY_BYTES)
			return wire_refuse(wire, MESSAGE_MORE);
		/* The more often it has stalled, the less the first guess is worth. */
		status = offer_put(
			offer, offer->cell_count * MIN(stalls, 3U) / 3 + LEAST_MORE_CELLS, &more);
		if (status == DR_OK)
			status = wire_send(wire, MESSAGE_CELLS, &more);
		if (status == DR_OK)
			status = wire_accept(wire, MESSAGE_MORE, &body, &wants_more);
	}
	rateless_free(&offer->table);
	return status;
}

uint64_t offer_guess_sum(const struct keys *keys)
{
	uint64_t sum = keys->count;
	for (size_t i = 0; i < keys->count; i++)
		sum += hash_mix(keys->items[i]);
	return sum;
}

struct ranked {
	uint64_t key;
	size_t index;
};

/* Keys are spread evenly, so only those in the buckets that hold the ranks need sorting. */
static dr_status select_ranks(const struct keys *keys, struct indices *ranks)
{
	unsigned shift = 64 - MAX(bits_needed(keys->count / 4), 1U);
	size_t bucket_count = (size_t)1 << (64 - shift);
	DR_AUTO(dr_free) uint32_t *ends = calloc(bucket_count + 1, sizeof(*ends));
	DR_AUTO(dr_free) struct ranked *ranked = calloc(keys->count + 1, sizeof(*ranked));
	if (!ends || !ranked)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < keys->count; i++)
		ends[(keys->items[i] >> shift) + 1]++;
	for (size_t bucket = 0; bucket < bucket_count; bucket++)
		ends[bucket + 1] += ends[bucket];
	for (size_t i = 0; i < keys->count; i++)
		ranked[ends[keys->items[i] >> shift]++] = (struct ranked){ keys->items[i], i };

	size_t sorted_end = 0;
	for (size_t i = 0; i < ranks->count; i++) {
		size_t rank = ranks->items[i];
		if (rank >= sorted_end) {
			size_t bucket = ranked[rank].key >> shift;
			size_t start = bucket ? ends[bucket - 1] : 0;
			sorted_end = ends[bucket];
			qsort(ranked + start, sorted_end - start, sizeof(*ranked), compare_keys);
		}
		ranks->items[i] = ranked[rank].index;
	}
	return DR_OK;
}

dr_status offer_get_ranks(const struct offer *offer, struct cursor *in, struct indices *indices)
{
	/* A sender that was misled by its table counts another number of keys. */
	size_t count = cursor_bounded(in, 2 * (uint64_t)RATELESS_MOST_CELLS);
	if (cursor_failed(in))
		return DR_MALFORMED;
	if (count != offer->keys->count)
		return DR_STALLED;
	dr_status status = bits_get_subset(in, count, indices);
	return status == DR_OK && indices->count ? select_ranks(offer->keys, indices) : status;
}

struct difference difference_from(const struct keys *keys, uint64_t seed)
{
	return (struct difference){ .keys = keys, .seed = seed };
}

void difference_free(struct difference *difference)
{
	rateless_free(&difference->table);
	vec_free(&difference->only_ours);
	vec_free(&difference->only_theirs);
}

/* Lists the places of our keys that `sorted` holds. */
static dr_status list_ours(struct difference *difference, const struct keys *sorted)
{
	for (size_t i = 0; i < difference->keys->count; i++)
		if (keys_hold(sorted, difference->keys->items[i]) &&
		    !vec_push(&difference->only_ours, i))
			return DR_NO_MEMORY;
	return DR_OK;
}

/* Leaves in `only_theirs`, which holds all their keys, just those that we lack. */
static dr_status subtract_ours(struct difference *difference)
{
	struct keys *theirs = &difference->only_theirs;
	DR_AUTO(bitmap_free) struct bitmap shared = { 0 };
	keys_sort(theirs);
	if (bitmap_reset(&shared, theirs->count) != DR_OK)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < difference->keys->count; i++) {
		uint64_t key = difference->keys->items[i];
		size_t first = keys_below(theirs, key);
		size_t end = first;
		for (; end < theirs->count && theirs->items[end] == key; end++)
			bitmap_add(&shared, end);
		if (end == first && !vec_push(&difference->only_ours, i))
			return DR_NO_MEMORY;
	}
	size_t count = theirs->count;
	theirs->count = 0;
	for (size_t i = 0; i < count; i++)
		if (!bitmap_has(&shared, i))
			theirs->items[theirs->count++] = theirs->items[i];
	vec_trim(theirs);
	return DR_OK;
}

static dr_status take_list(struct difference *difference, struct cursor *in)
{
	struct keys *theirs = &difference->only_theirs;
	if (!vec_reserve(theirs, cursor_left(in) / KEY_BYTES))
		return DR_NO_MEMORY;
	while (cursor_left(in) >= KEY_BYTES)
		theirs->items[theirs->count++] = cursor_fixed(in, KEY_BYTES);
	if (cursor_finish(in) != DR_OK || (theirs->count && difference->form == OFFER_NOTHING))
		return DR_MALFORMED;
	return subtract_ours(difference);
}

dr_status difference_presume(struct difference *difference, const struct keys *theirs)
{
	difference->form = OFFER_AS_GUESSED;
	return copy_sorted(&difference->only_theirs, theirs) ? subtract_ours(difference)
	                                                     : DR_NO_MEMORY;
}

static dr_status take_cells(struct difference *difference, struct cursor *in)
{
	DR_AUTO(vec_free) struct keys ours = { 0 };
	if (!cursor_left(in))
		return DR_MALFORMED;
	if (!difference->table)
		difference->table = rateless_new(difference->keys, difference->seed);
	difference->cell_count += cursor_left(in) / RATELESS_CELL_BYTES;
	dr_status status = difference->table ? rateless_read(difference->table, in) : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;
	if (!copy_sorted(&ours, rateless_only_ours(difference->table)) ||
	    !copy_sorted(&difference->only_theirs, rateless_only_theirs(difference->table)))
		return DR_NO_MEMORY;
	return list_ours(difference, &ours);
}

dr_status difference_take(struct difference *difference, struct cursor *in)
{
	difference->form = (enum offer_form)cursor_bounded(in, OFFER_NOTHING);
	difference->only_ours.count = difference->only_theirs.count = 0;
	if (cursor_failed(in))
		return DR_MALFORMED;
	dr_status status = difference->form == OFFER_CELLS ? take_cells(difference, in)
	                                                   : take_list(difference, in);
	if (status != DR_STALLED)
		rateless_free(&difference->table);
	return status;
}

dr_status difference_see_through(struct difference *difference, struct wire *wire,
                                 struct cursor *in)
{
	dr_status status = difference_take(difference, in);
	while (status == DR_STALLED) {
		status = wire_send(wire, MESSAGE_MORE, NULL);
		if (status == DR_OK)
			status = wire_expect(wire, MESSAGE_CELLS, in);
		if (status == DR_OK)
			status = difference_take(difference, in);
	}
	return status;
}

dr_status difference_widen(struct difference *difference, const struct indices *places)
{
	const struct keys *keys = difference->keys;
	struct indices *only_ours = &difference->only_ours;
	DR_AUTO(dr_free) bool *differs = calloc(keys->count + 1, sizeof(*differs));
	if (!differs || !vec_reserve(only_ours, places->count))
		return DR_NO_MEMORY;
	for (size_t i = 0; i < only_ours->count; i++)
		differs[only_ours->items[i]] = true;
	for (size_t i = 0; i < places->count; i++) {
		size_t place = places->items[i];
		if (!differs[place] && !vec_push(&difference->only_theirs, keys->items[place]))
			return DR_NO_MEMORY;
		differs[place] = true;
	}
	keys_sort(&difference->only_theirs);
	only_ours->count = 0;
	for (size_t i = 0; i < keys->count; i++)
		if (differs[i])
			only_ours->items[only_ours->count++] = i;
	return DR_OK;
}

dr_status difference_put_ranks(const struct difference *difference, const struct indices *chosen,
                               struct buf *out)
{
	const struct keys *theirs = &difference->only_theirs;
	DR_AUTO(dr_free)
	uint32_t *shared_before = calloc(theirs->count + 1, sizeof(*shared_before));
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	if (!shared_before || !vec_reserve(&ranks, theirs->count))
		return DR_NO_MEMORY;
	for (size_t i = 0, next = 0; i < difference->keys->count; i++)
		if (!indices_take(&difference->only_ours, &next, i))
			shared_before[keys_below(theirs, difference->keys->items[i])]++;

	size_t rank = 0;
	for (size_t i = 0, next = 0; i < theirs->count; i++, rank++) {
		rank += shared_before[i];
		if (!chosen || indices_take(chosen, &next, i))
			ranks.items[ranks.count++] = rank;
	}
	size_t count = rank + shared_before[theirs->count];
	buf_put_varint(out, count);
	bits_put_subset(out, &ranks, count);
	return buf_status(out);
}
