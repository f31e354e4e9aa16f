#include <sys/param.h>

#include "recon/delta/gzip/gzip.h"
#include "recon/delta/layout.h"
#include "recon/delta/unwrap.h"
#include "recon/delta/watch.h"

struct patching {
	struct delta_task *task;
	struct delta_parts parts;
	struct unwrapped old;
	struct scratch contents;
	struct alignment alignment;
};

static void patching_free(struct patching *patching)
{
	unwrapped_free(&patching->old);
	scratch_free(&patching->contents);
	alignment_free(&patching->alignment);
}

static dr_status check_base(struct delta_task *task)
{
	const struct delta_summary *summary = &task->summary;
	struct fingerprint base = { .bytes = text_bytes(task->old.text) };
	dr_status status = DR_OK;
	if (base.bytes == summary->old.bytes || base.bytes == summary->new.bytes)
		status = fingerprint_of(task->old.text, base.bytes, &task->host, &base);
	if (status != DR_OK || fingerprint_equal(base, summary->old))
		return status;

	const char *how = base.bytes == summary->old.bytes ? "the same size but other contents"
	                                                   : "another size";
	if (fingerprint_equal(base, summary->new))
		return dr_fail(task->error, DR_MISFIT, task->old.path,
		               "wrong base: this is already the file that the delta builds");
	return dr_fail(task->error, DR_MISFIT, task->old.path,
	               "wrong base: the delta was made from a file of %s; 'drecon inspect' shows "
	               "its size and checksum",
	               how);
}

/* With the right base and a sound checksum, a wrong result means that the delta was made wrongly.
 */
static dr_status blame_delta(struct delta_task *task, dr_status status)
{
	bool wrong = status == DR_MISFIT || status == DR_MALFORMED;
	return wrong ? envelope_fail_body(&delta_file_format, task->other.path, task->error)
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

static dr_status decode_contents(struct patching *patching, struct sink inner, struct sink tail)
{
	struct delta_task *task = patching->task;
	DR_AUTO(fork_free)
	struct fork fork = { { task->summary.inner, inner, &task->host, "patching", NULL, 0 },
		             tail };
	checkpoint_sink(&fork.inner);
	dr_status status = delta_decode(&(struct delta_decoding){
		.old = patching->old.contents,
		.file = patching->parts.stream_text,
		.stream = patching->parts.stream,
		.new_bytes = task->summary.inner.bytes + task->summary.tail_bytes,
		.new = { &fork, write_forked },
		.copied = task->summary.new_wrapping == WRAPPING_GZIP ? alignment_add : NULL,
		.context = &patching->alignment });
	return blame_delta(task, checkpoint_finish(&fork.inner, status));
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
	if (status == DR_MISFIT && packer)
		return dr_fail(task->error, DR_MISFIT, task->other.path,
		               "the installed %s library does not compress as the one that made "
		               "the delta did; "
		               "'drecon patch --uncompressed' writes the verified contents instead",
		               wrapping_name(task->summary.new_wrapping));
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

static dr_status unwrap_old(struct patching *patching)
{
	struct delta_task *task = patching->task;
	dr_status status = unwrap(&patching->old, task, task->old.text, task->summary.old_wrapping);
	return blame_delta(task, status == DR_LIMIT ? DR_MALFORMED : status);
}

dr_status delta_patch(struct delta_task *task, bool uncompressed)
{
	DR_AUTO(patching_free) struct patching patching = { .task = task };
	scratch_init(&patching.contents, task->host.scratch_folder, task->error);
	dr_status status = layout_read(task->other, &task->summary, &patching.parts, task->error);
	if (status == DR_OK)
		status = check_base(task);
	if (status == DR_OK)
		status = unwrap_old(&patching);
	if (status != DR_OK)
		return status;

	bool wrapped = task->summary.new_wrapping != WRAPPING_NONE;
	if (wrapped == uncompressed)
		return decode_contents(&patching, task->out, (struct sink){ 0 });
	status = decode_contents(&patching, patching.contents.sink, patching.contents.sink);
	if (status != DR_OK)
		return status;
	return wrapped ? wrap(&patching) : write_inside(&patching);
}
