/* Makes a delta, and proves each of its parts by the code that delta_patch() runs. */
#include "docex/codecs/verifier.h"
#include "docex/light/light.h"
#include "recon/delta/layout.h"
#include "recon/delta/notices.h"

struct making {
	struct delta_task *task;
	struct unwrapped old, new;
	bool is_raw; /* the new file's wrapping is of no use */
	struct segments segments;
	struct scratch parts[PART_COUNT];
	struct alignment of_stream, of_contents; /* the second only with segments */
};

static void making_free(struct making *making)
{
	segments_free(&making->segments);
	unwrapped_free(&making->old);
	unwrapped_free(&making->new);
	for (enum delta_part part = 0; part < PART_COUNT; part++)
		scratch_free(&making->parts[part]);
	alignment_free(&making->of_stream);
	alignment_free(&making->of_contents);
}

static dr_status take_raw(struct delta_task *task, struct named_text file,
                          struct unwrapped *unwrapped, const char *why)
{
	notice_raw_file(task, file.path, unwrapped->wrapping, why);
	return unwrap(unwrapped, task, file.text, CODEC_NONE);
}

static dr_status look_inside(struct delta_task *task, struct named_text file, enum codec wrapping,
                             struct unwrapped *unwrapped)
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
		codec_packer(making->new.wrapping), task->other.text,
		watch_text(&watched, making->new.contents, &task->host, "compressing"),
		&making->new.stream.members, &(struct packing){ 0 }, &recipe);
	if (status == DR_MISFIT)
		return take_raw(task, task->other, &making->new,
		                "is not what the installed library writes with any settings that "
		                "drecon tries");
	return status == DR_OK
	               ? sink_write(making->parts[PART_RECIPE].sink, recipe.data, recipe.size)
	               : status;
}

static dr_status unwrap_both(struct making *making)
{
	struct delta_task *task = making->task;
	enum codec old_wrapping = CODEC_NONE;
	enum codec new_wrapping = CODEC_NONE;
	dr_status status = codec_of_file(task->old.text, &old_wrapping);
	if (status == DR_OK)
		status = codec_of_file(task->other.text, &new_wrapping);
	if (status == DR_OK)
		status = look_inside(task, task->other, new_wrapping, &making->new);
	if (status == DR_OK && codec_packer(making->new.wrapping))
		status = find_settings(making);

	/* Raw compressed bytes can only be found among raw compressed bytes. */
	making->is_raw = making->new.wrapping != new_wrapping;
	if (status == DR_OK)
		status = look_inside(task, task->old, making->is_raw ? CODEC_NONE : old_wrapping,
		                     &making->old);
	return status;
}

static dr_status summarise_wrappings(struct making *making)
{
	struct delta_summary *summary = &making->task->summary;
	summary->old_wrapping = making->old.wrapping;
	summary->new_wrapping = making->new.wrapping;
	summary->tail_bytes = summary->new.bytes - making->new.stream.packed_bytes;
	census_depend_on(&summary->census, summary->new_wrapping);
	if (summary->new_wrapping == CODEC_NONE)
		return DR_OK;
	return fingerprint_of(making->new.contents, making->new.inner_bytes, &making->task->host,
	                      &summary->inner);
}

/* A sink that takes just the start of `text`. It must not move. */
struct proof {
	struct watched_text watched;
	struct verifier verifier;
};

static struct sink proof_sink(struct proof *proof, const struct delta_task *task,
                              const struct text *text, uint64_t bytes)
{
	return verifier_sink(&proof->verifier,
	                     watch_text(&proof->watched, text, &task->host, "verifying"),
	                     (struct span){ 0, bytes });
}

static void proof_free(struct proof *proof)
{
	verifier_free(&proof->verifier);
}

static dr_status write_stream(struct making *making)
{
	const struct delta_task *task = making->task;
	bool has_segments = segments_exist(&making->segments);
	const struct text *old = has_segments ? &making->segments.old.text : making->old.contents;
	const struct text *new = has_segments ? &making->segments.new.text : making->new.contents;
	struct scratch *stream = &making->parts[PART_STREAM];
	struct watched_text watched;
	dr_status status =
		delta_encode(old, watch_text(&watched, new, &task->host, "matching"), stream->sink);
	if (status != DR_OK)
		return status;

	DR_AUTO(proof_free) struct proof proof = { 0 };
	bool aligns = has_segments || making->segments.findings.raw.count ||
	              codec_is_deflate(making->new.wrapping);
	status = delta_decode(
		&(struct delta_decoding){ .old = old,
	                                  .file = &stream->text,
	                                  .stream = text_span(&stream->text),
	                                  .new_bytes = text_bytes(new),
	                                  .new = proof_sink(&proof, task, new, text_bytes(new)),
	                                  .copied = aligns ? alignment_add : NULL,
	                                  .context = &making->of_stream });
	return verifier_finish(&proof.verifier, status);
}

/* Writes the recipe or follows it, as `arith` says. Either gives the new contents. */
static dr_status repack_contents(struct making *making, struct arith *arith)
{
	struct segments *segments = &making->segments;
	const struct text *contents = making->new.contents;
	bool aligns = arith->decoding && codec_is_deflate(making->new.wrapping);
	DR_AUTO(verifier_free) struct verifier verifier = { 0 };
	struct repacking repacking = {
		.text = &segments->new.text,
		.recipe = { .arith = arith,
		            .ancestry = { &segments->old, &making->of_stream },
		            .findings = &segments->findings },
		.out = verifier_sink(&verifier, contents, text_span(contents)),
		.file_alignment = aligns ? &making->of_contents : NULL,
	};
	const char *phase = arith->decoding ? "verifying" : "predicting";
	return verifier_finish(&verifier, segments_repack(making->task, phase, repacking));
}

static dr_status write_segment_recipe(struct making *making)
{
	struct scratch *recipe = &making->parts[PART_SEGMENT_RECIPE];
	DR_AUTO(arith_free) struct arith writing = { 0 };
	DR_AUTO(arith_free) struct arith reading = { 0 };
	arith_start_encoding(&writing, recipe->sink);
	dr_status status = repack_contents(making, &writing);
	if (status != DR_OK)
		return status;
	arith_start_decoding(&reading, &recipe->text, text_span(&recipe->text));
	return repack_contents(making, &reading);
}

static dr_status write_deflate_recipe(struct making *making)
{
	const struct delta_task *task = making->task;
	struct scratch *recipe = &making->parts[PART_RECIPE];
	struct text_slice inner;
	struct wrapping_basis basis = { making->new.wrapping,
		                        text_slice_init(&inner, making->new.contents,
		                                        (struct span){ 0, making->new.inner_bytes },
		                                        (struct read_hook){ 0 }),
		                        &making->old,
		                        segments_exist(&making->segments) ? &making->of_contents
		                                                          : &making->of_stream };
	struct watched_text watched;
	dr_status status = wrapping_write_deflate_recipe(
		&basis, watch_text(&watched, task->other.text, &task->host, "predicting"),
		recipe->sink);
	if (status != DR_OK)
		return status;

	DR_AUTO(proof_free) struct proof proof = { 0 };
	struct sink out =
		proof_sink(&proof, task, task->other.text, making->new.stream.packed_bytes);
	return verifier_finish(&proof.verifier, wrapping_follow_recipe(&basis, &recipe->text, out));
}

static dr_status write_full_parts(struct making *making)
{
	dr_status status = unwrap_both(making);
	if (status == DR_OK)
		status = summarise_wrappings(making);
	if (status == DR_OK && !making->is_raw)
		status = segments_find(&making->segments, making->task, &making->old, &making->new);
	if (status == DR_OK)
		status = write_stream(making);
	if (status == DR_OK && segments_exist(&making->segments))
		status = write_segment_recipe(making);
	if (status == DR_OK && codec_is_deflate(making->new.wrapping))
		status = write_deflate_recipe(making);
	if (status == DR_OK)
		notice_raw_segments(making->task, &making->segments, &making->of_stream);
	return status;
}

static dr_status write_light_stream(struct making *making)
{
	const struct delta_task *task = making->task;
	const struct text *new = task->other.text;
	struct scratch *stream = &making->parts[PART_STREAM];
	struct watched_text watched;
	dr_status status = light_encode(
		task->old.text, watch_text(&watched, new, &task->host, "matching"), stream->sink);
	if (status != DR_OK)
		return status;
	DR_AUTO(proof_free) struct proof proof = { 0 };
	status = light_decode(task->old.text, &stream->text, text_bytes(new),
	                      proof_sink(&proof, task, new, text_bytes(new)));
	return verifier_finish(&proof.verifier, status);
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
	dr_status status = task->is_light ? write_light_stream(making) : write_full_parts(making);
	bool disproved = status == DR_MISFIT || status == DR_MALFORMED;
	if (status == DR_OK || disproved)
		status = check_at_rest(task);
	if (status == DR_OK && disproved)
		return dr_fail(
			task->error, DR_MALFORMED, task->other.path,
			"the delta failed its proof, which is a fault in drecon; please report it");
	return status;
}

dr_status delta_make(struct delta_task *task)
{
	DR_AUTO(making_free) struct making making = { .task = task };
	struct delta_summary *summary = &task->summary;
	for (enum delta_part part = 0; part < PART_COUNT; part++)
		scratch_init(&making.parts[part], task->host.scratch_folder, task->error);
	*summary = (struct delta_summary){ .is_light = task->is_light };
	dr_status status = take_fingerprints(task, &summary->old, &summary->new);
	summary->inner = summary->new;
	if (status == DR_OK)
		status = write_parts(&making);

	summary->recipe_bytes = making.parts[PART_RECIPE].bytes;
	summary->texts.recipe_bytes = making.parts[PART_SEGMENT_RECIPE].bytes;
	summary->stream_bytes = making.parts[PART_STREAM].bytes;
	uint64_t delta_bytes = 0;
	if (status == DR_OK)
		status = layout_write(summary, making.parts, task->out, &delta_bytes);
	if (status == DR_OK)
		notice_if_no_smaller(task, delta_bytes);
	return status;
}
