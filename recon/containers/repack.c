#include "recon/containers/repack.h"

#include "docex/containers/png.h"
#include "docex/containers/zip.h"

enum {
	/* A byte is written once for each stored member that holds it, and in a PNG once more. */
	MOST_WRITES_A_BYTE = OUTLINE_MOST_DEPTH + 2
};

struct repacker {
	const struct repacking *job;
	struct recipe recipe;
	struct buf outline_bytes;
	struct cursor outline;
	struct span contents; /* that have not been used */
	size_t segment_count;
	uint64_t left_bytes; /* that may be written to scratch files */
};

struct level {
	struct sink out;
	uint64_t place;        /* of the next byte, in the plain bytes of its owner */
	struct traces *traces; /* the owner's; NULL if it has no use for them */
	unsigned depth;
	struct zip_members members; /* since the last directory */
};

/* Some bytes that were built, or that were at hand. It must not move. */
struct built {
	struct scratch scratch;
	struct capped_sink capped;
	struct text_slice slice;
};

/* A segment's data, in both forms. */
struct data {
	struct rebuilding stream;
	struct built plain, packed;
};

static void repacker_free(struct repacker *repacker)
{
	recipe_free(&repacker->recipe);
	buf_free(&repacker->outline_bytes);
}

static void level_free(struct level *level)
{
	vec_free(&level->members);
}

static void data_free(struct data *data)
{
	rebuilding_free(&data->stream);
	scratch_free(&data->plain.scratch);
	scratch_free(&data->packed.scratch);
}

static struct sink start_building(struct repacker *repacker, struct built *built)
{
	const struct workshop *workshop = &repacker->job->recipe.workshop;
	scratch_init(&built->scratch, workshop->scratch_folder, workshop->error);
	built->capped = (struct capped_sink){ built->scratch.sink, &repacker->left_bytes };
	return sink_capped(&built->capped);
}

static void refer_to(const struct repacker *repacker, struct built *built, const struct text *text,
                     struct span span)
{
	text_slice_init(&built->slice, text, span, repacker->job->recipe.workshop.hook);
}

static void end_building(const struct repacker *repacker, struct built *built)
{
	refer_to(repacker, built, &built->scratch.text, text_span(&built->scratch.text));
}

static dr_status write_to_level(void *context, const void *data, size_t bytes)
{
	struct level *level = context;
	level->place += bytes;
	return sink_write(level->out, data, bytes);
}

static struct sink level_sink(struct level *level)
{
	return (struct sink){ level, write_to_level };
}

static dr_status pour(const struct built *built, struct level *level)
{
	return text_pour(&built->slice.text, text_span(&built->slice.text), level_sink(level));
}

/* Takes the next bytes of the contents, which go to the next place of `level`, if that is given. */
static dr_status take_contents(struct repacker *repacker, const struct level *level, uint64_t bytes,
                               struct span *span)
{
	if (bytes > span_bytes(repacker->contents))
		return DR_MALFORMED;
	*span = (struct span){ repacker->contents.start, repacker->contents.start + bytes };
	repacker->contents.start = span->end;
	return level && level->traces && bytes
	               ? traces_add_text(level->traces, &repacker->job->recipe.ancestry, *span,
	                                 level->place)
	               : DR_OK;
}

static dr_status next_segment(struct repacker *repacker, unsigned depth, struct segment *segment)
{
	*segment = (struct segment){ SEGMENT_END, .gap_bytes = span_bytes(repacker->contents) };
	if (!depth && !cursor_left(&repacker->outline))
		return DR_OK;
	*segment = segment_get(&repacker->outline);
	bool fits = segment->kind == SEGMENT_END
	                    ? depth
	                    : depth < OUTLINE_MOST_DEPTH &&
	                              repacker->segment_count++ < OUTLINE_MOST_SEGMENTS;
	return cursor_require(&repacker->outline, fits) ? DR_OK : DR_MALFORMED;
}

/* Passes over the level of a stream that has a twin. */
static dr_status skip_level(struct repacker *repacker, unsigned level_depth)
{
	dr_status status = DR_OK;
	for (unsigned depth = level_depth; status == DR_OK && depth >= level_depth;) {
		struct segment segment;
		struct span skipped;
		status = next_segment(repacker, depth, &segment);
		if (status == DR_OK)
			status = take_contents(repacker, NULL, segment.gap_bytes, &skipped);
		if (status == DR_OK)
			status = take_contents(repacker, NULL, segment.record_bytes, &skipped);
		if (segment.kind == SEGMENT_END)
			depth--;
		else if (segment.kind != SEGMENT_ZIP_DIRECTORY)
			depth++;
	}
	return status;
}

static dr_status build_level(struct repacker *repacker, struct level *level);

/* A level without segments is in the text as it stands. */
static dr_status build_plain(struct repacker *repacker, struct level inner, struct built *plain)
{
	struct cursor ahead = repacker->outline;
	struct segment first = segment_get(&ahead);
	if (first.kind == SEGMENT_END && !cursor_failed(&ahead)) {
		struct span span = { 0 };
		repacker->outline = ahead;
		dr_status status = take_contents(repacker, &inner, first.gap_bytes, &span);
		refer_to(repacker, plain, repacker->job->text, span);
		return status;
	}
	inner.out = start_building(repacker, plain);
	dr_status status = build_level(repacker, &inner);
	level_free(&inner);
	end_building(repacker, plain);
	return status;
}

static dr_status take_twin(struct repacker *repacker, const struct level *level, uint64_t place,
                           struct data *data)
{
	const struct ancestry *ancestry = &repacker->job->recipe.ancestry;
	const struct stream *twin = data->stream.twin;
	refer_to(repacker, &data->plain, &ancestry->old->space, twin->plain);
	refer_to(repacker, &data->packed, &ancestry->old->space, twin->extent);
	dr_status status = skip_level(repacker, level->depth + 1);
	return status == DR_OK && level->traces
	               ? traces_add_twin(level->traces, ancestry, twin, place)
	               : status;
}

/* `place` is where the packed bytes will stand in the level. */
static dr_status build_data(struct repacker *repacker, const struct level *level,
                            const struct segment *segment, uint64_t place, struct data *data)
{
	struct level inner = { .place = place, .traces = level->traces, .depth = level->depth + 1 };
	if (segment->codec == CODEC_NONE) {
		dr_status status = build_plain(repacker, inner, &data->plain);
		refer_to(repacker, &data->packed, &data->plain.slice.text,
		         text_span(&data->plain.slice.text));
		return status;
	}
	dr_status status = recipe_begin_stream(&repacker->recipe, segment, &data->stream);
	if (status != DR_OK || data->stream.twin)
		return status == DR_OK ? take_twin(repacker, level, place, data) : status;

	bool is_traced = repacker->job->recipe.ancestry.old && codec_is_deflate(segment->codec);
	inner.place = 0;
	inner.traces = is_traced ? &data->stream.traces : NULL;
	status = build_plain(repacker, inner, &data->plain);
	if (status == DR_OK)
		status = recipe_compress(&repacker->recipe, &data->stream, &data->plain.slice.text,
		                         start_building(repacker, &data->packed));
	end_building(repacker, &data->packed);
	return status;
}

static dr_status build_stream(struct repacker *repacker, struct level *level,
                              const struct segment *segment)
{
	DR_AUTO(data_free) struct data data = { 0 };
	dr_status status = build_data(repacker, level, segment, level->place, &data);
	if (status != DR_OK)
		return status;
	return segment->kind == SEGMENT_PNG_DATA && !data.stream.twin
	               ? png_cut(&data.packed.slice.text, segment->chunk_sizes, level_sink(level))
	               : pour(&data.packed, level);
}

static dr_status write_member(struct level *level, const struct segment *segment,
                              struct buf *header, const struct data *data)
{
	struct zip_member member = { .offset = level->place,
		                     .packed_bytes = data->packed.slice.bytes,
		                     .plain_bytes = data->plain.slice.bytes };
	const struct text *plain = &data->plain.slice.text;
	dr_status status = crc32_of_span(plain, text_span(plain), &member.crc);
	zip_mask_header(header, &member);
	uint8_t descriptor[ZIP_MOST_DESCRIPTOR_BYTES];
	size_t descriptor_bytes = zip_spell_descriptor(segment->descriptor, &member, descriptor);
	if (status == DR_OK)
		status = write_to_level(level, header->data, header->size);
	if (status == DR_OK)
		status = pour(&data->packed, level);
	if (status == DR_OK)
		status = sink_write(level_sink(level), descriptor, descriptor_bytes);
	return status == DR_OK && !vec_push(&level->members, member) ? DR_NO_MEMORY : status;
}

static dr_status build_member(struct repacker *repacker, struct level *level,
                              const struct segment *segment)
{
	DR_AUTO(buf_free) struct buf header = { 0 };
	DR_AUTO(data_free) struct data data = { 0 };
	struct span span;
	dr_status status = take_contents(repacker, level, segment->record_bytes, &span);
	if (status == DR_OK)
		status = zip_load_header(repacker->job->text, span, &header);
	if (status == DR_OK && header.size != segment->record_bytes)
		status = DR_MALFORMED;
	if (status == DR_OK)
		status = build_data(repacker, level, segment, level->place + header.size, &data);
	return status == DR_OK ? write_member(level, segment, &header, &data) : status;
}

static dr_status build_directory(struct repacker *repacker, struct level *level,
                                 const struct segment *segment)
{
	struct zip_directory directory = { repacker->job->text, .offset = level->place,
		                           .members = &level->members,
		                           .first_offset = segment->first_offset };
	dr_status status =
		level->members.count
			? take_contents(repacker, level, segment->record_bytes, &directory.span)
			: DR_MALFORMED;
	if (status == DR_OK)
		status = zip_mask_directory(&directory, level_sink(level));
	level->members.count = 0;
	return status;
}

static dr_status build_gap(struct repacker *repacker, struct level *level, uint64_t bytes)
{
	struct built gap;
	struct span span = { 0 };
	dr_status status = take_contents(repacker, level, bytes, &span);
	refer_to(repacker, &gap, repacker->job->text, span);
	return status == DR_OK ? pour(&gap, level) : status;
}

static dr_status build_level(struct repacker *repacker, struct level *level)
{
	for (;;) {
		struct segment segment;
		dr_status status = next_segment(repacker, level->depth, &segment);
		if (status == DR_OK)
			status = build_gap(repacker, level, segment.gap_bytes);
		if (status != DR_OK || segment.kind == SEGMENT_END)
			return status;
		if (segment.kind == SEGMENT_ZIP_MEMBER)
			status = build_member(repacker, level, &segment);
		else if (segment.kind == SEGMENT_ZIP_DIRECTORY)
			status = build_directory(repacker, level, &segment);
		else
			status = build_stream(repacker, level, &segment);
		if (status != DR_OK)
			return status;
	}
}

static dr_status start(struct repacker *repacker)
{
	const struct repacking *job = repacker->job;
	if (job->outline_bytes > OUTLINE_MOST_BYTES || job->outline_bytes > text_bytes(job->text))
		return DR_MALFORMED;
	repacker->contents = (struct span){ job->outline_bytes, text_bytes(job->text) };
	if (__builtin_mul_overflow(job->most_bytes, MOST_WRITES_A_BYTE, &repacker->left_bytes))
		repacker->left_bytes = UINT64_MAX;
	dr_status status = text_pour(job->text, (struct span){ 0, job->outline_bytes },
	                             sink_to_buf(&repacker->outline_bytes));
	repacker->outline = cursor_over(repacker->outline_bytes.data, repacker->outline_bytes.size);
	return status == DR_OK ? recipe_init(&repacker->recipe, &job->recipe) : status;
}

dr_status repack(const struct repacking *repacking)
{
	DR_AUTO(repacker_free) struct repacker repacker = { .job = repacking };
	DR_AUTO(vec_free) struct traces traces = { 0 };
	DR_AUTO(level_free)
	struct level level = { repacking->out,
		               .traces = repacking->file_alignment ? &traces : NULL };
	dr_status status = start(&repacker);
	if (status == DR_OK)
		status = build_level(&repacker, &level);
	if (status == DR_OK)
		status = arith_finish(repacking->recipe.arith);
	if (status == DR_OK && repacking->file_alignment)
		status = traces_align(&traces, OWNER_FILE, repacking->file_alignment);
	return status == DR_LIMIT ? DR_MALFORMED : status;
}
