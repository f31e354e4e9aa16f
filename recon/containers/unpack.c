#include "recon/containers/unpack.h"

#include <sys/param.h>

#include "docex/containers/png.h"
#include "docex/containers/signatures.h"
#include "docex/containers/zip.h"

enum {
	/* Attempts that come to nothing may read and write this much, and so many times what the
	 * space holds. Each signature starts one, so without a limit their time would be quadratic.
	 */
	FREE_WASTE_BYTES = 256 << 20,
	WASTE_A_BYTE = 4,
	LEAST_BROKEN_BYTES = 512, /* noise after a chance signature can give fewer */
	/* Leaves room in the outline for all else that the most segments can take. */
	MOST_CHUNK_SIZE_BYTES = OUTLINE_MOST_BYTES / 4,
};

struct unpacker {
	struct unpacked *unpacked;
	const struct unpack_options *options;
	struct text space; /* counts what is read of it */
	struct buf outline;
	uint64_t left_bytes, read_bytes, wasted_bytes, chunk_size_bytes;
};

struct level {
	struct span rest; /* that is not yet part of the text */
	uint64_t resume;  /* the search goes on from here */
	uint32_t owner;
	unsigned depth;
	struct zip_members members; /* since the last directory */
};

static void unpacker_free(struct unpacker *unpacker)
{
	buf_free(&unpacker->outline);
}

static void level_free(struct level *level)
{
	vec_free(&level->members);
}

static dr_status read_counted(void *context, size_t document, uint64_t offset, void *data,
                              size_t bytes)
{
	(void)document;
	struct unpacker *unpacker = context;
	struct read_hook hook = unpacker->options->workshop.hook;
	unpacker->read_bytes += bytes;
	dr_status status = hook.reads ? hook.reads(hook.context, bytes) : DR_OK;
	return status == DR_OK ? text_read(&unpacker->unpacked->space,
	                                   (struct span){ offset, offset + bytes }, data)
	                       : status;
}

/* Takes the raw bytes before `start` into the text, and the segment into the outline. */
static dr_status begin_segment(struct unpacker *unpacker, struct level *level,
                               struct segment segment, struct span span)
{
	uint64_t raw_start = level->rest.start;
	segment.gap_bytes = span.start - raw_start;
	level->rest.start = span.end;
	level->resume = MAX(level->resume, span.end);
	unpacker->unpacked->segment_count += segment.kind != SEGMENT_END;
	if (segment.kind != SEGMENT_END || level->depth)
		segment_put(&unpacker->outline, &segment);
	return unpacked_append(unpacker->unpacked, level->owner, raw_start, raw_start,
	                       segment.gap_bytes);
}

static dr_status unpack_level(struct unpacker *unpacker, struct span span, uint32_t owner,
                              unsigned depth);

static dr_status enter_stream(struct unpacker *unpacker, const struct stream *stream)
{
	struct unpacked *unpacked = unpacker->unpacked;
	uint32_t index = (uint32_t)unpacked->streams.count;
	if (!vec_push(&unpacked->streams, *stream))
		return DR_NO_MEMORY;
	dr_status status = unpack_level(unpacker, stream->plain, index, stream->depth);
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

/* DR_MALFORMED if the stream is broken, and DR_REFUSED if the judge wants it raw. Unless it is that
 * of a PNG, its extent is set too. */
static dr_status try_stream(struct unpacker *unpacker, struct level *level, struct stream *stream)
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

static dr_status open_stream(struct unpacker *unpacker, struct level *level, enum codec codec,
                             uint64_t start)
{
	struct stream stream = { SEGMENT_STREAM, codec, .packed = { start, level->rest.end } };
	dr_status status = try_stream(unpacker, level, &stream);
	if (status == DR_OK)
		status = begin_segment(
			unpacker, level,
			(struct segment){ .kind = SEGMENT_STREAM, .codec = stream.codec },
			stream.extent);
	return status == DR_OK ? enter_stream(unpacker, &stream) : status;
}

static dr_status open_png_data(struct unpacker *unpacker, struct level *level, uint64_t type_offset)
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
		status = try_stream(unpacker, level, &stream);
	if (status != DR_OK)
		return status;

	unpacker->chunk_size_bytes += sizes.size;
	struct segment segment = { SEGMENT_PNG_DATA, CODEC_ZLIB,
		                   .chunk_sizes = cursor_over(sizes.data, sizes.size) };
	status = begin_segment(unpacker, level, segment, stream.extent);
	return status == DR_OK ? enter_stream(unpacker, &stream) : status;
}

/* Ends `data` at the first descriptor that states its size. */
static dr_status find_descriptor(struct unpacker *unpacker, struct span *data)
{
	DR_AUTO(signature_scanner_free)
	struct signature_scanner scanner = { .text = &unpacker->space, .end = data->end };
	struct signature found = { 0 };
	for (uint64_t start = data->start;; start = found.offset + 1) {
		dr_status status = signature_find(&scanner, start, &found);
		if (status != DR_OK || found.kind == SIGNATURE_NONE)
			return status == DR_OK ? DR_MALFORMED : status;
		if (found.kind == SIGNATURE_ZIP_DESCRIPTOR &&
		    zip_descriptor_fits(found.head, found.offset - data->start)) {
			data->end = found.offset;
			return DR_OK;
		}
	}
}

/* Finds a member's data, from the start of `rest`. If they are no stream, the codec is none. */
static dr_status try_member_data(struct unpacker *unpacker, struct level *level,
                                 struct zip_header header, struct span rest, struct stream *data)
{
	if (header.states_size && header.packed_bytes > span_bytes(rest))
		return DR_MALFORMED;
	if (header.states_size)
		rest.end = rest.start + header.packed_bytes;
	*data = (struct stream){ SEGMENT_ZIP_MEMBER, header.codec, .packed = rest };
	if (header.codec != CODEC_NONE)
		return try_stream(unpacker, level, data);
	dr_status status = header.states_size ? DR_OK : find_descriptor(unpacker, &rest);
	data->extent = data->packed = data->plain = rest;
	return status;
}

/* Takes into the text what has been stored from `address` on, in place of the bytes at `origin`. */
static dr_status append_masked(struct unpacker *unpacker, const struct level *level,
                               uint64_t origin, uint64_t address)
{
	struct unpacked *unpacked = unpacker->unpacked;
	return unpacked_append(unpacked, level->owner, origin, address,
	                       unpacked->space_bytes - address);
}

static dr_status take_member(struct unpacker *unpacker, struct level *level, struct buf *header,
                             const struct stream *data)
{
	struct zip_member member = { .offset = data->extent.start - header->size,
		                     .packed_bytes = span_bytes(data->packed),
		                     .plain_bytes = span_bytes(data->plain) };
	struct segment segment = { SEGMENT_ZIP_MEMBER, data->codec, .record_bytes = header->size };
	struct span after = { data->extent.end, level->rest.end };
	uint64_t address = unpacker->unpacked->space_bytes;
	dr_status status = crc32_of_span(&unpacker->space, data->plain, &member.crc);
	zip_mask_header(header, &member);
	if (status == DR_OK)
		status =
			zip_take_descriptor(&unpacker->space, &after, &member, &segment.descriptor);
	if (status == DR_OK)
		status = begin_segment(unpacker, level, segment,
		                       (struct span){ member.offset, after.start });
	if (status == DR_OK)
		status = sink_write(unpacked_store(unpacker->unpacked), header->data, header->size);
	if (status == DR_OK)
		status = append_masked(unpacker, level, member.offset, address);
	return status == DR_OK && !vec_push(&level->members, member) ? DR_NO_MEMORY : status;
}

static dr_status open_member(struct unpacker *unpacker, struct level *level, uint64_t start)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	struct stream data = { 0 };
	struct span rest = { start, level->rest.end };
	dr_status status = zip_load_header(&unpacker->space, rest, &header);
	rest.start += header.size;
	if (status == DR_OK)
		status = try_member_data(unpacker, level, zip_read_header(&header), rest, &data);
	if (status == DR_OK)
		status = take_member(unpacker, level, &header, &data);
	if (status != DR_OK)
		return status;
	return data.codec == CODEC_NONE
	               ? unpack_level(unpacker, data.plain, level->owner, level->depth + 1)
	               : enter_stream(unpacker, &data);
}

static dr_status open_directory(struct unpacker *unpacker, struct level *level, uint64_t start)
{
	if (!level->members.count)
		return DR_MALFORMED;
	struct zip_directory directory = {
		&unpacker->space, { start, level->rest.end }, start, .members = &level->members
	};
	uint64_t address = unpacker->unpacked->space_bytes;
	dr_status status = zip_measure_directory(&directory);
	if (status == DR_OK)
		status = zip_mask_directory(&directory, unpacked_store(unpacker->unpacked));
	if (status != DR_OK)
		return status;
	level->members.count = 0;
	struct segment segment = { SEGMENT_ZIP_DIRECTORY,
		                   .record_bytes = span_bytes(directory.span),
		                   .first_offset = directory.first_offset };
	status = begin_segment(unpacker, level, segment, directory.span);
	return status == DR_OK ? append_masked(unpacker, level, start, address) : status;
}

static dr_status open_segment(struct unpacker *unpacker, struct level *level,
                              struct signature found)
{
	switch (found.kind) {
	case SIGNATURE_STREAM:
		return open_stream(unpacker, level, found.codec, found.offset);
	case SIGNATURE_PNG_DATA:
		return open_png_data(unpacker, level, found.offset);
	case SIGNATURE_ZIP_HEADER:
		return open_member(unpacker, level, found.offset);
	case SIGNATURE_ZIP_DIRECTORY:
		return open_directory(unpacker, level, found.offset);
	default:
		return DR_MALFORMED;
	}
}

/* What turns out to be no segment stays raw, and leaves nothing behind. */
static dr_status attempt(struct unpacker *unpacker, struct level *level, struct signature found)
{
	struct unpacked *unpacked = unpacker->unpacked;
	size_t segment_count = unpacked->segment_count;
	uint64_t address = unpacked->space_bytes;
	uint64_t read_bytes = unpacker->read_bytes;
	level->resume = found.offset + 1;
	dr_status status = open_segment(unpacker, level, found);
	if (unpacked->segment_count != segment_count ||
	    (status != DR_MALFORMED && status != DR_LIMIT && status != DR_REFUSED))
		return status;

	if (status == DR_MALFORMED)
		unpacker->wasted_bytes +=
			unpacker->read_bytes - read_bytes + unpacked->space_bytes - address;
	unpacked->met_limit = status == DR_LIMIT ||
	                      unpacker->wasted_bytes > FREE_WASTE_BYTES + WASTE_A_BYTE * address;
	return unpacked_forget(unpacked, address);
}

static dr_status search_level(struct unpacker *unpacker, struct level *level)
{
	struct unpacked *unpacked = unpacker->unpacked;
	DR_AUTO(signature_scanner_free)
	struct signature_scanner scanner = { .text = &unpacker->space, .end = level->rest.end };
	for (;;) {
		struct signature found;
		unpacked->met_limit |= unpacked->segment_count == unpacker->options->most_segments;
		if (unpacked->met_limit)
			return DR_OK;
		dr_status status = signature_find(&scanner, level->resume, &found);
		if (status != DR_OK || found.kind == SIGNATURE_NONE)
			return status;
		status = attempt(unpacker, level, found);
		if (status != DR_OK)
			return status;
	}
}

static dr_status unpack_level(struct unpacker *unpacker, struct span span, uint32_t owner,
                              unsigned depth)
{
	DR_AUTO(level_free)
	struct level level = { .rest = span, .resume = span.start, .owner = owner, .depth = depth };
	bool searches = depth < OUTLINE_MOST_DEPTH &&
	                (owner == OWNER_FILE || !unpacker->options->is_shallow);
	dr_status status = searches ? search_level(unpacker, &level) : DR_OK;
	return status == DR_OK
	               ? begin_segment(unpacker, &level, (struct segment){ .kind = SEGMENT_END },
	                               (struct span){ span.end, span.end })
	               : status;
}

dr_status unpack(struct unpacked *unpacked, const struct text *file,
                 const struct unpack_options *options)
{
	DR_AUTO(unpacker_free)
	struct unpacker unpacker = {
		unpacked, options, .space = { 1, &unpacked->space_bytes, &unpacker, read_counted },
		.left_bytes = options->most_bytes
	};
	dr_status status = unpacked_init(unpacked, file, &options->workshop);
	if (status == DR_OK)
		status = unpack_level(&unpacker, text_span(file), OWNER_FILE, 0);
	return status == DR_OK ? unpacked_set_outline(unpacked, &unpacker.outline) : status;
}
