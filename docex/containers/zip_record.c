#include "docex/containers/zip_record.h"

#include <sys/param.h>

#include "base/hash.h"

enum {
	WIDE_EXTRA = 1, /* the identifier of zip64's extra field */
	MASK = 1,
};

uint64_t zip_field_get(const uint8_t *field, unsigned bytes)
{
	struct cursor in = cursor_over(field, bytes);
	return cursor_fixed(&in, bytes);
}

void zip_field_set(uint8_t *field, unsigned bytes, uint64_t value)
{
	for (unsigned i = 0; i < bytes; i++)
		field[i] = (uint8_t)(value >> 8 * i);
}

/* A field of all ones points to zip64's, and has to keep saying so. */
void zip_field_mask(uint8_t *field, unsigned bytes, uint64_t predicted)
{
	uint64_t value = zip_field_get(field, bytes);
	if (predicted < UINT64_MAX >> (64 - 8 * bytes) && (value == predicted || value == MASK))
		zip_field_set(field, bytes, value ^ predicted ^ MASK);
}

/* 0 for no record. */
static uint64_t record_bytes(const uint8_t head[CENTRAL_BYTES])
{
	switch (zip_field_get(head, 4)) {
	case LOCAL_HEADER:
		return LOCAL_BYTES + zip_field_get(head + AT_NAME_BYTES, 2) +
		       zip_field_get(head + AT_EXTRA_BYTES, 2);
	case CENTRAL_HEADER:
		return CENTRAL_BYTES + zip_field_get(head + CENTRAL_SHIFT + AT_NAME_BYTES, 2) +
		       zip_field_get(head + CENTRAL_SHIFT + AT_EXTRA_BYTES, 2) +
		       zip_field_get(head + AT_COMMENT_BYTES, 2);
	case WIDE_END:
		return 56;
	case WIDE_END_LOCATOR:
		return 20;
	case END:
		return 22;
	default:
		return 0;
	}
}

dr_status zip_record_load(const struct text *text, struct span in, struct buf *record)
{
	uint8_t head[CENTRAL_BYTES];
	dr_status status = text_peek(text, in, head, sizeof(head));
	uint64_t bytes = record_bytes(head);
	if (status != DR_OK || !bytes || bytes > span_bytes(in))
		return status == DR_OK ? DR_MALFORMED : status;
	record->size = 0;
	if (!buf_extend(record, bytes))
		return DR_NO_MEMORY;
	/* The head is not read again, lest a file that changes meanwhile belie its lengths. */
	size_t known = MIN(bytes, sizeof(head));
	memcpy(record->data, head, known);
	return text_read(text, (struct span){ in.start + known, in.start + bytes },
	                 record->data + known);
}

enum record_type zip_record_type(const struct buf *record)
{
	return (enum record_type)zip_field_get(record->data, 4);
}

struct header header_of(const struct buf *record)
{
	bool is_central = zip_record_type(record) == CENTRAL_HEADER;
	struct header header = { .fields = record->data + (is_central ? CENTRAL_SHIFT : 0) };
	uint8_t *name = record->data + (is_central ? CENTRAL_BYTES : LOCAL_BYTES);
	size_t name_bytes = zip_field_get(header.fields + AT_NAME_BYTES, 2);
	header.name_hash = hash_bytes(name, name_bytes, 0);
	header.wide = header.wide_end = name;
	struct cursor extras =
		cursor_over(name + name_bytes, zip_field_get(header.fields + AT_EXTRA_BYTES, 2));
	while (cursor_left(&extras)) {
		uint64_t id = cursor_fixed(&extras, 2);
		size_t bytes = cursor_fixed(&extras, 2);
		const uint8_t *values = cursor_take(&extras, bytes);
		if (values && id == WIDE_EXTRA) {
			header.wide = name + (values - name);
			header.wide_end = header.wide + bytes;
			break;
		}
	}
	return header;
}

struct field {
	uint8_t *at;
	unsigned bytes;
};

static struct field next_field(struct header *header, uint8_t *narrow)
{
	if (zip_field_get(narrow, 4) != UINT32_MAX || header->wide_end - header->wide < 8)
		return (struct field){ narrow, 4 };
	header->wide += 8;
	return (struct field){ header->wide - 8, 8 };
}

void header_mask_next(struct header *header, uint8_t *narrow, uint64_t predicted)
{
	struct field field = next_field(header, narrow);
	zip_field_mask(field.at, field.bytes, predicted);
}

uint64_t header_get_next(struct header *header, uint8_t *narrow)
{
	struct field field = next_field(header, narrow);
	return zip_field_get(field.at, field.bytes);
}

void header_mask_contents(struct header *header, const struct zip_member *member)
{
	zip_field_mask(header->fields + AT_CRC, 4, member->crc);
	header_mask_next(header, header->fields + AT_PLAIN_BYTES, member->plain_bytes);
	header_mask_next(header, header->fields + AT_PACKED_BYTES, member->packed_bytes);
}
