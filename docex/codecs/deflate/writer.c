#include "docex/codecs/deflate/writer.h"

struct code {
	uint16_t words[DEFLATE_LITERALS];
	uint8_t lengths[DEFLATE_LITERALS];
};

void deflate_writer_free(struct deflate_writer *writer)
{
	buf_free(&writer->pending);
}

/* Up to 32 bits. */
static inline void put(struct deflate_writer *writer, uint64_t value, unsigned bits)
{
	writer->bits |= value << writer->bit_count;
	writer->bit_count += bits;
	if (writer->bit_count < 32)
		return;
	buf_put_fixed(&writer->pending, writer->bits, 4);
	writer->bits >>= 32;
	writer->bit_count -= 32;
}

static void pad(struct deflate_writer *writer, unsigned padding)
{
	unsigned bits = -writer->bit_count % 8;
	put(writer, bits_low(padding, bits), bits);
}

static dr_status flush(struct deflate_writer *writer)
{
	for (; writer->bit_count >= 8; writer->bit_count -= 8, writer->bits >>= 8)
		buf_put_byte(&writer->pending, (uint8_t)writer->bits);
	size_t bytes = writer->pending.size;
	writer->pending.size = 0;
	return writer->pending.failed ? DR_NO_MEMORY
	                              : sink_write(writer->out, writer->pending.data, bytes);
}

static void make_code(struct code *code, const uint8_t *lengths, unsigned count)
{
	*code = (struct code){ 0 };
	memcpy(code->lengths, lengths, count);
	deflate_codes(lengths, count, code->words);
}

static inline void put_spelled(struct deflate_writer *writer, const struct code *code,
                               struct spelling spelling)
{
	unsigned bits = code->lengths[spelling.symbol];
	put(writer, code->words[spelling.symbol] | spelling.extra << bits,
	    bits + spelling.extra_bits);
}

static void put_tables(struct deflate_writer *writer, const struct deflate_tables *tables)
{
	put(writer, tables->literal_count - 257, 5);
	put(writer, tables->distance_count - 1, 5);
	put(writer, tables->run_symbol_count - 4, 4);
	for (unsigned i = 0; i < tables->run_symbol_count; i++)
		put(writer, tables->run_lengths[deflate_run_order[i]], 3);
	struct code code;
	make_code(&code, tables->run_lengths, DEFLATE_RUN_SYMBOLS);
	for (unsigned i = 0; i < tables->run_count; i++)
		put_spelled(writer, &code, spell_run(tables->runs[i]));
}

static void put_tokens(struct deflate_writer *writer, const struct deflate_block *block)
{
	const struct deflate_tables *tables = &block->tables;
	struct code literals;
	struct code distances;
	make_code(&literals, tables->lengths, tables->literal_count);
	make_code(&distances, tables->lengths + tables->literal_count, tables->distance_count);
	for (size_t i = 0; i < block->tokens.count; i++) {
		struct token token = block->tokens.items[i];
		put_spelled(writer, &literals, spell_length(token));
		if (token.length > 1)
			put_spelled(writer, &distances, spell_distance(token));
	}
	if (!block->unfinished)
		put_spelled(writer, &literals, (struct spelling){ DEFLATE_END_SYMBOL, 0, 0 });
	if (!block->unfinished && block->final)
		pad(writer, block->padding);
}

static void put_stored(struct deflate_writer *writer, const struct deflate_block *block)
{
	pad(writer, block->padding);
	put(writer, block->tokens.count, 16);
	put(writer, block->tokens.count ^ 0xffff, 16);
	for (size_t i = 0; i < block->tokens.count; i++)
		put(writer, block->tokens.items[i].distance, 8);
}

dr_status deflate_write_block(struct deflate_writer *writer, const struct deflate_block *block)
{
	if (!block->resumed)
		put(writer, block->type << 1 | block->final, 3);
	if (!block->resumed && block->type == BLOCK_DYNAMIC)
		put_tables(writer, &block->tables);
	if (block->type == BLOCK_STORED)
		put_stored(writer, block);
	else
		put_tokens(writer, block);
	return flush(writer);
}

dr_status deflate_write_bits(struct deflate_writer *writer, unsigned value, unsigned bits)
{
	put(writer, bits_low(value, bits), bits);
	return flush(writer);
}

dr_status deflate_write_header(struct deflate_writer *writer, const struct buf *header)
{
	buf_put(&writer->pending, header->data, header->size);
	return flush(writer);
}

dr_status deflate_write_trailer(struct deflate_writer *writer, const struct trailer *trailer)
{
	buf_put_fixed(&writer->pending, trailer_value(trailer), trailer_bytes(trailer));
	return flush(writer);
}
