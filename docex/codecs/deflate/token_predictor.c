#include "docex/codecs/deflate/token_predictor.h"

#include <sys/param.h>

enum {
	MARK_TOKENS = 256,
	MOST_BLOCK_ENDS = 1 << 20,
	MOST_COPIES = 1 << 21,
	LEAST_COPY_BYTES = 16,
	LOOK_BACK_COPIES = 32,
	NEAR_BYTES = 1024, /* walking that far takes less time than seeking */
	CACHE_BYTES = 4 << 20,
};

dr_status deflate_record_add(struct deflate_record *record, const struct deflate_block *block)
{
	for (size_t i = 0; i < block->tokens.count; i++, record->token_count++) {
		if (record->token_count % MARK_TOKENS == 0 &&
		    !vec_push(&record->marks, record->content_bytes))
			return DR_NO_MEMORY;
		record->content_bytes += token_bytes(block->tokens.items[i]);
	}
	if (record->block_ends.count < MOST_BLOCK_ENDS &&
	    !vec_push(&record->block_ends, record->token_count))
		return DR_NO_MEMORY;
	return sink_write(record->tokens.sink, block->tokens.items,
	                  block->tokens.count * sizeof(struct token));
}

void deflate_record_free(struct deflate_record *record)
{
	buf_free(&record->first_header);
	vec_free(&record->marks);
	vec_free(&record->block_ends);
}

static uint64_t end_of(const struct delta_copy *copy)
{
	return copy->position + copy->bytes;
}

static bool append(struct alignment *alignment, struct delta_copy copy)
{
	size_t count = alignment->copies.count;
	struct delta_copy *last = count ? &alignment->copies.items[count - 1] : NULL;
	if (last && end_of(last) == copy.position && last->source + last->bytes == copy.source &&
	    last->exact == copy.exact) {
		last->bytes += copy.bytes;
		return true;
	}
	return copy.bytes < LEAST_COPY_BYTES || count == MOST_COPIES ||
	       vec_push(&alignment->copies, copy);
}

size_t alignment_first_after(const struct alignment *alignment, uint64_t position)
{
	size_t low = 0;
	for (size_t high = alignment->copies.count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (end_of(&alignment->copies.items[middle]) <= position)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct delta_copy delta_copy_within(struct delta_copy copy, struct span span)
{
	uint64_t start = MAX(copy.position, span.start);
	copy.bytes = MIN(end_of(&copy), span.end) - start;
	copy.source += start - copy.position;
	copy.position = start;
	return copy;
}

/* A repeat of earlier new contents comes from where they came from. */
dr_status alignment_add(void *context, const struct delta_copy *copy)
{
	struct alignment *alignment = context;
	if (copy->from_old)
		return append(alignment, *copy) ? DR_OK : DR_NO_MEMORY;

	size_t count = alignment->copies.count < MOST_COPIES ? alignment->copies.count : 0;
	struct span source = { copy->source, MIN(copy->source + copy->bytes, copy->position) };
	for (size_t i = alignment_first_after(alignment, source.start);
	     i < count && alignment->copies.items[i].position < source.end; i++) {
		struct delta_copy part = delta_copy_within(alignment->copies.items[i], source);
		part.position += copy->position - copy->source;
		if (!append(alignment, part))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

void alignment_free(struct alignment *alignment)
{
	vec_free(&alignment->copies);
}

dr_status token_predictor_init(struct token_predictor *predictor,
                               const struct deflate_record *record,
                               const struct alignment *alignment, struct plain *plain)
{
	*predictor = (struct token_predictor){ .record = record,
		                               .alignment = alignment,
		                               .plain = plain };
	return pages_init(&predictor->tokens, record->tokens.text, CACHE_BYTES);
}

void token_predictor_free(struct token_predictor *predictor)
{
	pages_free(&predictor->tokens);
}

/* How many of the rising values are at most `value`. */
static size_t rank_of(const uint64_t *values, size_t count, uint64_t value)
{
	size_t low = 0;
	while (low < count) {
		size_t middle = low + (count - low) / 2;
		if (values[middle] <= value)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

static struct token old_token(struct token_predictor *predictor)
{
	struct token token;
	memcpy(&token, pages_at(&predictor->tokens, predictor->token * sizeof(token)),
	       sizeof(token));
	return token;
}

/* Goes to the old token for the contents at `position`. False if none starts there. */
static bool seek(struct token_predictor *predictor, uint64_t position)
{
	const struct deflate_record *record = predictor->record;
	const struct delta_copy *copies = predictor->alignment->copies.items;
	size_t count = predictor->alignment->copies.count;
	while (predictor->copy < count && end_of(&copies[predictor->copy]) <= position)
		predictor->copy++;
	if (predictor->copy == count || copies[predictor->copy].position > position)
		return false;
	uint64_t source =
		copies[predictor->copy].source + (position - copies[predictor->copy].position);
	if (source >= record->content_bytes)
		return false;

	if (source - predictor->token_source > NEAR_BYTES) {
		size_t mark = rank_of(record->marks.items, record->marks.count, source) - 1;
		predictor->token = (uint64_t)mark * MARK_TOKENS;
		predictor->token_source = record->marks.items[mark];
	}
	for (unsigned bytes; (bytes = token_bytes(old_token(predictor))) &&
	                     predictor->token_source + bytes <= source;
	     predictor->token++)
		predictor->token_source += bytes;
	return predictor->token_source == source;
}

/* What the old match pointed to may have moved since. */
static uint64_t new_distance(const struct token_predictor *predictor, uint64_t position,
                             uint64_t old_distance)
{
	uint64_t target = predictor->token_source - old_distance;
	for (size_t back = 0; back <= MIN(predictor->copy, LOOK_BACK_COPIES); back++) {
		const struct delta_copy *copy =
			&predictor->alignment->copies.items[predictor->copy - back];
		if (target - copy->source < copy->bytes)
			return position - (copy->position + (target - copy->source));
	}
	return old_distance;
}

struct token token_predictor_predict(struct token_predictor *predictor, uint64_t position)
{
	if (!seek(predictor, position))
		return (struct token){ 0 };
	struct token token = old_token(predictor);
	if (token.length <= 1)
		return plain_literal(predictor->plain, position);
	uint64_t distance = new_distance(predictor, position, token.distance);
	if (plain_match_bytes(predictor->plain, position, distance) < token_bytes(token))
		return (struct token){ 0 };
	return (struct token){ token.length, (uint16_t)distance };
}

bool token_predictor_is_undisturbed(const struct token_predictor *predictor, uint64_t position)
{
	const struct delta_copy *copy = &predictor->alignment->copies.items[predictor->copy];
	return copy->exact && position - copy->position >= DEFLATE_WINDOW &&
	       end_of(copy) - position >= PLAIN_AHEAD_BYTES;
}

uint64_t token_predictor_block_tokens(struct token_predictor *predictor, uint64_t position)
{
	if (!seek(predictor, position))
		return 0;
	const struct deflate_record *record = predictor->record;
	size_t block =
		rank_of(record->block_ends.items, record->block_ends.count, predictor->token);
	return block < record->block_ends.count ? record->block_ends.items[block] - predictor->token
	                                        : 0;
}
