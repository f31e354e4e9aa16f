#include "cgk/parsing.h"

#include "base/hash.h"

static void take_symbol(struct parser *parser, unsigned level, uint64_t name);

/* Cole and Vishkin's deterministic coin tossing: neighbours that differ get colours that differ. */
static uint64_t reduce(uint64_t symbol, uint64_t previous)
{
	unsigned bit = (unsigned)__builtin_ctzll((symbol ^ previous) | UINT64_C(1) << 63);
	return 2 * bit + (symbol >> bit & 1);
}

static uint64_t colour_of(struct parsing_level *state, uint64_t name)
{
	for (size_t i = 0; i < PARSING_REDUCTIONS; i++) {
		uint64_t reduced = reduce(name, state->previous[i]);
		state->previous[i] = name;
		name = reduced;
	}
	return name;
}

/* Hands the segment's first `length` symbols to the next level, in pairs and perhaps a last triple.
 */
static void make_blocks(struct parser *parser, unsigned level, unsigned length)
{
	struct parsing_level *state = &parser->levels[level];
	state->has_blocks = true;
	for (unsigned start = 0; start < length;) {
		unsigned end = length - start <= 3 ? length : start + 2;
		uint64_t name = parser->seed;
		for (; start < end; start++)
			name = hash_join(name, state->segment[start]);
		take_symbol(parser, level + 1, name);
	}
}

/* Takes a symbol that differs from the one before. A segment starts at each landmark: a symbol
 * whose colour is above both its neighbours'. */
static void take_unlike(struct parser *parser, unsigned level, uint64_t name)
{
	struct parsing_level *state = &parser->levels[level];
	uint64_t colour = colour_of(state, name);
	bool after_landmark = state->colours[1] > state->colours[0] && state->colours[1] > colour;
	state->colours[0] = state->colours[1];
	state->colours[1] = colour;

	unsigned length = state->segment_length;
	if ((after_landmark && length > 2) || length == PARSING_MOST_SEGMENT) {
		make_blocks(parser, level, length - 1);
		state->segment[0] = state->segment[length - 1];
		state->segment_length = 1;
	}
	state->segment[state->segment_length++] = name;
}

static void end_run(struct parser *parser, unsigned level)
{
	const struct parsing_level *state = &parser->levels[level];
	uint64_t name = state->run_name;
	if (state->run_length > 1) {
		name = hash_join(name, state->run_length);
		parser->found(parser->context, level, name);
	}
	if (state->run_length)
		take_unlike(parser, level, name);
}

static void take_symbol(struct parser *parser, unsigned level, uint64_t name)
{
	struct parsing_level *state = &parser->levels[level];
	parser->found(parser->context, level, name);
	if (name != state->run_name) {
		end_run(parser, level);
		state->run_name = name;
		state->run_length = 0;
	}
	state->run_length++;
}

void parser_add(struct parser *parser, const uint8_t *data, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		take_symbol(parser, 0, hash_join(parser->seed, data[i]));
}

void parser_finish(struct parser *parser)
{
	for (unsigned level = 0;; level++) {
		const struct parsing_level *state = &parser->levels[level];
		end_run(parser, level);
		if (!state->has_blocks && state->segment_length < 2)
			return;
		make_blocks(parser, level, state->segment_length);
	}
}
