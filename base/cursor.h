/* The one checked view through which all input is parsed; the reverse of base/buf.h.
 * Failure sticks: after it, every read gives zero or NULL, so one check at the end is enough. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

struct cursor {
	const uint8_t *next;
	size_t left;
	bool failed;
};

static inline struct cursor cursor_over(const void *data, size_t bytes)
{
	return (struct cursor){ .next = data, .left = bytes };
}

static inline bool cursor_failed(const struct cursor *in)
{
	return in->failed;
}

static inline size_t cursor_left(const struct cursor *in)
{
	return in->left;
}

/* Fails the cursor unless `holds`. Returns whether the cursor is still good. */
static inline bool cursor_require(struct cursor *in, bool holds)
{
	if (!holds)
		*in = (struct cursor){ .failed = true };
	return holds && !in->failed;
}

/* DR_MALFORMED unless everything was read without failure. */
DR_MUST_CHECK dr_status cursor_finish(const struct cursor *in);

/* The next `bytes` bytes, in place. */
static inline const uint8_t *cursor_take(struct cursor *in, size_t bytes)
{
	if (!cursor_require(in, bytes <= in->left))
		return NULL;
	const uint8_t *start = in->next;
	if (bytes)
		in->next += bytes;
	in->left -= bytes;
	return start;
}

static inline uint64_t cursor_fixed(struct cursor *in, unsigned bytes)
{
	const uint8_t *data = cursor_take(in, bytes);
	uint64_t value = 0;
#pragma GCC unroll 8
	for (unsigned i = 0; data && i < bytes; i++)
		value |= (uint64_t)data[i] << (8 * i);
	return value;
}

static inline uint8_t cursor_byte(struct cursor *in)
{
	return (uint8_t)cursor_fixed(in, 1);
}

/* Callers use the second, which is quick for the usual number of one byte. */
uint64_t cursor_long_varint(struct cursor *in);

static inline uint64_t cursor_varint(struct cursor *in)
{
	return in->left && *in->next < 0x80 ? cursor_byte(in) : cursor_long_varint(in);
}

int64_t cursor_signed(struct cursor *in);

/* A varint that fails the cursor if it is above `most`. */
uint64_t cursor_bounded(struct cursor *in, uint64_t most);

/* A cursor over what buf_put_sized() wrote. */
struct cursor cursor_sized(struct cursor *in);

/* What buf_put_text() wrote, in place and not terminated. It fails on a NUL byte or a length
 * above `most_bytes`, and then gives an empty text. */
const char *cursor_text(struct cursor *in, size_t most_bytes, size_t *length);

/* The same, copied and terminated. It fails unless text and terminator fit in `capacity`. */
void cursor_copy_text(struct cursor *in, char *text, size_t capacity);
