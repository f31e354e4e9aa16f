/* Bit fields on top of a buffer or a cursor, least significant bit first.
 * Failures stick in the buffer or cursor underneath. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "base/vec.h"

/* Set `out` or `in`, and zero the rest. */
struct bit_writer {
	struct buf *out;
	unsigned pending, pending_bits;
};

struct bit_reader {
	struct cursor *in;
	unsigned pending, pending_bits;
};

/* `bits` may be 0 to 64. */
void bits_put(struct bit_writer *writer, uint64_t value, unsigned bits);
uint64_t bits_get(struct bit_reader *reader, unsigned bits);

/* Pads the last byte with zeros. A reader just stops. */
void bits_flush(struct bit_writer *writer);

/* Writes rising indices below `universe` in about log2(universe / count) + 1.5 bits each. */
void bits_put_subset(struct buf *out, const struct indices *subset, size_t universe);

/* Appends them to `subset`. */
DR_MUST_CHECK dr_status bits_get_subset(struct cursor *in, size_t universe, struct indices *subset);

/* The number of bits that `value` needs: 0 for 0, 1 for 1, 2 for 2 and 3. */
static inline unsigned bits_needed(uint64_t value)
{
	return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

static inline uint64_t bits_low(uint64_t value, unsigned bits)
{
	return bits < 64 ? value & ((UINT64_C(1) << bits) - 1) : value;
}
