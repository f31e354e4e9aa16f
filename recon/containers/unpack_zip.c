/* Opens a zip's members, and its directory. Their records go into the text masked. */
#include <sys/param.h>

#include "docex/containers/signatures.h"
#include "recon/containers/unpacker.h"

enum {
	/* A longer member of unknown size stays raw, which costs only its CRC and its sizes. */
	MOST_UNSTATED_BYTES = 16 << 20
};

/* A false header must not cut a true stream in two. */
static dr_status require_record_at(struct unpacker *unpacker, struct span rest)
{
	uint8_t start[2];
	dr_status status = text_peek(&unpacker->space, rest, start, sizeof(start));
	return status == DR_OK && memcmp(start, "PK", sizeof(start)) != 0 ? DR_MALFORMED : status;
}

/* Ends `data` at the first descriptor that states its size. */
static dr_status find_descriptor(struct unpacker *unpacker, struct span *data)
{
	DR_AUTO(signature_scanner_free)
	struct signature_scanner scanner = {
		.text = &unpacker->space, .end = MIN(data->end, data->start + MOST_UNSTATED_BYTES)
	};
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
		return unpacker_try_stream(unpacker, level, data);
	dr_status status =
		header.states_size
			? require_record_at(unpacker, (struct span){ rest.end, level->rest.end })
			: find_descriptor(unpacker, &rest);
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
		status = unpacker_begin_segment(unpacker, level, segment,
		                                (struct span){ member.offset, after.start });
	if (status == DR_OK)
		status = sink_write(unpacked_store(unpacker->unpacked), header->data, header->size);
	if (status == DR_OK)
		status = append_masked(unpacker, level, member.offset, address);
	return status == DR_OK && !vec_push(&level->members, member) ? DR_NO_MEMORY : status;
}

dr_status unpacker_open_member(struct unpacker *unpacker, struct level *level, uint64_t start)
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
	               ? unpacker_take_level(unpacker, data.plain, level->owner, level->depth + 1)
	               : unpacker_enter_stream(unpacker, &data);
}

dr_status unpacker_open_directory(struct unpacker *unpacker, struct level *level, uint64_t start)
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
	status = unpacker_begin_segment(unpacker, level, segment, directory.span);
	return status == DR_OK ? append_masked(unpacker, level, start, address) : status;
}
