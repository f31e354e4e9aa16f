#include <sys/param.h>

#include "docex/light/light.h"
#include "recon/delta/base.h"
#include "recon/delta/layout.h"
#include "recon/delta/segments.h"

enum {
	TAPE_BLOCK_BYTES = 10240 /* to a pipe, bsdtar pads compressed data to a multiple of this */
};

struct patching {
	struct delta_task *task;
	struct text_slice parts[PART_COUNT];
	enum base_kind base;
	struct text_slice unpadded;
	struct unwrapped old;
	struct scratch contents;
	struct alignment alignment; /* of the new contents with the old */
	uint64_t unmoved_bytes;     /* that the stream copies exactly, from the same place */
};

static void patching_free(struct patching *patching)
{
	unwrapped_free(&patching->old);
	scratch_free(&patching->contents);
	alignment_free(&patching->alignment);
}

static bool is_wrong(dr_status status)
{
	return status == DR_MISFIT || status == DR_MALFORMED;
}

/* With the right base and a sound checksum, a wrong result means that the delta was made wrongly.
 */
static dr_status blame_delta(struct delta_task *task, dr_status status)
{
	return is_wrong(status)
	               ? envelope_fail_body(&delta_file_format, task->other.path, task->error)
	               : status;
}

/* Whether a wrong result may come of a library that compresses some segment differently. */
static bool segments_need_library(const struct census *census)
{
	for (size_t i = 0; i < census->row_count; i++) {
		const struct census_row *row = &census->rows[i];
		if (codec_packer(row->codec) && row->unchanged_count < row->count)
			return true;
	}
	return false;
}

static dr_status blame_contents(struct delta_task *task, dr_status status)
{
	return status == DR_MISFIT && segments_need_library(&task->summary.census)
	               ? base_fail_segment_library(task)
	               : blame_delta(task, status);
}

/* Sends the inner file through a checkpoint, and the tail past it. */
struct fork {
	struct checkpoint inner;
	struct sink tail;
	uint64_t tail_bytes; /* that are still to come */
};

static void fork_free(struct fork *fork)
{
	checkpoint_free(&fork->inner);
}

static dr_status write_forked(void *context, const void *data, size_t bytes)
{
	struct fork *fork = context;
	size_t inner_bytes = MIN(bytes, fork->inner.expected.bytes - fork->inner.bytes);
	dr_status status = sink_write(checkpoint_sink(&fork->inner), data, inner_bytes);
	if (status != DR_OK || bytes - inner_bytes > fork->tail_bytes)
		return status == DR_OK ? DR_MISFIT : status;
	fork->tail_bytes -= bytes - inner_bytes;
	return sink_write(fork->tail, (const uint8_t *)data + inner_bytes, bytes - inner_bytes);
}

static dr_status note_copy(void *context, const struct delta_copy *copy)
{
	struct patching *patching = context;
	if (copy->from_old && copy->exact && copy->source == copy->position)
		patching->unmoved_bytes += copy->bytes;
	const struct delta_summary *summary = &patching->task->summary;
	return codec_is_deflate(summary->new_wrapping) || delta_has_segments(summary)
	               ? alignment_add(&patching->alignment, copy)
	               : DR_OK;
}

static uint64_t stream_target_bytes(const struct delta_summary *summary)
{
	return delta_has_segments(summary) ? summary->texts.new_bytes
	                                   : summary->inner.bytes + summary->tail_bytes;
}

static dr_status decode_stream(struct patching *patching, const struct text *old, struct sink new)
{
	const struct delta_summary *summary = &patching->task->summary;
	const struct text *stream = &patching->parts[PART_STREAM].text;
	if (summary->is_light)
		return light_decode(old, stream, summary->new.bytes, new);
	return delta_decode(&(struct delta_decoding){ .old = old,
	                                              .file = stream,
	                                              .stream = text_span(stream),
	                                              .new_bytes = stream_target_bytes(summary),
	                                              .new = new,
	                                              .copied = note_copy,
	                                              .context = patching });
}

static dr_status decode_segments(struct patching *patching, const struct text *old_contents,
                                 struct sink new)
{
	struct delta_task *task = patching->task;
	DR_AUTO(unpacked_free) struct unpacked old = { 0 };
	DR_AUTO(scratch_free) struct scratch text = { 0 };
	struct watched_text watched;
	scratch_init(&text, task->host.scratch_folder, task->error);
	dr_status status = segments_unpack_old(&old, task, old_contents);
	if (status == DR_OK)
		status = decode_stream(patching,
		                       watch_text(&watched, &old.text, &task->host, "patching"),
		                       text.sink);
	if (status != DR_OK)
		return status;

	DR_AUTO(alignment_free) struct alignment of_texts = patching->alignment;
	DR_AUTO(arith_free) struct arith arith = { 0 };
	const struct text *recipe = &patching->parts[PART_SEGMENT_RECIPE].text;
	bool aligns = codec_is_deflate(task->summary.new_wrapping);
	patching->alignment = (struct alignment){ 0 };
	arith_start_decoding(&arith, recipe, text_span(recipe));
	return segments_repack(
		task, "repacking",
		(struct repacking){ .text = &text.text,
	                            .recipe = { .arith = &arith, .ancestry = { &old, &of_texts } },
	                            .out = new,
	                            .file_alignment = aligns ? &patching->alignment : NULL });
}

static dr_status decode_contents(struct patching *patching, const struct text *old,
                                 struct sink inner, struct sink tail)
{
	struct delta_task *task = patching->task;
	const struct delta_summary *summary = &task->summary;
	bool has_segments = delta_has_segments(summary);
	DR_AUTO(fork_free)
	struct fork fork = { { summary->inner, inner, &task->host,
		               has_segments ? "repacking" : "patching", NULL, 0 },
		             tail,
		             summary->tail_bytes };
	struct sink new = { &fork, write_forked };
	checkpoint_sink(&fork.inner);
	dr_status status = has_segments ? decode_segments(patching, old, new)
	                                : decode_stream(patching, old, new);
	return checkpoint_finish(&fork.inner, status);
}

static dr_status decode_to_scratch(struct patching *patching, const struct text *old)
{
	struct delta_task *task = patching->task;
	scratch_free(&patching->contents);
	scratch_init(&patching->contents, task->host.scratch_folder, task->error);
	alignment_free(&patching->alignment);
	patching->unmoved_bytes = 0;
	return decode_contents(patching, old, patching->contents.sink, patching->contents.sink);
}

static dr_status wrap(struct patching *patching)
{
	struct delta_task *task = patching->task;
	const struct text *contents = &patching->contents.text;
	uint64_t inner_bytes = task->summary.inner.bytes;
	DR_AUTO(checkpoint_free)
	struct checkpoint result = { task->summary.new, task->out, &task->host,
		                     "compressing",     NULL,      0 };
	struct sink out = checkpoint_sink(&result);

	struct text_slice inner;
	struct wrapping_basis basis = { task->summary.new_wrapping,
		                        text_slice_init(&inner, contents,
		                                        (struct span){ 0, inner_bytes },
		                                        (struct read_hook){ 0 }),
		                        &patching->old, &patching->alignment };
	dr_status status = wrapping_follow_recipe(&basis, &patching->parts[PART_RECIPE].text, out);
	if (status == DR_OK)
		status = text_pour(contents, (struct span){ inner_bytes, text_bytes(contents) },
		                   out);
	status = checkpoint_finish(&result, status);
	/* The new tail may have been copied from the old one, which an uncompressed base lacks. */
	if (status == DR_MISFIT && patching->base != BASE_OLD && task->summary.tail_bytes)
		return base_fail(task, DELTA_UNCOMPRESSED_BASE);
	if (status == DR_MISFIT && codec_packer(task->summary.new_wrapping))
		return base_fail(task, DELTA_OTHER_LIBRARY);
	return blame_delta(task, status);
}

/* The delta took the new file as raw bytes, but it may be compressed all the same. */
static dr_status write_inside(struct patching *patching)
{
	struct delta_task *task = patching->task;
	const struct text *file = &patching->contents.text;
	DR_AUTO(unwrapped_free) struct unwrapped new = { 0 };
	enum codec wrapping = CODEC_NONE;
	dr_status status = codec_of_file(file, &wrapping);
	if (status == DR_OK)
		status = unwrap(&new, task, file, wrapping);
	if (status == DR_MALFORMED || status == DR_LIMIT)
		return dr_fail(
			task->error, status, task->other.path,
			"the new file's %s data cannot be decompressed; leave out --uncompressed",
			codec_name(wrapping));
	return status == DR_OK
	               ? text_pour(new.contents, (struct span){ 0, new.inner_bytes }, task->out)
	               : status;
}

static dr_status write_from_scratch(struct patching *patching, bool uncompressed)
{
	struct delta_task *task = patching->task;
	bool wrapped = task->summary.new_wrapping != CODEC_NONE;
	if (wrapped == uncompressed)
		return text_pour(&patching->contents.text,
		                 (struct span){ 0, task->summary.inner.bytes }, task->out);
	return wrapped ? wrap(patching) : write_inside(patching);
}

static dr_status patch_old_file(struct patching *patching, bool uncompressed)
{
	struct delta_task *task = patching->task;
	dr_status status = unwrap(&patching->old, task, task->old.text, task->summary.old_wrapping);
	if (status != DR_OK)
		return blame_delta(task, status == DR_LIMIT ? DR_MALFORMED : status);

	const struct text *old = patching->old.contents;
	if ((task->summary.new_wrapping != CODEC_NONE) == uncompressed)
		return blame_contents(task,
		                      decode_contents(patching, old, task->out, sink_to_nowhere()));
	status = blame_contents(task, decode_to_scratch(patching, old));
	return status == DR_OK ? write_from_scratch(patching, uncompressed) : status;
}

/* The old contents ended with the old file's tail, which is lost. It is mostly empty, or zeros. */
static dr_status decode_from_inner(struct patching *patching)
{
	struct delta_task *task = patching->task;
	struct padded_text padded;
	dr_status status = decode_to_scratch(patching, task->old.text);
	if (is_wrong(status))
		status = decode_to_scratch(patching,
		                           base_pad(&padded, task->old.text, TAPE_BLOCK_BYTES));
	return status;
}

/* Only the result can prove this base right, so nothing is written until that has been checked. */
static dr_status patch_inner_file(struct patching *patching, bool uncompressed)
{
	struct delta_task *task = patching->task;
	const struct delta_summary *summary = &task->summary;
	dr_status status = unwrap(&patching->old, task, task->old.text, CODEC_NONE);
	if (status == DR_OK)
		status = decode_from_inner(patching);
	if (status != DR_OK && !is_wrong(status))
		return status;

	/* Where only the compression changed, the new contents are the right base as well. */
	bool is_unchanged = status == DR_OK && patching->unmoved_bytes + summary->tail_bytes >=
	                                               stream_target_bytes(summary);
	if (patching->base == BASE_NEW_INNER && !is_unchanged)
		return base_fail(task, DELTA_ALREADY_NEW);
	if (status != DR_OK)
		return base_fail(task, DELTA_WRONG_BASE);

	/* A gzip recipe is coded against the tokens of an old gzip file. */
	if (!uncompressed && summary->old_wrapping == CODEC_GZIP &&
	    summary->new_wrapping == CODEC_GZIP)
		return base_fail(task, DELTA_UNCOMPRESSED_BASE);
	return write_from_scratch(patching, uncompressed);
}

dr_status delta_patch(struct delta_task *task, bool uncompressed)
{
	DR_AUTO(patching_free) struct patching patching = { .task = task };
	const struct text *given = task->old.text;
	task->misfit = DELTA_FITS;
	dr_status status = layout_read(task->other, &task->summary, patching.parts, task->error);
	if (status == DR_OK)
		status = base_identify(task, &patching.base);
	if (status != DR_OK || patching.base != BASE_OLD)
		return status == DR_OK ? patch_inner_file(&patching, uncompressed) : status;

	struct span unpadded = { 0, task->summary.old.bytes };
	task->old.text =
		text_slice_init(&patching.unpadded, given, unpadded, (struct read_hook){ 0 });
	status = patch_old_file(&patching, uncompressed);
	task->old.text = given;
	return status;
}
