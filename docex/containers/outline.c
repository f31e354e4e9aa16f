#include "docex/containers/outline.h"

#include "docex/containers/zip.h"

enum {
	KIND_BITS = 3
};

const char *segment_kind_name(enum segment_kind kind)
{
	static const char *const names[SEGMENT_KIND_COUNT] = { "end", "stream", "png", "zip member",
		                                               "zip directory" };
	return names[kind];
}

bool segment_kind_takes(enum segment_kind kind, enum codec codec)
{
	switch (kind) {
	case SEGMENT_STREAM:
		return (codec != CODEC_NONE && codec <= CODEC_LAST_WITH_MAGIC) ||
		       codec == CODEC_FRAGMENT;
	case SEGMENT_PNG_DATA:
		return codec == CODEC_ZLIB;
	case SEGMENT_ZIP_MEMBER:
		return codec <= CODEC_DEFLATE && codec != CODEC_GZIP && codec != CODEC_ZLIB;
	default:
		return kind < SEGMENT_KIND_COUNT && codec == CODEC_NONE;
	}
}

void segment_put(struct buf *outline, const struct segment *segment)
{
	buf_put_byte(outline, (uint8_t)(segment->codec << KIND_BITS | segment->kind));
	buf_put_varint(outline, segment->gap_bytes);
	if (segment->kind == SEGMENT_PNG_DATA)
		buf_put_sized(outline, segment->chunk_sizes.next, segment->chunk_sizes.left);
	if (segment->kind == SEGMENT_ZIP_MEMBER || segment->kind == SEGMENT_ZIP_DIRECTORY)
		buf_put_varint(outline, segment->record_bytes);
	if (segment->kind == SEGMENT_ZIP_MEMBER)
		buf_put_varint(outline, segment->descriptor);
	if (segment->kind == SEGMENT_ZIP_DIRECTORY)
		buf_put_signed(outline, segment->first_offset);
}

struct segment segment_get(struct cursor *outline)
{
	unsigned tag = cursor_byte(outline);
	struct segment segment = { .kind = tag % (1 << KIND_BITS), .codec = tag >> KIND_BITS };
	cursor_require(outline, segment_kind_takes(segment.kind, segment.codec));
	segment.gap_bytes = cursor_varint(outline);
	if (segment.kind == SEGMENT_PNG_DATA)
		segment.chunk_sizes = cursor_sized(outline);
	if (segment.kind == SEGMENT_ZIP_MEMBER || segment.kind == SEGMENT_ZIP_DIRECTORY)
		segment.record_bytes = cursor_varint(outline);
	if (segment.kind == SEGMENT_ZIP_MEMBER)
		segment.descriptor = (unsigned)cursor_bounded(outline, ZIP_LAST_DESCRIPTOR);
	if (segment.kind == SEGMENT_ZIP_DIRECTORY)
		segment.first_offset = cursor_signed(outline);
	return cursor_failed(outline) ? (struct segment){ .kind = SEGMENT_END } : segment;
}
