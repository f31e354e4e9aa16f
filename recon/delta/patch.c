#include <sys/param.h>

#include "docex/codecs/gzip/gzip.h"
#include "recon/delta/base.h"
#include "recon/delta/layout.h"
#include "recon/delta/unwrap.h"
#include "recon/delta/watch.h"

enum {
	TAPE_BLOCK_BYTES = 10240 /* to a pipe, bsdtar pads compressed data to a multiple of this */
};

struct patching {
	struct delta_task *task;
	struct delta_parts parts;
	enum base_kind base;
	struct unwrapped old;
	struct scratch contents;
	struct alignment alignment;
	uint64_t unmoved_bytes; /* copied exactly from the same place in the old contents */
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

/* Sends the inner file through a checkpoint, and the tail past it. */
struct fork {
	struct checkpoint inner;
	struct sink tail; /* zeroed to drop it */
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
	if (status != DR_OK || !fork->tail.write)
		return status;
	return sink_write(fork->tail, (const uint8_t *)data + inner_bytes, bytes - inner_bytes);
}

static dr_status note_copy(void *context, const struct delta_copy *copy)
{
	struct patching *patching = context;
	if (copy->from_old && copy->exact && copy->source == copy->position)
		patching->unmoved_bytes += copy->bytes;
	return patching->task->summary.new_wrapping == WRAPPING_GZIP
	               ? alignment_add(&patching->alignment, copy)
	               : DR_OK;
}

static dr_status decode_contents(struct patching *patching, const struct text *old,
                                 struct sink inner, struct sink tail)
{
	struct delta_task *task = patching->task;
	DR_AUTO(fork_free)
	struct fork fork = { { task->summary.inner, inner, &task->host, "patching", NULL, 0 },
		             tail };
	checkpoint_sink(&fork.inner);
	dr_status status = delta_decode(&(struct delta_decoding){
		.old = old,
		.file = patching->parts.stream_text,
		.stream = patching->parts.stream,
		.new_bytes = task->summary.inner.bytes + task->summary.tail_bytes,
		.new = { &fork, write_forked },
		.copied = note_copy,
		.context = patching });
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
	const struct delta_parts *parts = &patching->parts;
	const struct text *contents = &patching->contents.text;
	const struct packer *packer = wrapping_packer(task->summary.new_wrapping);
	uint64_t inner_bytes = task->summary.inner.bytes;
	DR_AUTO(checkpoint_free)
	struct checkpoint result = { task->summary.new, task->out, &task->host,
		                     "compressing",     NULL,      0 };
	struct sink out = checkpoint_sink(&result);

	struct gzip_basis basis = { contents, inner_bytes, &patching->old.record,
		                    &patching->alignment };
	dr_status status =
		packer ? packer_follow_recipe(packer, parts->recipe_text, parts->recipe, contents,
	                                      inner_bytes, out)
		       : gzip_follow_recipe(&basis, parts->recipe_text, parts->recipe, out);
	if (status == DR_OK)
		status = text_pour(contents, (struct span){ inner_bytes, text_bytes(contents) },
		                   out);
	status = checkpoint_finish(&result, status);
	/* The new tail may have been copied from the old one, which an uncompressed base lacks. */
	if (status == DR_MISFIT && patching->base != BASE_OLD && task->summary.tail_bytes)
		return base_fail(task, DELTA_UNCOMPRESSED_BASE);
	if (status == DR_MISFIT && packer)
		return base_fail(task, DELTA_OTHER_LIBRARY);
	return blame_delta(task, status);
}

/* The delta took the new file as raw bytes, but it may be compressed all the same. */
static dr_status write_inside(struct patching *patching)
{
	struct delta_task *task = patching->task;
	const struct text *file = &patching->contents.text;
	DR_AUTO(unwrapped_free) struct unwrapped new = { 0 };
	enum wrapping wrapping = WRAPPING_NONE;
	dr_status status = wrapping_detect(file, &wrapping);
	if (status == DR_OK)
		status = unwrap(&new, task, file, wrapping);
	if (status == DR_MALFORMED || status == DR_LIMIT)
		return dr_fail(
			task->error, status, task->other.path,
			"the new file's %s data cannot be decompressed; leave out --uncompressed",
			wrapping_name(wrapping));
	return status == DR_OK
	               ? text_pour(new.contents, (struct span){ 0, new.inner_bytes }, task->out)
	               : status;
}

static dr_status write_from_scratch(struct patching *patching, bool uncompressed)
{
	struct delta_task *task = patching->task;
	bool wrapped = task->summary.new_wrapping != WRAPPING_NONE;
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
	if ((task->summary.new_wrapping != WRAPPING_NONE) == uncompressed)
		return blame_delta(task,
		                   decode_contents(patching, old, task->out, (struct sink){ 0 }));
	status = blame_delta(task, decode_to_scratch(patching, old));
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
	dr_status status = unwrap(&patching->old, task, task->old.text, WRAPPING_NONE);
	if (status == DR_OK)
		status = decode_from_inner(patching);
	if (status != DR_OK && !is_wrong(status))
		return status;

	/* Where only the compression changed, the new contents are the right base as well. */
	bool is_unchanged = status == DR_OK && patching->unmoved_bytes >= summary->inner.bytes;
	if (patching->base == BASE_NEW_INNER && !is_unchanged)
		return base_fail(task, DELTA_ALREADY_NEW);
	if (status != DR_OK)
		return base_fail(task, DELTA_WRONG_BASE);

	/* A gzip recipe is coded against the tokens of an old gzip file. */
	if (!uncompressed && summary->old_wrapping == WRAPPING_GZIP &&
	    summary->new_wrapping == WRAPPING_GZIP)
		return base_fail(task, DELTA_UNCOMPRESSED_BASE);
	return write_from_scratch(patching, uncompressed);
}

dr_status delta_patch(struct delta_task *task, bool uncompressed)
{
	DR_AUTO(patching_free) struct patching patching = { .task = task };
	task->misfit = DELTA_FITS;
	dr_status status = layout_read(task->other, &task->summary, &patching.parts, task->error);
	if (status == DR_OK)
		status = base_identify(task, &patching.base);
	if (status != DR_OK)
		return status;
	return patching.base == BASE_OLD ? patch_old_file(&patching, uncompressed)
	                                 : patch_inner_file(&patching, uncompressed);
}
