#include "docex/codecs/deflate/reader.h"

enum {
	MEMBER_MAGIC = 0x1f | 0x8b << 8 | 8 << 16,
	FIXED_HEADER_BYTES = 10,
	HAS_CRC = 2,
	HAS_EXTRA = 4,
	HAS_NAME = 8,
	HAS_COMMENT = 16,
};

void deflate_reader_free(struct deflate_reader *reader)
{
	window_free(&reader->window);
}

static bool require(struct deflate_reader *reader, bool holds)
{
	if (!holds && reader->status == DR_OK)
		reader->status = DR_MALFORMED;
	return reader->status == DR_OK;
}

static void fetch(struct deflate_reader *reader)
{
	static const uint8_t zeros[16] = { 0 };
	struct span rest = { reader->fetched, text_bytes(reader->window.text) };
	size_t bytes = 0;
	if (require(reader, rest.start <= rest.end) && span_bytes(rest))
		reader->status = window_view(&reader->window, rest, &reader->next, &bytes);
	if (!bytes) {
		reader->next = zeros;
		bytes = sizeof(zeros);
	}
	reader->end = reader->next + bytes;
	reader->fetched += bytes;
}

/* Afterwards at least 56 bits are at hand, which is enough for any token. */
static inline void refill(struct deflate_reader *reader)
{
	for (; reader->bit_count < 56; reader->bit_count += 8) {
		if (reader->next == reader->end)
			fetch(reader);
		reader->bits |= (uint64_t)*reader->next++ << reader->bit_count;
	}
}

static inline unsigned take(struct deflate_reader *reader, unsigned bits)
{
	unsigned value = (unsigned)(reader->bits & ((UINT64_C(1) << bits) - 1));
	reader->bits >>= bits;
	reader->bit_count -= bits;
	return value;
}

unsigned deflate_read_bits(struct deflate_reader *reader, unsigned bits)
{
	refill(reader);
	return take(reader, bits);
}

uint64_t deflate_reader_bit(const struct deflate_reader *reader)
{
	return (reader->fetched - (uint64_t)(reader->end - reader->next)) * 8 - reader->bit_count;
}

uint64_t deflate_reader_offset(const struct deflate_reader *reader)
{
	return (deflate_reader_bit(reader) + 7) / 8;
}

bool deflate_member_follows(struct deflate_reader *reader)
{
	if (reader->framing != FRAMING_GZIP)
		return false;
	refill(reader);
	return reader->status == DR_OK && (reader->bits & 0xffffff) == MEMBER_MAGIC;
}

static unsigned copy_byte(struct deflate_reader *reader, struct buf *header)
{
	uint8_t byte = (uint8_t)deflate_read_bits(reader, 8);
	buf_put_byte(header, byte);
	return require(reader, header->size <= GZIP_MOST_HEADER_BYTES) ? byte : 0;
}

static void read_zlib_header(struct deflate_reader *reader, struct buf *header)
{
	unsigned method = copy_byte(reader, header);
	require(reader, framing_is_zlib_header(method, copy_byte(reader, header)));
}

static void read_gzip_header(struct deflate_reader *reader, struct buf *header)
{
	require(reader, deflate_member_follows(reader));
	unsigned flags = reader->bits >> 24 & 0xff;
	for (int i = 0; i < FIXED_HEADER_BYTES; i++)
		copy_byte(reader, header);
	if (flags & HAS_EXTRA) {
		unsigned bytes = copy_byte(reader, header);
		for (bytes += copy_byte(reader, header) << 8; bytes; bytes--)
			copy_byte(reader, header);
	}
	for (int strings = !!(flags & HAS_NAME) + !!(flags & HAS_COMMENT); strings;)
		strings -= copy_byte(reader, header) == 0;
	for (int i = 0; flags & HAS_CRC && i < 2; i++)
		copy_byte(reader, header);
}

dr_status deflate_read_header(struct deflate_reader *reader, struct buf *header)
{
	header->size = 0;
	if (reader->framing == FRAMING_GZIP)
		read_gzip_header(reader, header);
	else if (reader->framing == FRAMING_ZLIB)
		read_zlib_header(reader, header);
	return header->failed ? DR_NO_MEMORY : reader->status;
}

static void learn_code(struct deflate_reader *reader, struct huffman *code, const uint8_t *lengths,
                       unsigned count)
{
	uint16_t codes[DEFLATE_LITERALS];
	*code = (struct huffman){ 0 };
	if (!require(reader, deflate_codes(lengths, count, codes)))
		return;
	unsigned sorted = 0;
	for (unsigned bits = 1; bits <= DEFLATE_MOST_BITS; bits++) {
		for (unsigned symbol = 0; symbol < count; symbol++) {
			if (lengths[symbol] != bits)
				continue;
			code->counts[bits]++;
			code->sorted[sorted++] = (uint16_t)symbol;
			for (unsigned i = codes[symbol];
			     bits <= HUFFMAN_QUICK_BITS && i < 1 << HUFFMAN_QUICK_BITS;
			     i += 1U << bits)
				code->quick[i] = (uint16_t)(symbol << 4 | bits);
		}
	}
}

static unsigned take_long_symbol(struct deflate_reader *reader, const struct huffman *code)
{
	unsigned rank = 0; /* among the codes of at least this length */
	const uint16_t *sorted = code->sorted;
	for (unsigned bits = 1; bits <= DEFLATE_MOST_BITS; bits++) {
		rank = rank * 2 + take(reader, 1);
		if (rank < code->counts[bits])
			return sorted[rank];
		rank -= code->counts[bits];
		sorted += code->counts[bits];
	}
	require(reader, false);
	return 0;
}

static inline unsigned take_symbol(struct deflate_reader *reader, const struct huffman *code)
{
	unsigned entry = code->quick[reader->bits % (1 << HUFFMAN_QUICK_BITS)];
	take(reader, entry & 15);
	return entry ? entry >> 4 : take_long_symbol(reader, code);
}

static void read_lengths(struct deflate_reader *reader, struct deflate_tables *tables)
{
	unsigned total = tables->literal_count + tables->distance_count;
	tables->run_count = 0;
	for (unsigned done = 0; done < total;) {
		refill(reader);
		struct length_run run = { (uint8_t)take_symbol(reader, &reader->literals), 1 };
		if (run.symbol >= 16)
			run.count = (uint8_t)((run.symbol == 18 ? 11 : 3) +
			                      take(reader, spell_run(run).extra_bits));
		if (!require(reader, run.count <= total - done && (done || run.symbol != 16)))
			return;
		uint8_t repeated = run.symbol == 16 ? tables->lengths[done - 1] : 0;
		memset(tables->lengths + done, run.symbol < 16 ? run.symbol : repeated, run.count);
		tables->runs[tables->run_count++] = run;
		done += run.count;
	}
}

static void read_tables(struct deflate_reader *reader, struct deflate_tables *tables)
{
	*tables = (struct deflate_tables){ .literal_count = 257 + deflate_read_bits(reader, 5) };
	tables->distance_count = 1 + deflate_read_bits(reader, 5);
	tables->run_symbol_count = 4 + deflate_read_bits(reader, 4);
	for (unsigned i = 0; i < tables->run_symbol_count; i++)
		tables->run_lengths[deflate_run_order[i]] = (uint8_t)deflate_read_bits(reader, 3);
	learn_code(reader, &reader->literals, tables->run_lengths, DEFLATE_RUN_SYMBOLS);
	read_lengths(reader, tables);
}

static struct token take_match(struct deflate_reader *reader, unsigned symbol)
{
	unsigned rank = symbol - 257;
	unsigned length = DEFLATE_MOST_MATCH;
	if (rank < 28) {
		unsigned bits = rank < 8 ? 0 : rank / 4 - 1;
		length = DEFLATE_LEAST_MATCH + ((rank - 4 * bits) << bits) + take(reader, bits);
		length += length == DEFLATE_MOST_MATCH;
	}
	unsigned far = take_symbol(reader, &reader->distances);
	unsigned bits = far < 4 ? 0 : far / 2 - 1;
	require(reader, rank <= 28 && far < 30);
	return (struct token){ (uint16_t)length,
		               (uint16_t)(1 + ((far - 2 * bits) << bits) + take(reader, bits)) };
}

static void read_tokens(struct deflate_reader *reader, struct deflate_block *block)
{
	while (reader->status == DR_OK && block->tokens.count < DEFLATE_PIECE_TOKENS) {
		refill(reader);
		unsigned symbol = take_symbol(reader, &reader->literals);
		if (symbol == DEFLATE_END_SYMBOL)
			return;
		struct token token = symbol < DEFLATE_END_SYMBOL
		                             ? (struct token){ 1, (uint16_t)symbol }
		                             : take_match(reader, symbol);
		if (!vec_push(&block->tokens, token))
			reader->status = DR_NO_MEMORY;
	}
	block->unfinished = true;
}

static void read_stored(struct deflate_reader *reader, struct deflate_block *block)
{
	block->padding = (uint8_t)take(reader, reader->bit_count % 8);
	unsigned bytes = deflate_read_bits(reader, 16);
	require(reader, (bytes ^ deflate_read_bits(reader, 16)) == 0xffff);
	if (!vec_reserve(&block->tokens, bytes))
		reader->status = DR_NO_MEMORY;
	while (reader->status == DR_OK && block->tokens.count < bytes)
		block->tokens.items[block->tokens.count++] =
			(struct token){ 1, (uint16_t)deflate_read_bits(reader, 8) };
}

static void read_block_header(struct deflate_reader *reader, struct deflate_block *block)
{
	struct deflate_tables *tables = &block->tables;
	block->final = deflate_read_bits(reader, 1);
	block->type = deflate_read_bits(reader, 2);
	if (!require(reader, block->type <= BLOCK_DYNAMIC) || block->type == BLOCK_STORED)
		return;
	if (block->type == BLOCK_FIXED)
		deflate_fixed_tables(tables);
	else
		read_tables(reader, tables);
	learn_code(reader, &reader->literals, tables->lengths, tables->literal_count);
	learn_code(reader, &reader->distances, tables->lengths + tables->literal_count,
	           tables->distance_count);
}

dr_status deflate_read_block(struct deflate_reader *reader, struct deflate_block *block)
{
	block->resumed = block->unfinished;
	block->unfinished = false;
	block->padding = 0;
	block->tokens.count = 0;
	if (!block->resumed)
		read_block_header(reader, block);
	if (block->type == BLOCK_STORED) {
		read_stored(reader, block);
		return reader->status;
	}
	read_tokens(reader, block);
	if (block->final && !block->unfinished)
		block->padding = (uint8_t)take(reader, reader->bit_count % 8);
	return reader->status;
}

dr_status deflate_read_trailer(struct deflate_reader *reader, unsigned bytes, uint64_t *trailer)
{
	*trailer = 0;
	for (unsigned i = 0; i < bytes; i++)
		*trailer |= (uint64_t)deflate_read_bits(reader, 8) << 8 * i;
	require(reader, deflate_reader_offset(reader) <= text_bytes(reader->window.text));
	return reader->status;
}
