/* Opens compressed streams: those that stand by themselves, and that of a PNG. */
#include "docex/containers/png.h"
#include "recon/containers/unpacker.h"

enum {
	LEAST_BROKEN_BYTES = 512, /* noise after a chance signature can give fewer */
	/* Leaves room in the outline for all else that the most segments can take. */
	MOST_CHUNK_SIZE_BYTES = OUTLINE_MOST_BYTES / 4,
};

dr_status unpacker_enter_stream(struct unpacker *unpacker, const struct stream *stream)
{
	struct unpacked *unpacked = unpacker->unpacked;
	uint32_t index = (uint32_t)unpacked->streams.count;
	if (!vec_push(&unpacked->streams, *stream))
		return DR_NO_MEMORY;
	dr_status status = unpacker_take_level(unpacker, stream->plain, index, stream->depth);
	unpacked->streams.items[index].descendant_count =
		(uint32_t)unpacked->streams.count - index - 1;
	return status;
}

/* Shortens `stream->packed` to what the stream takes of it, and sets `stream->plain`. */
static dr_status decompress(struct unpacker *unpacker, struct stream *stream,
                            struct unwrapping *unwrapping)
{
	struct unpacked *unpacked = unpacker->unpacked;
	const struct judge *judge = &unpacker->options->judge;
	struct text_slice slice;
	struct capped_sink capped = { unpacked_store(unpacked), &unpacker->left_bytes };
	stream->plain.start = unpacked->space_bytes;
	dr_status status = codec_unwrap(
		stream->codec,
		text_slice_init(&slice, &unpacker->space, stream->packed, (struct read_hook){ 0 }),
		sink_capped(&capped), unwrapping);
	stream->plain.end = unpacked->space_bytes;
	stream->packed.end = stream->packed.start + unwrapping->packed_bytes;
	bool is_too_demanding = status == DR_LIMIT && unpacker->left_bytes;
	bool has_begun = status == DR_MALFORMED && span_bytes(stream->plain) >= LEAST_BROKEN_BYTES;
	if ((is_too_demanding || has_begun) && judge->found_broken)
		judge->found_broken(judge->context, stream->codec);
	return is_too_demanding ? DR_MALFORMED : status;
}

static void narrow(const struct judge *judge, const struct borders *borders, struct stream *stream)
{
	struct span packed = stream->packed;
	struct span plain;
	struct fragment fragment;
	judge->narrow(judge->context, &packed);
	packed = span_moved(packed, -stream->packed.start);
	if (!deflate_cut_fragment(borders, &packed, &plain, &fragment) ||
	    span_bytes(plain) > span_bytes(stream->plain) / 4 * 3)
		return;
	stream->codec = CODEC_FRAGMENT;
	stream->fragment = fragment;
	stream->packed = span_moved(packed, stream->packed.start);
	stream->plain = span_moved(plain, stream->plain.start);
}

dr_status unpacker_try_stream(struct unpacker *unpacker, struct level *level, struct stream *stream)
{
	const struct judge *judge = &unpacker->options->judge;
	bool narrows = judge->narrow && stream->codec == CODEC_GZIP;
	DR_AUTO(vec_free) struct borders borders = { 0 };
	DR_AUTO(unwrapping_free)
	struct unwrapping unwrapping = { .notes.borders = narrows ? &borders : NULL };
	uint64_t given_end = stream->packed.end;
	stream->owner = level->owner;
	stream->depth = level->depth + 1;
	dr_status status = decompress(unpacker, stream, &unwrapping);
	if (status != DR_OK)
		return status;
	bool is_png = stream->kind == SEGMENT_PNG_DATA;
	if (is_png && stream->packed.end != given_end)
		return DR_MALFORMED;
	level->resume = is_png ? stream->extent.end : stream->packed.end;
	if (narrows)
		narrow(judge, &borders, stream);
	if (!is_png)
		stream->extent = stream->packed;

	struct candidate candidate = { unpacker->unpacked, stream, &unwrapping.members,
		                       text_bytes(&unpacker->unpacked->text) +
		                               (stream->extent.start - level->rest.start) };
	bool opens = true;
	status = judge->consider ? judge->consider(judge->context, &candidate, &opens) : DR_OK;
	return status == DR_OK && !opens ? DR_REFUSED : status;
}

dr_status unpacker_open_stream(struct unpacker *unpacker, struct level *level, enum codec codec,
                               uint64_t start)
{
	struct stream stream = { SEGMENT_STREAM, codec, .packed = { start, level->rest.end } };
	dr_status status = unpacker_try_stream(unpacker, level, &stream);
	if (status == DR_OK)
		status = unpacker_begin_segment(
			unpacker, level,
			(struct segment){ .kind = SEGMENT_STREAM, .codec = stream.codec },
			stream.extent);
	return status == DR_OK ? unpacker_enter_stream(unpacker, &stream) : status;
}

dr_status unpacker_open_png_data(struct unpacker *unpacker, struct level *level,
                                 uint64_t type_offset)
{
	struct unpacked *unpacked = unpacker->unpacked;
	if (type_offset - level->rest.start < PNG_LENGTH_BYTES)
		return DR_MALFORMED;
	struct stream stream = { SEGMENT_PNG_DATA, CODEC_ZLIB,
		                 .extent = { type_offset - PNG_LENGTH_BYTES, level->rest.end },
		                 .packed.start = unpacked->space_bytes };
	DR_AUTO(buf_free) struct buf sizes = { 0 };
	struct capped_sink capped = { unpacked_store(unpacked), &unpacker->left_bytes };
	dr_status status = png_join(&unpacker->space, &stream.extent, sink_capped(&capped), &sizes);
	stream.packed.end = unpacked->space_bytes;
	if (status == DR_OK && unpacker->chunk_size_bytes + sizes.size > MOST_CHUNK_SIZE_BYTES)
		status = DR_LIMIT;
	if (status == DR_OK)
		status = unpacker_try_stream(unpacker, level, &stream);
	if (status != DR_OK)
		return status;

	unpacker->chunk_size_bytes += sizes.size;
	struct segment segment = { SEGMENT_PNG_DATA, CODEC_ZLIB,
		                   .chunk_sizes = cursor_over(sizes.data, sizes.size) };
	status = unpacker_begin_segment(unpacker, level, segment, stream.extent);
	return status == DR_OK ? unpacker_enter_stream(unpacker, &stream) : status;
}
