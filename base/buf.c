#include "base/buf.h"

#include <stdlib.h>
#include <string.h>

#include "base/vec.h"

void buf_free(struct buf *buf)
{
	free(buf->data);
	*buf = (struct buf){ 0 };
}

dr_status buf_status(const struct buf *buf)
{
	return buf->failed ? DR_NO_MEMORY : DR_OK;
}

uint8_t *buf_extend(struct buf *buf, size_t bytes)
{
	if (!buf->failed && (!buf->data || buf->capacity - buf->size < bytes))
		buf->failed = !vec_grow(&buf->data, &buf->capacity, buf->size, bytes, 1);
	if (buf->failed)
		return NULL;
	buf->size += bytes;
	return buf->data + buf->size - bytes;
}

void buf_put(struct buf *buf, const void *data, size_t bytes)
{
	uint8_t *room = buf_extend(buf, bytes);
	if (room && bytes)
		memcpy(room, data, bytes);
}

void buf_put_byte(struct buf *buf, uint8_t value)
{
	buf_put_fixed(buf, value, 1);
}

void buf_put_fixed(struct buf *buf, uint64_t value, unsigned bytes)
{
	uint8_t *room = buf_extend(buf, bytes);
	for (unsigned i = 0; room && i < bytes; i++, value >>= 8)
		room[i] = (uint8_t)value;
}

void buf_put_varint(struct buf *buf, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		buf_put_byte(buf, (uint8_t)(value | 0x80));
	buf_put_byte(buf, (uint8_t)value);
}

void buf_put_signed(struct buf *buf, int64_t value)
{
	uint64_t doubled = (uint64_t)value << 1;
	buf_put_varint(buf, value < 0 ? ~doubled : doubled);
}

void buf_put_sized(struct buf *buf, const void *data, size_t bytes)
{
	buf_put_varint(buf, bytes);
	buf_put(buf, data, bytes);
}

void buf_put_text(struct buf *buf, const char *text)
{
	buf_put_sized(buf, text, strlen(text));
}

char *buf_set_string(struct buf *buf, const char *text, size_t length)
{
	buf->size = 0;
	buf_put(buf, text, length);
	buf_put_byte(buf, 0);
	if (buf->failed)
		return NULL;
	buf->size = length;
	return (char *)buf->data;
}
