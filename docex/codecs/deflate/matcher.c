#include "docex/codecs/deflate/matcher.h"

#include <sys/param.h>

#include "docex/delta/pages.h"

enum {
	MOST_DISTANCE = DEFLATE_WINDOW - DEFLATE_MOST_MATCH - DEFLATE_LEAST_MATCH - 1,
	MOST_SHORT_DISTANCE = 4096, /* for a match of the least length */
	MOST_FILTERED_BYTES = 5,    /* Z_FILTERED drops matches up to this long */
	RECORD_TRIES = 512,
};

struct effort {
	unsigned good; /* a match this long quarters the search for a better one */
	unsigned lazy; /* one this long is taken at once; if greedy, a longer one is not chained */
	unsigned nice; /* one this long ends the search */
	unsigned tries;
};

static const struct effort efforts[MATCHER_MOST_LEVEL + 1] = {
	[1] = { 4, 4, 8, 4 },      [2] = { 4, 5, 16, 8 },        [3] = { 4, 6, 32, 32 },
	[4] = { 4, 4, 16, 16 },    [5] = { 8, 16, 32, 32 },      [6] = { 8, 16, 128, 128 },
	[7] = { 8, 32, 128, 256 }, [8] = { 32, 128, 258, 1024 }, [9] = { 32, 258, 258, 4096 },
};

void matcher_reset(struct matcher *matcher, struct plain *plain, struct matcher_style style)
{
	memset(matcher, 0, sizeof(*matcher));
	matcher->plain = plain;
	matcher->style = (struct matcher_style){ .level = style.level, .hash = style.hash };
	for (uint32_t byte = 0; byte < 256; byte++) {
		uint32_t crc = byte;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
		matcher->crc_table[byte] = crc;
	}
}

static inline unsigned hash_at(const struct matcher *matcher, const uint8_t *at)
{
	uint32_t word = at[0] | at[1] << 8 | at[2] << 16;
	switch (matcher->style.hash) {
	case HASH_ZLIB:
	case HASH_FILTERED:
		return (at[0] << 10 ^ at[1] << 5 ^ at[2]) & 0x7fff;
	case HASH_ZLIB_WIDE:
	case HASH_FILTERED_WIDE:
		return (at[0] << 12 ^ at[1] << 6 ^ at[2]) & 0xffff;
	case HASH_MULTIPLIED:
		return ((word | (uint32_t)at[3] << 24) + 1) * 66521 >> 16 & 0x7fff;
	case HASH_GO:
		return __builtin_bswap32(word | (uint32_t)at[3] << 24) * 0x1e35a7bd >> 15;
	default:
		word |= matcher->style.hash == HASH_CRC_OF_4 ? (uint32_t)at[3] << 24 : 0;
		for (int i = 0; i < 4; i++)
			word = word >> 8 ^ matcher->crc_table[word & 0xff];
		return word & 0x7fff;
	}
}

/* Chains the positions before `end`, which is that of `here`. */
static void chain_up_to(struct matcher *matcher, const uint8_t *here, uint64_t end)
{
	for (uint64_t at = MAX(matcher->chained_end, end - MIN(end, DEFLATE_WINDOW)); at < end;
	     at++) {
		uint32_t *head = &matcher->heads[hash_at(matcher, here - (end - at))];
		matcher->links[at % DEFLATE_WINDOW] = *head;
		*head = (uint32_t)at;
	}
	matcher->chained_end = MAX(matcher->chained_end, end);
}

/* A walk along the chain of one position. */
struct walk {
	const uint8_t *here;
	uint32_t position, distance, most_distance;
	unsigned tries, most_bytes;
};

static struct walk start_walk(struct matcher *matcher, uint64_t position, unsigned tries,
                              unsigned most_distance)
{
	const struct plain *plain = matcher->plain;
	const uint8_t *here = plain_at(matcher->plain, position);
	chain_up_to(matcher, here, position);
	return (struct walk){
		.here = here,
		.position = (uint32_t)position,
		.distance = (uint32_t)position - matcher->heads[hash_at(matcher, here)],
		.most_distance = (uint32_t)MIN(position - plain->member_start, most_distance),
		.tries = tries,
		.most_bytes = (unsigned)MIN(plain->end - position, DEFLATE_MOST_MATCH),
	};
}

/* Moves on to the next match that is longer than `best`. False if there is none. */
static inline bool walk_to_better(const struct matcher *matcher, struct walk *walk,
                                  struct token *best)
{
	unsigned length = best->length;
	while (walk->tries && walk->distance - 1 < walk->most_distance &&
	       length < walk->most_bytes) {
		uint32_t distance = walk->distance;
		const uint8_t *there = walk->here - distance;
		walk->distance = walk->position -
		                 matcher->links[(walk->position - distance) % DEFLATE_WINDOW];
		walk->tries = walk->distance > distance ? walk->tries - 1 : 0;
		if (memcmp(there + length - 1, walk->here + length - 1, 2) != 0)
			continue;
		size_t bytes = common_prefix(there, walk->here, walk->most_bytes);
		if (bytes > length) {
			*best = (struct token){ (uint16_t)bytes, (uint16_t)distance };
			return true;
		}
	}
	return false;
}

static struct walk start_search(struct matcher *matcher, uint64_t position, unsigned beaten)
{
	const struct effort *effort = &efforts[matcher->style.level];
	if (matcher->style.hash == HASH_GO)
		return start_walk(matcher, position, effort->tries, DEFLATE_WINDOW);

	unsigned tries = beaten < effort->good ? effort->tries : effort->tries / 4;
	struct walk walk = start_walk(matcher, position, tries, MOST_DISTANCE);

	/* zlib cannot match a member's first byte, and only its first try can be the furthest. */
	bool starts_furthest = walk.distance == MOST_DISTANCE &&
	                       position - matcher->plain->member_start > MOST_DISTANCE;
	walk.most_distance -= walk.most_distance && !starts_furthest;
	return walk;
}

/* A match of more than `beaten` bytes, or no token. */
static struct token search(struct matcher *matcher, uint64_t position, unsigned beaten)
{
	bool is_go = matcher->style.hash == HASH_GO;
	unsigned shortest = DEFLATE_LEAST_MATCH + is_go;
	struct walk walk = start_search(matcher, position, beaten);
	struct token best = { (uint16_t)(is_go ? shortest - 1 : beaten), 0 };
	while (walk_to_better(matcher, &walk, &best) &&
	       best.length < efforts[matcher->style.level].nice)
		continue;
	bool too_far = (is_go || matcher->style.level > MATCHER_LAST_GREEDY_LEVEL) &&
	               best.length == shortest && best.distance > MOST_SHORT_DISTANCE;
	bool too_short = matcher->style.hash >= HASH_FILTERED && best.length <= MOST_FILTERED_BYTES;
	return best.distance && best.length > beaten && !too_far && !too_short
	               ? best
	               : (struct token){ 0 };
}

struct token matcher_predict(struct matcher *matcher, uint64_t position)
{
	struct token literal = plain_literal(matcher->plain, position);
	bool was_deferred = matcher->deferred.length && matcher->deferred_position == position;
	struct token match = was_deferred ? matcher->deferred
	                                  : search(matcher, position, DEFLATE_LEAST_MATCH - 1);
	if (!match.length)
		return literal;
	if (matcher->style.level <= MATCHER_LAST_GREEDY_LEVEL ||
	    match.length >= efforts[matcher->style.level].lazy)
		return match;
	matcher->deferred = search(matcher, position + 1, match.length);
	matcher->deferred_position = position + 1;
	return matcher->deferred.length ? literal : match;
}

void matcher_pass(struct matcher *matcher, uint64_t position, struct token token)
{
	if (matcher->style.level > MATCHER_LAST_GREEDY_LEVEL ||
	    token.length <= efforts[matcher->style.level].lazy)
		return;
	chain_up_to(matcher, plain_at(matcher->plain, position + 1), position + 1);
	matcher->chained_end = position + token_bytes(token);
}

unsigned matcher_records(struct matcher *matcher, uint64_t position, uint16_t *distances)
{
	struct walk walk = start_walk(matcher, position, RECORD_TRIES, DEFLATE_WINDOW - 1);
	if (matcher->chained_end > position) /* looking ahead has chained this very position */
		walk.distance = walk.position - matcher->links[position % DEFLATE_WINDOW];
	unsigned count = 0;
	for (struct token best = { DEFLATE_LEAST_MATCH - 1, 0 };
	     walk_to_better(matcher, &walk, &best);)
		distances[count++] = best.distance;
	return count;
}
