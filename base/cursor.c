#include "base/cursor.h"

#include <string.h>

dr_status cursor_finish(const struct cursor *in)
{
	return in->failed || in->left ? DR_MALFORMED : DR_OK;
}

uint64_t cursor_long_varint(struct cursor *in)
{
	uint64_t value = 0;
	for (unsigned shift = 0;; shift += 7) {
		uint64_t byte = cursor_byte(in);
		if (!cursor_require(in, shift < 63 || byte <= 1))
			return 0;
		value |= (byte & 0x7f) << shift;
		if (byte < 0x80)
			return value;
	}
}

int64_t cursor_signed(struct cursor *in)
{
	uint64_t coded = cursor_varint(in);
	return (int64_t)(coded & 1 ? ~(coded >> 1) : coded >> 1);
}

uint64_t cursor_bounded(struct cursor *in, uint64_t most)
{
	uint64_t value = cursor_varint(in);
	return cursor_require(in, value <= most) ? value : 0;
}

struct cursor cursor_sized(struct cursor *in)
{
	size_t bytes = cursor_bounded(in, in->left);
	const uint8_t *data = cursor_take(in, bytes);
	return in->failed ? *in : cursor_over(data, bytes);
}

const char *cursor_text(struct cursor *in, size_t most_bytes, size_t *length)
{
	struct cursor text = cursor_sized(in);
	bool good = cursor_require(in, text.left <= most_bytes &&
	                                       !(text.left && memchr(text.next, 0, text.left)));
	*length = good ? text.left : 0;
	return *length ? (const char *)text.next : "";
}

void cursor_copy_text(struct cursor *in, char *text, size_t capacity)
{
	size_t length;
	const char *found = cursor_text(in, capacity - 1, &length);
	memcpy(text, found, length);
	text[length] = '\0';
}
