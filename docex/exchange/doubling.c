#include "docex/exchange/doubling.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/hash.h"
#include "iblt/syndrome/syndrome.h"

enum {
	MOST_SYMBOL_BYTES = 4
};

/* The smallest symbols whose field has an element for each of their positions. */
static unsigned symbol_bytes_for(size_t bytes)
{
	unsigned symbol_bytes = 1;
	while (bytes > (uint64_t)symbol_bytes << 8 * symbol_bytes)
		symbol_bytes++;
	return symbol_bytes;
}

static size_t most_syndromes(unsigned symbol_bytes)
{
	return MIN(UINT64_C(1) << 8 * symbol_bytes, (uint64_t)DOUBLING_MOST_SYNDROMES);
}

/* XORs the string's first `count` syndromes into `syndromes`. */
static dr_status add_string(const uint8_t *string, size_t bytes, unsigned symbol_bytes,
                            uint64_t *syndromes, size_t count)
{
	struct field field = field_of(8 * symbol_bytes);
	DR_AUTO(syndrome_stream_free)
	struct syndrome_stream *stream = syndrome_stream_new(&field, count, 1);
	if (!stream)
		return DR_NO_MEMORY;
	for (struct cursor in = cursor_over(string, bytes); cursor_left(&in);) {
		uint64_t symbols[512];
		size_t taken = 0;
		while (taken < sizeof(symbols) / sizeof(*symbols) && cursor_left(&in))
			symbols[taken++] = cursor_fixed(&in, MIN(symbol_bytes, cursor_left(&in)));
		syndrome_stream_add(stream, symbols, taken);
	}
	syndrome_stream_finish(stream, syndromes);
	return DR_OK;
}

dr_status doubling_send(struct doubling_sender *sender, struct buf *out)
{
	if (sender->bytes > DOUBLING_MOST_BYTES)
		return DR_LIMIT;
	unsigned symbol_bytes = symbol_bytes_for(sender->bytes);
	size_t most = most_syndromes(symbol_bytes);
	size_t sent = sender->sent_syndromes;
	if (sent == most)
		return DR_LIMIT;
	size_t count = MIN(most, 2 * (sent ? sent : MIN(MAX(sender->expected_distance, 1U), most)));
	DR_AUTO(dr_free) uint64_t *syndromes = calloc(count, sizeof(*syndromes));
	dr_status status = syndromes ? add_string(sender->string, sender->bytes, symbol_bytes,
	                                          syndromes, count)
	                             : DR_NO_MEMORY;
	if (status != DR_OK)
		return status;

	if (!sent) {
		buf_put_varint(out, sender->bytes);
		buf_put_fixed(out, hash_bytes(sender->string, sender->bytes, sender->seed), 8);
	}
	for (size_t i = sent; i < count; i++)
		buf_put_fixed(out, syndromes[i], symbol_bytes);
	sender->sent_syndromes = count;
	return buf_status(out);
}

void doubling_receiver_free(struct doubling_receiver *receiver)
{
	vec_free(&receiver->syndromes);
}

static dr_status take_message(struct doubling_receiver *receiver, struct cursor *in)
{
	if (!receiver->syndromes.count) {
		receiver->bytes = cursor_bounded(in, DOUBLING_MOST_BYTES);
		receiver->hash = cursor_fixed(in, 8);
	}
	unsigned symbol_bytes = symbol_bytes_for(receiver->bytes);
	size_t count = cursor_left(in) / symbol_bytes;
	if (!count || count > most_syndromes(symbol_bytes) - receiver->syndromes.count)
		return DR_MALFORMED;
	if (receiver->bytes > receiver->held_bytes + MOST_SYMBOL_BYTES * DOUBLING_MOST_SYNDROMES)
		return DR_LIMIT;
	while (count--)
		if (!vec_push(&receiver->syndromes, cursor_fixed(in, symbol_bytes)))
			return DR_NO_MEMORY;
	return cursor_finish(in);
}

static dr_status find_errors(const struct doubling_receiver *receiver,
                             struct syndrome_symbols *errors)
{
	unsigned symbol_bytes = symbol_bytes_for(receiver->bytes);
	size_t count = receiver->syndromes.count;
	DR_AUTO(dr_free) uint64_t *syndromes = malloc(count * sizeof(*syndromes));
	if (!syndromes)
		return DR_NO_MEMORY;
	memcpy(syndromes, receiver->syndromes.items, count * sizeof(*syndromes));
	dr_status status = add_string(receiver->held, MIN(receiver->held_bytes, receiver->bytes),
	                              symbol_bytes, syndromes, count);
	struct field field = field_of(8 * symbol_bytes);
	return status == DR_OK ? syndrome_decode(&field, syndromes, count, errors) : status;
}

dr_status doubling_receive(struct doubling_receiver *receiver, struct cursor *in,
                           struct buf *result)
{
	DR_AUTO(vec_free) struct syndrome_symbols errors = { 0 };
	dr_status status = take_message(receiver, in);
	if (status == DR_OK)
		status = find_errors(receiver, &errors);
	if (status != DR_OK)
		return status;

	result->size = 0;
	buf_put(result, receiver->held, MIN(receiver->held_bytes, receiver->bytes));
	while (result->size < receiver->bytes && !result->failed)
		buf_put_byte(result, 0);
	if (result->failed)
		return DR_NO_MEMORY;
	unsigned symbol_bytes = symbol_bytes_for(receiver->bytes);
	for (size_t i = 0; i < errors.count; i++) {
		uint64_t at = errors.items[i].position * symbol_bytes;
		for (unsigned j = 0; j < symbol_bytes && at + j < result->size; j++)
			result->data[at + j] ^= (uint8_t)(errors.items[i].value >> 8 * j);
	}
	bool right = hash_bytes(result->data, result->size, receiver->seed) == receiver->hash;
	return right ? DR_OK : DR_STALLED;
}
