#include "recon/delta/gzip/echo.h"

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

dr_status gzip_record_add(struct gzip_record *record, const struct deflate_block *block)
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

void gzip_record_free(struct gzip_record *record)
{
	buf_free(&record->first_header);
	scratch_free(&record->tokens);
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

/* A repeat of earlier new contents comes from where they came from. */
dr_status alignment_add(void *context, const struct delta_copy *copy)
{
	struct alignment *alignment = context;
	if (copy->from_old)
		return append(alignment, *copy) ? DR_OK : DR_NO_MEMORY;

	size_t count = alignment->copies.count < MOST_COPIES ? alignment->copies.count : 0;
	size_t low = 0;
	for (size_t high = count; low < high;) {
		size_t middle = low + (high - low) / 2;
		if (end_of(&alignment->copies.items[middle]) <= copy->source)
			low = middle + 1;
		else
			high = middle;
	}
	uint64_t source_end = MIN(copy->source + copy->bytes, copy->position);
	for (; low < count && alignment->copies.items[low].position < source_end; low++) {
		struct delta_copy part = alignment->copies.items[low];
		uint64_t start = MAX(part.position, copy->source);
		part.bytes = MIN(end_of(&part), source_end) - start;
		part.source += start - part.position;
		part.position = copy->position + (start - copy->source);
		if (!append(alignment, part))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

void alignment_free(struct alignment *alignment)
{
	vec_free(&alignment->copies);
}

dr_status echo_init(struct echo *echo, const struct gzip_record *record,
                    const struct alignment *alignment, struct plain *plain)
{
	*echo = (struct echo){ .record = record, .alignment = alignment, .plain = plain };
	return pages_init(&echo->tokens, &record->tokens.text, CACHE_BYTES);
}

void echo_free(struct echo *echo)
{
	pages_free(&echo->tokens);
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

static struct token old_token(struct echo *echo)
{
	struct token token;
	memcpy(&token, pages_at(&echo->tokens, echo->token * sizeof(token)), sizeof(token));
	return token;
}

/* Goes to the old token for the contents at `position`. False if none starts there. */
static bool seek(struct echo *echo, uint64_t position)
{
	const struct gzip_record *record = echo->record;
	const struct delta_copy *copies = echo->alignment->copies.items;
	size_t count = echo->alignment->copies.count;
	while (echo->copy < count && end_of(&copies[echo->copy]) <= position)
		echo->copy++;
	if (echo->copy == count || copies[echo->copy].position > position)
		return false;
	uint64_t source = copies[echo->copy].source + (position - copies[echo->copy].position);
	if (source >= record->content_bytes)
		return false;

	if (source - echo->token_source > NEAR_BYTES) {
		size_t mark = rank_of(record->marks.items, record->marks.count, source) - 1;
		echo->token = (uint64_t)mark * MARK_TOKENS;
		echo->token_source = record->marks.items[mark];
	}
	for (unsigned bytes;
	     (bytes = token_bytes(old_token(echo))) && echo->token_source + bytes <= source;
	     echo->token++)
		echo->token_source += bytes;
	return echo->token_source == source;
}

/* What the old match pointed to may have moved since. */
static uint64_t new_distance(const struct echo *echo, uint64_t position, uint64_t old_distance)
{
	uint64_t target = echo->token_source - old_distance;
	for (size_t back = 0; back <= MIN(echo->copy, LOOK_BACK_COPIES); back++) {
		const struct delta_copy *copy = &echo->alignment->copies.items[echo->copy - back];
		if (target - copy->source < copy->bytes)
			return position - (copy->position + (target - copy->source));
	}
	return old_distance;
}

struct token echo_predict(struct echo *echo, uint64_t position)
{
	if (!seek(echo, position))
		return (struct token){ 0 };
	struct token token = old_token(echo);
	if (token.length <= 1)
		return plain_literal(echo->plain, position);
	uint64_t distance = new_distance(echo, position, token.distance);
	if (plain_match_bytes(echo->plain, position, distance) < token_bytes(token))
		return (struct token){ 0 };
	return (struct token){ token.length, (uint16_t)distance };
}

bool echo_is_undisturbed(const struct echo *echo, uint64_t position)
{
	const struct delta_copy *copy = &echo->alignment->copies.items[echo->copy];
	return copy->exact && position - copy->position >= DEFLATE_WINDOW &&
	       end_of(copy) - position >= PLAIN_AHEAD_BYTES;
}

uint64_t echo_block_tokens(struct echo *echo, uint64_t position)
{
	if (!seek(echo, position))
		return 0;
	const struct gzip_record *record = echo->record;
	size_t block = rank_of(record->block_ends.items, record->block_ends.count, echo->token);
	return block < record->block_ends.count ? record->block_ends.items[block] - echo->token : 0;
}
