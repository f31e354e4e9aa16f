#include "iblt/hamming/sketch.h"

#include <stdlib.h>
#include <sys/param.h>

#include "base/bits.h"
#include "base/hash.h"
#include "iblt/iblt.h"

enum {
	PARTS = 4,
	CHANGE_BITS = 9, /* -255 to 255 */
	/* With these, a cell of several differences passes for one about once in 2^(9 + 5) times.
	 */
	SPARE_BITS = 5,
};

/* Odd, and each other's inverse modulo 2^64. */
#define SCRAMBLE UINT64_C(0xbf58476d1ce4e5b9)
#define UNSCRAMBLE UINT64_C(0x96de1b173f119089)

struct hamming_sketch {
	struct hamming_shape shape;
	size_t part_cells;
	unsigned name_bits, cell_bits;
	uint64_t cells[];
};

static size_t part_cells_for(const struct hamming_shape *shape)
{
	return iblt_shape_for(shape->capacity, 1, 0, 0).part_cells;
}

static unsigned name_bits_for(const struct hamming_shape *shape)
{
	return bits_needed(shape->positions - (shape->positions > 0)) + SPARE_BITS;
}

static bool is_allowed(const struct hamming_shape *shape)
{
	return shape->positions <= HAMMING_MOST_POSITIONS &&
	       shape->capacity <= HAMMING_MOST_CAPACITY;
}

size_t hamming_bytes(const struct hamming_shape *shape)
{
	return (PARTS * part_cells_for(shape) * (name_bits_for(shape) + 2 * CHANGE_BITS) + 7) / 8;
}

dr_status hamming_new(const struct hamming_shape *shape, struct hamming_sketch **sketch)
{
	*sketch = NULL;
	if (!is_allowed(shape))
		return DR_LIMIT;
	size_t part_cells = part_cells_for(shape);
	*sketch = calloc(1, sizeof(**sketch) + PARTS * part_cells * sizeof(uint64_t));
	if (!*sketch)
		return DR_NO_MEMORY;
	(*sketch)->shape = *shape;
	(*sketch)->part_cells = part_cells;
	(*sketch)->name_bits = name_bits_for(shape);
	(*sketch)->cell_bits = name_bits_for(shape) + 2 * CHANGE_BITS;
	return DR_OK;
}

void hamming_free(struct hamming_sketch **sketch)
{
	dr_free(sketch);
}

/* A position's name is a permutation of it, and not a linear one: otherwise the sum of neighbouring
 * differences would often pass for one at a position between them. */
static uint64_t fold(uint64_t value, unsigned bits)
{
	value = bits_low(value, bits);
	return value ^ value >> (bits + 1) / 2;
}

static uint64_t name_of(uint64_t position, unsigned bits)
{
	return bits_low(fold(position * SCRAMBLE, bits) * SCRAMBLE, bits);
}

static uint64_t position_of(uint64_t name, unsigned bits)
{
	return bits_low(fold(name * UNSCRAMBLE, bits) * UNSCRAMBLE, bits);
}

static inline void find_cells(const struct hamming_sketch *sketch, uint64_t position,
                              size_t cells[PARTS])
{
	uint64_t random = hash_mix(position + sketch->shape.seed);
	uint64_t more = hash_mix(random);
	size_t size = sketch->part_cells;
	cells[0] = (random & UINT32_MAX) * size >> 32;
	cells[1] = ((random >> 32) * size >> 32) + size;
	cells[2] = ((more & UINT32_MAX) * size >> 32) + 2 * size;
	cells[3] = ((more >> 32) * size >> 32) + 3 * size;
}

static inline void apply(struct hamming_sketch *sketch, uint64_t position, int change)
{
	uint64_t code = name_of(position, sketch->name_bits) << CHANGE_BITS | 1;
	size_t cells[PARTS];
	find_cells(sketch, position, cells);
	for (size_t part = 0; part < PARTS; part++)
		sketch->cells[cells[part]] += code * (uint64_t)change;
}

static void apply_string(struct hamming_sketch *sketch, uint64_t position, const uint8_t *data,
                         size_t bytes, int sign)
{
	uint64_t room = sketch->shape.positions - MIN(position, sketch->shape.positions);
	for (size_t i = 0; i < MIN(bytes, room); i++)
		apply(sketch, position + i, sign * data[i]);
}

void hamming_add(struct hamming_sketch *sketch, uint64_t position, const uint8_t *data,
                 size_t bytes)
{
	apply_string(sketch, position, data, bytes, 1);
}

void hamming_subtract(struct hamming_sketch *sketch, uint64_t position, const uint8_t *data,
                      size_t bytes)
{
	apply_string(sketch, position, data, bytes, -1);
}

/* Whether a cell seems to hold one difference alone. */
static bool read_cell(const struct hamming_sketch *sketch, size_t cell,
                      struct hamming_difference *difference)
{
	uint64_t value = sketch->cells[cell];
	bool negative = value >> (CHANGE_BITS - 1) & 1;
	value = bits_low(negative ? -value : value, sketch->cell_bits);
	uint64_t change = bits_low(value, CHANGE_BITS);
	if (!change || change > UINT8_MAX || (value >> CHANGE_BITS) % change)
		return false;

	uint64_t name = (value >> CHANGE_BITS) / change;
	uint64_t position = position_of(name, sketch->name_bits);
	if (name >> sketch->name_bits || position >= sketch->shape.positions)
		return false;
	*difference =
		(struct hamming_difference){ position, negative ? -(int)change : (int)change };
	size_t cells[PARTS];
	find_cells(sketch, position, cells);
	return cells[cell / sketch->part_cells] == cell;
}

/* Peels `first`, and every cell that this leaves with one difference. */
static dr_status peel_from(struct hamming_sketch *sketch, size_t first, struct indices *stack,
                           struct hamming_differences *found)
{
	if (!vec_push(stack, first))
		return DR_NO_MEMORY;
	while (stack->count) {
		struct hamming_difference difference;
		if (!read_cell(sketch, stack->items[--stack->count], &difference))
			continue;
		if (found->count == PARTS * sketch->part_cells)
			return DR_STALLED; /* each true difference empties a cell for good */
		if (!vec_push(found, difference) || !vec_reserve(stack, PARTS))
			return DR_NO_MEMORY;
		apply(sketch, difference.position, -difference.change);
		find_cells(sketch, difference.position, stack->items + stack->count);
		stack->count += PARTS;
	}
	return DR_OK;
}

static int by_position(const void *a, const void *b)
{
	const struct hamming_difference *x = a;
	const struct hamming_difference *y = b;
	return DR_ORDER(x->position, y->position);
}

/* A difference that was peeled by mistake is peeled again, with the other sign. */
static void cancel_mistakes(struct hamming_differences *found)
{
	size_t kept = 0;
	for (size_t i = 0; i < found->count; i++) {
		if (kept && found->items[kept - 1].position == found->items[i].position)
			found->items[kept - 1].change += found->items[i].change;
		else
			found->items[kept++] = found->items[i];
		kept -= !found->items[kept - 1].change;
	}
	found->count = kept;
}

dr_status hamming_list(struct hamming_sketch *sketch, struct hamming_differences *differences)
{
	DR_AUTO(vec_free) struct indices stack = { 0 };
	size_t cell_count = PARTS * sketch->part_cells;
	differences->count = 0;
	dr_status status = DR_OK;
	for (size_t cell = 0; status == DR_OK && cell < cell_count; cell++)
		status = peel_from(sketch, cell, &stack, differences);
	for (size_t cell = 0; status == DR_OK && cell < cell_count; cell++)
		if (bits_low(sketch->cells[cell], sketch->cell_bits))
			status = DR_STALLED;
	vec_sort(differences, by_position);
	cancel_mistakes(differences);
	return status;
}

void hamming_write(const struct hamming_sketch *sketch, struct buf *out)
{
	struct bit_writer writer = { .out = out };
	for (size_t cell = 0; cell < PARTS * sketch->part_cells; cell++)
		bits_put(&writer, sketch->cells[cell], sketch->cell_bits);
	bits_flush(&writer);
}

dr_status hamming_read(const struct hamming_shape *shape, struct cursor *in,
                       struct hamming_sketch **sketch)
{
	*sketch = NULL;
	if (!cursor_require(in, is_allowed(shape) && hamming_bytes(shape) <= cursor_left(in)))
		return DR_MALFORMED;
	dr_status status = hamming_new(shape, sketch);
	if (status != DR_OK)
		return status;
	struct bit_reader reader = { .in = in };
	for (size_t cell = 0; cell < PARTS * (*sketch)->part_cells; cell++)
		(*sketch)->cells[cell] = bits_get(&reader, (*sketch)->cell_bits);
	return DR_OK;
}
