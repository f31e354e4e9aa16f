/* The set V is kept as a sparse vector: at each piece's prefix stand its length and the next
 * piece's prefix, in two lanes. */
#include "docex/codes/split_points.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/hash.h"
#include "docex/codes/checks.h"

enum {
	/* The pattern p: a byte whose low five bits are 10000. */
	PATTERN_MASK = 0x1f,
	PATTERN = 0x10,
	/* 2^s / 2. A split point is chosen if these next bytes hold no other. */
	CLEAR_BYTES = 16,
	/* Lemma 17: an edit changes four entries, and each takes two syndromes to find. */
	SYNDROMES_PER_EDIT = 8,
};

enum lane {
	NEXT_PREFIX,
	LENGTH,
	LANES
};

struct piece {
	uint64_t prefix, lanes[LANES];
	size_t start;
};

struct pieces {
	struct piece *items;
	size_t count, capacity;
};

static bool add_piece(struct pieces *pieces, struct bytes string, size_t start, size_t end)
{
	uint64_t next = end < string.size ? bytes_word_at(string, end) : 0;
	return vec_push(
		pieces,
		(struct piece){ bytes_word_at(string, start), { next, end - start }, start });
}

static dr_status cut(struct bytes string, struct pieces *pieces)
{
	size_t start = 0, point = 0;
	for (size_t at = 0; at <= string.size; at++) {
		if (at < string.size && (string.data[at] & PATTERN_MASK) != PATTERN)
			continue;
		if (point > CLEAR_BYTES && at - point > CLEAR_BYTES) {
			if (!add_piece(pieces, string, start, point))
				return DR_NO_MEMORY;
			start = point;
		}
		point = at;
	}
	return add_piece(pieces, string, start, string.size) ? DR_OK : DR_NO_MEMORY;
}

static dr_status check_distinct(struct bytes string)
{
	unsigned slot_bits = bits_needed(string.size + string.size / 2);
	DR_AUTO(dr_free) uint32_t *ends = calloc((size_t)1 << slot_bits, sizeof(*ends));
	if (!ends)
		return DR_NO_MEMORY;
	for (size_t end = SPLIT_PREFIX_BYTES; end <= string.size; end++) {
		uint64_t word = bytes_word_at(string, end - SPLIT_PREFIX_BYTES);
		size_t slot = bits_low(hash_mix(word), slot_bits);
		for (; ends[slot]; slot = bits_low(slot + 1, slot_bits)) {
			if (bytes_word_at(string, ends[slot] - SPLIT_PREFIX_BYTES) == word)
				return DR_UNUSABLE;
		}
		ends[slot] = end;
	}
	return DR_OK;
}

static void add_syndromes(const struct pieces *pieces, enum lane lane, uint64_t *sums, size_t count)
{
	struct field field = field_of(64);
	for (size_t i = 0; i < pieces->count; i++) {
		const struct piece *piece = &pieces->items[i];
		syndrome_add(&field, sums, count,
		             (struct syndrome_symbol){ piece->prefix, piece->lanes[lane] });
	}
}

dr_status split_points_sketch(struct bit_writer *out, struct bytes original, size_t edit_budget)
{
	DR_AUTO(vec_free) struct pieces pieces = { 0 };
	dr_status status = cut(original, &pieces);
	for (size_t i = 0; status == DR_OK && i < pieces.count; i++) {
		if (pieces.items[i].lanes[LENGTH] > SPLIT_MOST_PIECE_BYTES)
			status = DR_UNUSABLE;
	}
	if (status == DR_OK)
		status = check_distinct(original);
	if (status != DR_OK)
		return status;

	size_t count = SYNDROMES_PER_EDIT * edit_budget;
	DR_AUTO(dr_free) uint64_t *sums = calloc(LANES * count, sizeof(*sums));
	if (!sums)
		return DR_NO_MEMORY;
	for (enum lane lane = 0; lane < LANES; lane++)
		add_syndromes(&pieces, lane, sums + lane * count, count);
	bits_put(out, pieces.items[0].prefix, 64);
	for (size_t i = 0; i < LANES * count; i++)
		bits_put(out, sums[i], 64);
	return DR_OK;
}

static int by_prefix(const void *a, const void *b)
{
	return DR_ORDER(((const struct piece *)a)->prefix, ((const struct piece *)b)->prefix);
}

static int by_prefix_and_length(const void *a, const void *b)
{
	const struct piece *first = a, *second = b;
	int order = by_prefix(a, b);
	return order ? order : DR_ORDER(first->lanes[LENGTH], second->lanes[LENGTH]);
}

/* Appends to `entries` what one lane of the original's vector differs by from the copy's. */
static dr_status add_difference(struct bit_reader *in, const struct pieces *own, enum lane lane,
                                size_t count, struct pieces *entries)
{
	DR_AUTO(dr_free) uint64_t *sums = calloc(count, sizeof(*sums));
	if (!sums)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < count; i++)
		sums[i] = bits_get(in, 64);
	if (cursor_failed(in->in))
		return DR_MALFORMED;
	add_syndromes(own, lane, sums, count);

	struct field field = field_of(64);
	DR_AUTO(vec_free) struct syndrome_symbols fixes = { 0 };
	dr_status status = syndrome_decode(&field, sums, count, &fixes);
	for (size_t i = 0; status == DR_OK && i < fixes.count; i++) {
		struct piece entry = { .prefix = fixes.items[i].position };
		entry.lanes[lane] = fixes.items[i].value;
		if (!vec_push(entries, entry))
			status = DR_NO_MEMORY;
	}
	return status == DR_STALLED ? DR_MISFIT : status;
}

/* Sorts the entries, and adds up those of one prefix. */
static void merge_entries(struct pieces *entries)
{
	vec_sort(entries, by_prefix);
	struct piece *last = entries->items;
	for (size_t i = 1; i < entries->count; i++) {
		const struct piece *entry = &entries->items[i];
		if (entry->prefix != last->prefix) {
			*++last = *entry;
			continue;
		}
		for (enum lane lane = 0; lane < LANES; lane++)
			last->lanes[lane] ^= entry->lanes[lane];
	}
	entries->count = last + 1 - entries->items;
}

/* The one piece of the sorted `own` with this prefix and length, or NULL. */
static const struct piece *find_only(const struct pieces *own, const struct piece *wanted)
{
	const struct piece *found =
		bsearch(wanted, own->items, own->count, sizeof(*found), by_prefix_and_length);
	if (!found || (found > own->items && !by_prefix_and_length(found - 1, found)) ||
	    (found + 1 < own->items + own->count && !by_prefix_and_length(found + 1, found)))
		return NULL;
	return found;
}

dr_status split_points_recover(const struct codes_setup *setup, struct bit_reader *in,
                               struct bytes copy, uint8_t *estimate, struct indices *blanks)
{
	DR_AUTO(vec_free) struct pieces own = { 0 };
	DR_AUTO(vec_free) struct pieces entries = { 0 };
	struct piece key = { .prefix = bits_get(in, 64) };
	dr_status status = cut(copy, &own);
	if (status == DR_OK)
		status = cut(copy, &entries);
	for (enum lane lane = 0; status == DR_OK && lane < LANES; lane++)
		status = add_difference(in, &own, lane, SYNDROMES_PER_EDIT * setup->edit_budget,
		                        &entries);
	if (status != DR_OK)
		return status;
	merge_entries(&entries);
	vec_sort(&own, by_prefix_and_length);

	for (size_t at = 0; at < setup->original_bytes;) {
		const struct piece *entry =
			bsearch(&key, entries.items, entries.count, sizeof(key), by_prefix);
		uint64_t bytes = entry ? entry->lanes[LENGTH] : 0;
		if (bytes <= CLEAR_BYTES || bytes > setup->original_bytes - at)
			return DR_MISFIT;

		const struct piece *source = find_only(&own, entry);
		if (source)
			memcpy(estimate + at, copy.data + source->start, bytes);
		else if (!checks_erase(blanks, at / SPLIT_BLOCK_BYTES,
		                       (at + bytes - 1) / SPLIT_BLOCK_BYTES))
			return DR_NO_MEMORY;
		at += bytes;
		key.prefix = entry->lanes[NEXT_PREFIX];
	}
	return DR_OK;
}
