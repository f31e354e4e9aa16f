/* A token is the old file's, or the matcher's, or else spelled out. */
#include <sys/param.h>

#include "docex/codecs/deflate/corrections.h"

static uint16_t correct_distance(struct corrector *corrector, uint64_t known, uint16_t distance)
{
	uint16_t records[DEFLATE_MOST_MATCH];
	unsigned count = matcher_records(&corrector->matcher, corrector->position, records);
	uint64_t rank = 0; /* from the longest match; 0 if the distance sets no record */
	for (unsigned i = 0; i < count; i++)
		rank = records[i] == distance ? count - i : rank;
	rank = mixer_number(corrector->mixer,
	                    CONTEXTS(FIX_RECORD, MIN(count, 4), known, both(known, count)), rank);
	if (!arith_require(corrector->arith, rank <= count))
		return 0;
	if (rank)
		return records[count - rank];
	uint64_t spelled =
		mixer_number(corrector->mixer, CONTEXTS(FIX_DISTANCE, 0, known), distance);
	return spelled <= DEFLATE_WINDOW ? (uint16_t)spelled : 0;
}

/* Nearly every match runs as far as its distance allows. */
static struct token correct_match(struct corrector *corrector, struct token predicted,
                                  uint64_t known, struct token token)
{
	token.distance = correct_distance(corrector, known, token.distance);
	unsigned most = plain_match_bytes(&corrector->plain, corrector->position, token.distance);
	bool same_distance = predicted.length > 1 && predicted.distance == token.distance;
	uint64_t shortfall =
		mixer_number(corrector->mixer,
	                     CONTEXTS(FIX_SHORTFALL, same_distance, both(same_distance, most),
	                              both(same_distance, known)),
	                     most - token_bytes(token));
	if (!arith_require(corrector->arith, shortfall + DEFLATE_LEAST_MATCH <= most))
		return plain_literal(&corrector->plain, corrector->position);

	bool odd = most - shortfall == DEFLATE_MOST_MATCH &&
	           mixer_flag(corrector->mixer, CONTEXTS(FIX_ODD, 0, 1),
	                      token.length == DEFLATE_ODD_MATCH);
	return (struct token){ (uint16_t)(most - shortfall + odd), token.distance };
}

static struct token spell_out(struct corrector *corrector, struct token predicted, struct token old,
                              struct token token)
{
	uint64_t known = MIN(predicted.length, 12);
	uint64_t far = predicted.length > 1 ? bits_needed(predicted.distance) : 0;
	if (predicted.length > 1 &&
	    mixer_flag(corrector->mixer,
	               CONTEXTS(FIX_LITERAL, both(known, MIN(old.length, 2)), both(known, far),
	                        both(known, corrector->matcher_misses & 7)),
	               token.length == 1))
		return plain_literal(&corrector->plain, corrector->position);
	return correct_match(corrector, predicted, known, token);
}

static unsigned recent_trouble(uint32_t misses)
{
	return (misses != 0) + ((misses & 0xff) != 0) + (misses & 1);
}

static struct token choose(struct corrector *corrector, struct token old, struct token token)
{
	struct arith *arith = corrector->arith;
	struct token predicted = matcher_predict(&corrector->matcher, corrector->position);
	bool disputed = old.length && !token_equal(old, predicted);
	bool missed = !token_equal(token, predicted);
	unsigned trouble = recent_trouble(corrector->matcher_misses);
	if (!disputed) {
		missed = arith_rare_bit(
			arith, &corrector->agreed[old.length != 0][predicted.length == 1][trouble],
			missed);
		token = missed ? spell_out(corrector, predicted, old, token) : predicted;
	} else {
		unsigned order = (unsigned)(DR_ORDER(old.length, predicted.length) + 1);
		unsigned literal = (old.length == 1) + 2 * (predicted.length == 1);
		unsigned last = corrector->disputes & 3;
		missed = arith_rare_bit(arith, &corrector->disputed[0][order][literal][last],
		                        missed);
		corrector->disputes = corrector->disputes << 1 | missed;
		if (!missed)
			token = predicted;
		else if (arith_rare_bit(arith, &corrector->disputed[1][order][literal][last],
		                        !token_equal(token, old)))
			token = spell_out(corrector, predicted, old, token);
		else
			token = old;
	}
	corrector->matcher_misses = corrector->matcher_misses << 1 | missed;
	corrector->matcher_miss_count += missed;
	return token;
}

/* A compressor that sees the same window, and has chosen the same tokens throughout it, goes on as
 * it did. That spares the matcher's search wherever nothing has changed. */
struct token correct_token(struct corrector *corrector, struct token token)
{
	uint64_t position = corrector->position;
	struct token old = token_predictor_predict(&corrector->predictor, position);
	if (old.length && position - corrector->predictor_right_since >= DEFLATE_WINDOW &&
	    token_predictor_is_undisturbed(&corrector->predictor, position)) {
		if (!arith_rare_bit(corrector->arith, &corrector->trusted,
		                    !token_equal(token, old)))
			return old;
		old = (struct token){ 0 };
	}
	token = choose(corrector, old, token);
	if (!token_equal(token, old))
		corrector->predictor_right_since = position;
	return token;
}
