#include "docex/codes/multilayer/multilayer.h"

#include <assert.h>
#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "docex/codes/multilayer/decoder.h"
#include "docex/codes/multilayer/vt.h"
#include "iblt/syndrome/syndrome.h"

enum {
	STEPS_PER_POLL = 1 << 26
};

static unsigned parity_word_bits(const struct multilayer_code *code)
{
	return code->parity == MULTILAYER_REED_SOLOMON ? code->chunk_bits : 64;
}

size_t parity_word_count(const struct multilayer_code *code)
{
	return howmany(code->parity_bits, parity_word_bits(code));
}

size_t multilayer_message_words(const struct multilayer_code *code)
{
	return (code->rows + code->columns) * (code->tag_bits ? 2 : 1) + parity_word_count(code);
}

unsigned multilayer_word_bits(const struct multilayer_code *code, size_t word)
{
	if (word < code->rows)
		return bits_needed(code->columns * code->chunk_bits);
	if (word < code->rows + code->columns)
		return bits_needed(code->rows * code->chunk_bits);
	if (word >= code->rows + code->columns + parity_word_count(code))
		return code->tag_bits;
	size_t before = (word - code->rows - code->columns) * parity_word_bits(code);
	return MIN(parity_word_bits(code), code->parity_bits - before);
}

void parity_add(const struct multilayer_code *code, size_t chunk, uint64_t value, uint64_t *parity)
{
	size_t words = parity_word_count(code);
	if (code->parity == MULTILAYER_REED_SOLOMON) {
		struct field field = field_of(code->chunk_bits);
		syndrome_add(&field, parity, words,
		             (struct syndrome_symbol){ parity_position(&field, chunk), value });
		return;
	}
	for (; value; value &= value - 1) {
		uint64_t random = hash_join(code->seed, chunk * 64 + __builtin_ctzll(value));
		for (size_t word = 0; word < words; word++)
			parity[word] ^= bits_low(hash_next(&random), code->parity_bits - 64 * word);
	}
}

static uint64_t chunk_value(const struct multilayer_code *code, const uint8_t *bits)
{
	uint64_t value = 0;
	for (unsigned i = 0; i < code->chunk_bits; i++)
		value = value << 1 | bits[i];
	return value;
}

void parity_add_row(const struct multilayer_code *code, const uint8_t *bits, size_t row,
                    uint64_t *parity)
{
	for (size_t column = 0; column < code->columns; column++) {
		uint64_t value = chunk_value(code, bits + chunk_start(code, row, column));
		if (value)
			parity_add(code, row * code->columns + column, value, parity);
	}
}

uint64_t chunk_tag(const struct multilayer_code *code, size_t row, size_t column,
                   const uint8_t *bits)
{
	if (!code->tag_bits)
		return 0;
	return bits_low(
		hash_join(code->seed + row * code->columns + column, chunk_value(code, bits)),
		code->tag_bits);
}

uint64_t row_tag(const struct multilayer_code *code, size_t row, const uint8_t *bits)
{
	uint64_t tag = 0;
	for (size_t column = 0; column < code->columns; column++)
		tag ^= chunk_tag(code, row, column, bits + column * code->chunk_bits);
	return tag;
}

uint64_t column_syndrome(const struct multilayer_code *code, const uint8_t *bits, size_t column)
{
	uint64_t sum = 0;
	for (size_t row = 0; row < code->rows; row++)
		sum += vt_weigh(bits + chunk_start(code, row, column), code->chunk_bits,
		                row * code->chunk_bits);
	return sum % (code->rows * code->chunk_bits + 1);
}

static void add_tags(const struct multilayer_code *code, const uint8_t *bits, uint64_t *tags)
{
	memset(tags, 0, (code->rows + code->columns) * sizeof(*tags));
	for (size_t row = 0; row < code->rows; row++) {
		for (size_t column = 0; column < code->columns; column++) {
			uint64_t tag =
				chunk_tag(code, row, column, bits + chunk_start(code, row, column));
			tags[row] ^= tag;
			tags[code->rows + column] ^= tag;
		}
	}
}

void multilayer_encode(const struct multilayer_code *code, const uint8_t *bits, uint64_t *message)
{
	for (size_t row = 0; row < code->rows; row++)
		*message++ = vt_syndrome(bits + chunk_start(code, row, 0),
		                         code->columns * code->chunk_bits);
	for (size_t column = 0; column < code->columns; column++)
		*message++ = column_syndrome(code, bits, column);
	memset(message, 0, parity_word_count(code) * sizeof(*message));
	for (size_t row = 0; row < code->rows; row++)
		parity_add_row(code, bits, row, message);
	if (code->tag_bits)
		add_tags(code, bits, message + parity_word_count(code));
}

bool decoder_spend(struct decoder *decoder, uint64_t steps)
{
	struct multilayer_search *search = decoder->search;
	if (decoder->status != DR_OK || search->accepted)
		return false;
	if (steps > search->steps_left)
		decoder->status = DR_LIMIT;
	else if (steps > search->steps_left % STEPS_PER_POLL && search->poll)
		decoder->status = search->poll(search->context);
	search->steps_left -= MIN(steps, search->steps_left);
	return decoder->status == DR_OK;
}

dr_status multilayer_decode(const struct multilayer_code *code, const uint64_t *message,
                            struct bytes received, struct multilayer_search *search)
{
	size_t length = multilayer_length(code), deletions = length - received.size;
	assert(deletions <= MULTILAYER_MOST_DELETIONS);
	assert(parity_word_count(code) <= MULTILAYER_MOST_PARITY_WORDS);

	DR_AUTO(dr_free) uint8_t *grid = malloc(length);
	DR_AUTO(dr_free) uint8_t *line = malloc(MAX(code->rows, code->columns) * code->chunk_bits);
	DR_AUTO(dr_free) struct column_sums *closed = malloc(code->columns * sizeof(*closed));
	DR_AUTO(dr_free)
	struct equation *equations =
		malloc((deletions * code->chunk_bits + 1) * sizeof(*equations));
	if (!grid || !line || !closed || !equations)
		return DR_NO_MEMORY;

	struct decoder decoder = {
		.code = code,
		.row_syndromes = message,
		.column_syndromes = message + code->rows,
		.parity = message + code->rows + code->columns,
		.tags = message + code->rows + code->columns + parity_word_count(code),
		.received = received,
		.search = search,
		.row_bits = code->columns * code->chunk_bits,
		.column_bits = code->rows * code->chunk_bits,
		.deletions = deletions,
		.grid = grid,
		.line = line,
		.closed = closed,
		.equations = equations,
	};
	decoder_walk_rows(&decoder);
	return decoder.status;
}
