/* Searches each level for signatures, and keeps the attempts that they start within limits. */
#include <sys/param.h>

#include "docex/containers/signatures.h"
#include "recon/containers/unpacker.h"

enum {
	/* Attempts that come to nothing may read and write this much, and so many times what the
	 * space holds. Each signature starts one, so without a limit their time would be quadratic.
	 */
	FREE_WASTE_BYTES = 256 << 20,
	WASTE_A_BYTE = 4,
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

dr_status unpacker_begin_segment(struct unpacker *unpacker, struct level *level,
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

static dr_status open_segment(struct unpacker *unpacker, struct level *level,
                              struct signature found)
{
	switch (found.kind) {
	case SIGNATURE_STREAM:
		return unpacker_open_stream(unpacker, level, found.codec, found.offset);
	case SIGNATURE_PNG_DATA:
		return unpacker_open_png_data(unpacker, level, found.offset);
	case SIGNATURE_ZIP_HEADER:
		return unpacker_open_member(unpacker, level, found.offset);
	case SIGNATURE_ZIP_DIRECTORY:
		return unpacker_open_directory(unpacker, level, found.offset);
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
		if (level->depth == OUTLINE_MOST_DEPTH) {
			unpacked->is_too_deep = true;
			return DR_OK;
		}
		status = attempt(unpacker, level, found);
		if (status != DR_OK)
			return status;
	}
}

dr_status unpacker_take_level(struct unpacker *unpacker, struct span span, uint32_t owner,
                              unsigned depth)
{
	DR_AUTO(level_free)
	struct level level = { .rest = span, .resume = span.start, .owner = owner, .depth = depth };
	bool searches = owner == OWNER_FILE || !unpacker->options->is_shallow;
	dr_status status = searches ? search_level(unpacker, &level) : DR_OK;
	return status == DR_OK ? unpacker_begin_segment(unpacker, &level,
	                                                (struct segment){ .kind = SEGMENT_END },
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
		status = unpacker_take_level(&unpacker, text_span(file), OWNER_FILE, 0);
	return status == DR_OK ? unpacked_set_outline(unpacked, &unpacker.outline) : status;
}
