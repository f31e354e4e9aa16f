/* Makes a delta, and proves each of its parts by the code that delta_patch() runs. */
#include <inttypes.h>
#include <stdio.h>

#include "docex/codecs/gzip/gzip.h"
#include "docex/codecs/verifier.h"
#include "recon/delta/layout.h"
#include "recon/delta/unwrap.h"
#include "recon/delta/watch.h"

enum {
	/* A delta's fixed fields, of some 60 to 90 bytes, weigh on a file this small. */
	SMALL_FILE_BYTES = 256
};

struct making {
	struct delta_task *task;
	struct unwrapped old, new;
	struct scratch recipe, stream;
	struct alignment alignment;
};

static void making_free(struct making *making)
{
	unwrapped_free(&making->old);
	unwrapped_free(&making->new);
	scratch_free(&making->recipe);
	scratch_free(&making->stream);
	alignment_free(&making->alignment);
}

static dr_status take_raw(struct delta_task *task, struct named_text file,
                          struct unwrapped *unwrapped, const char *why)
{
	char reason[256];
	(void)snprintf(
		reason, sizeof(reason),
		"the %s data %s; the delta takes its raw bytes, and is exact but may be large",
		wrapping_name(unwrapped->wrapping), why);
	if (task->host.noticed)
		task->host.noticed(task->host.context, file.path, reason);
	return unwrap(unwrapped, task, file.text, WRAPPING_NONE);
}

static dr_status look_inside(struct delta_task *task, struct named_text file,
                             enum wrapping wrapping, struct unwrapped *unwrapped)
{
	dr_status status = unwrap(unwrapped, task, file.text, wrapping);
	if (status == DR_MALFORMED)
		return take_raw(task, file, unwrapped, "is damaged or cut off");
	if (status == DR_LIMIT)
		return take_raw(task, file, unwrapped, "is past the limits on decompression");
	return status;
}

/* The search compares every byte, so it is its own proof. */
static dr_status find_settings(struct making *making)
{
	struct delta_task *task = making->task;
	struct watched_text watched;
	DR_AUTO(buf_free) struct buf recipe = { 0 };
	dr_status status = packer_write_recipe(
		wrapping_packer(making->new.wrapping), task->other.text,
		watch_text(&watched, making->new.contents, &task->host, "compressing"),
		&making->new.members, &recipe);
	if (status == DR_MISFIT)
		return take_raw(task, task->other, &making->new,
		                "is not what the installed library writes with any settings that "
		                "drecon tries");
	return status == DR_OK ? sink_write(making->recipe.sink, recipe.data, recipe.size) : status;
}

static dr_status unwrap_both(struct making *making)
{
	struct delta_task *task = making->task;
	enum wrapping old_wrapping = WRAPPING_NONE;
	enum wrapping new_wrapping = WRAPPING_NONE;
	dr_status status = wrapping_detect(task->old.text, &old_wrapping);
	if (status == DR_OK)
		status = wrapping_detect(task->other.text, &new_wrapping);
	if (status == DR_OK)
		status = look_inside(task, task->other, new_wrapping, &making->new);
	if (status == DR_OK && wrapping_packer(making->new.wrapping))
		status = find_settings(making);

	/* Raw compressed bytes can only be found among raw compressed bytes. */
	if (making->new.wrapping != new_wrapping)
		old_wrapping = WRAPPING_NONE;
	return status == DR_OK ? look_inside(task, task->old, old_wrapping, &making->old) : status;
}

static struct span all_of(const struct text *text)
{
	return (struct span){ 0, text_bytes(text) };
}

static dr_status write_stream(struct making *making)
{
	const struct delta_host *host = &making->task->host;
	const struct text *contents = making->new.contents;
	struct watched_text watched;
	dr_status status =
		delta_encode(making->old.contents, watch_text(&watched, contents, host, "matching"),
	                     making->stream.sink);
	if (status != DR_OK)
		return status;

	DR_AUTO(verifier_free) struct verifier verifier = { 0 };
	status = delta_decode(&(struct delta_decoding){
		.old = making->old.contents,
		.file = &making->stream.text,
		.stream = all_of(&making->stream.text),
		.new_bytes = text_bytes(contents),
		.new = verifier_sink(&verifier, watch_text(&watched, contents, host, "verifying"),
	                             all_of(contents)),
		.copied = making->new.wrapping == WRAPPING_GZIP ? alignment_add : NULL,
		.context = &making->alignment });
	return verifier_finish(&verifier, status);
}

static dr_status write_gzip_recipe(struct making *making)
{
	struct delta_task *task = making->task;
	struct gzip_basis basis = { making->new.contents, making->new.inner_bytes,
		                    &making->old.record, &making->alignment };
	struct watched_text watched;
	dr_status status = gzip_write_recipe(
		&basis, watch_text(&watched, task->other.text, &task->host, "predicting"),
		making->recipe.sink);
	if (status != DR_OK)
		return status;

	DR_AUTO(verifier_free) struct verifier verifier = { 0 };
	struct sink out = verifier_sink(
		&verifier, watch_text(&watched, task->other.text, &task->host, "verifying"),
		(struct span){ 0, making->new.packed_bytes });
	status =
		gzip_follow_recipe(&basis, &making->recipe.text, all_of(&making->recipe.text), out);
	return verifier_finish(&verifier, status);
}

static dr_status take_fingerprints(struct delta_task *task, struct fingerprint *old,
                                   struct fingerprint *new)
{
	dr_status status =
		fingerprint_of(task->old.text, text_bytes(task->old.text), &task->host, old);
	return status == DR_OK ? fingerprint_of(task->other.text, text_bytes(task->other.text),
	                                        &task->host, new)
	                       : status;
}

/* The proof holds for the files that the summary names only if neither changed meanwhile. */
static dr_status check_at_rest(struct delta_task *task)
{
	struct fingerprint old = { 0 };
	struct fingerprint new = { 0 };
	dr_status status = take_fingerprints(task, &old, &new);
	bool old_rests = fingerprint_equal(old, task->summary.old);
	if (status != DR_OK || (old_rests && fingerprint_equal(new, task->summary.new)))
		return status;
	return dr_fail(task->error, DR_UNUSABLE, old_rests ? task->other.path : task->old.path,
	               "the file changed while it was read; run again when it is at rest");
}

static dr_status write_parts(struct making *making)
{
	struct delta_task *task = making->task;
	dr_status status = write_stream(making);
	if (status == DR_OK && making->new.wrapping == WRAPPING_GZIP)
		status = write_gzip_recipe(making);
	bool disproved = status == DR_MISFIT || status == DR_MALFORMED;
	if (status == DR_OK || disproved)
		status = check_at_rest(task);
	if (status == DR_OK && disproved)
		return dr_fail(
			task->error, DR_MALFORMED, task->other.path,
			"the delta failed its proof, which is a fault in drecon; please report it");
	return status;
}

static dr_status summarise(struct making *making)
{
	struct delta_summary *summary = &making->task->summary;
	summary->old_wrapping = making->old.wrapping;
	summary->new_wrapping = making->new.wrapping;
	summary->tail_bytes = summary->new.bytes - making->new.packed_bytes;
	summary->recipe_bytes = making->recipe.bytes;
	summary->stream_bytes = making->stream.bytes;
	summary->inner = summary->new;
	if (summary->new_wrapping == WRAPPING_NONE)
		return DR_OK;
	return fingerprint_of(making->new.contents, making->new.inner_bytes, &making->task->host,
	                      &summary->inner);
}

static const char *why_no_smaller(const struct making *making)
{
	const struct delta_task *task = making->task;
	uint8_t head[PACKER_HEAD_BYTES];
	enum wrapping wrapping = WRAPPING_NONE;
	if (task->summary.new.bytes <= SMALL_FILE_BYTES)
		return "the file is too small to make up for a delta's header and checksums";
	if (wrapping_detect(task->other.text, &wrapping) == DR_OK &&
	    wrapping != making->new.wrapping)
		return "its compression could not be reproduced";
	if (packer_read_head(making->new.contents, 0, head) == DR_OK && !memcmp(head, "PK\3\4", 4))
		return "it is a zip, whose members are matched only in their compressed form";
	return "the two files share almost nothing, as when they are unrelated or encrypted, or "
	       "hold compressed data";
}

static void notice_if_no_smaller(const struct making *making, uint64_t delta_bytes)
{
	const struct delta_task *task = making->task;
	if (delta_bytes < task->summary.new.bytes || !task->host.noticed)
		return;
	char reason[320];
	(void)snprintf(reason, sizeof(reason),
	               "the delta is no smaller than this file, at %" PRIu64
	               " bytes against %" PRIu64 ", because %s; send the file itself",
	               delta_bytes, task->summary.new.bytes, why_no_smaller(making));
	task->host.noticed(task->host.context, task->other.path, reason);
}

dr_status delta_make(struct delta_task *task)
{
	DR_AUTO(making_free) struct making making = { .task = task };
	scratch_init(&making.recipe, task->host.scratch_folder, task->error);
	scratch_init(&making.stream, task->host.scratch_folder, task->error);
	dr_status status = take_fingerprints(task, &task->summary.old, &task->summary.new);
	if (status == DR_OK)
		status = unwrap_both(&making);
	if (status == DR_OK)
		status = write_parts(&making);
	if (status == DR_OK)
		status = summarise(&making);

	const struct text *recipe = &making.recipe.text;
	const struct text *stream = &making.stream.text;
	struct delta_parts parts = { recipe, stream, all_of(recipe), all_of(stream) };
	uint64_t delta_bytes = 0;
	if (status == DR_OK)
		status = layout_write(&task->summary, &parts, task->out, &delta_bytes);
	if (status == DR_OK)
		notice_if_no_smaller(&making, delta_bytes);
	return status;
}
