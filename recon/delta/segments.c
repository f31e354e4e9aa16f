#include "recon/delta/segments.h"

void segments_free(struct segments *segments)
{
	unpacked_free(&segments->old);
	unpacked_free(&segments->new);
	findings_free(&segments->findings);
}

/* The limit holds for the wrapping and the segments together. */
static uint64_t bytes_left(struct fingerprint file, const struct unwrapped *unwrapped)
{
	return unpack_limit(file.bytes) - unwrapped->inner_bytes;
}

dr_status segments_find(struct segments *segments, struct delta_task *task,
                        const struct unwrapped *old, const struct unwrapped *new)
{
	struct delta_summary *summary = &task->summary;
	struct unpack_options options = {
		.workshop = watch_work(&segments->watched, task, "unpacking"),
		.most_bytes = bytes_left(summary->old, old),
		.most_segments = OUTLINE_MOST_SEGMENTS,
	};
	dr_status status = unpack(&segments->old, old->contents, &options);
	if (status == DR_OK)
		status = findings_init(&segments->findings, &segments->old, options.workshop.hook);
	options.judge = findings_judge(&segments->findings);
	options.most_bytes = bytes_left(summary->new, new);
	if (status == DR_OK)
		status = unpack(&segments->new, new->contents, &options);
	if (status != DR_OK)
		return status;

	census_count_streams(&summary->census, &segments->findings);
	if (!segments_exist(segments))
		return DR_OK;
	summary->texts = (struct delta_texts){
		.old_segment_count = segments->old.segment_count,
		.old_packed_codecs = segments->new.met_limit ? (1 << CODEC_COUNT) - 1
		                                             : segments->findings.raw_codecs,
		.outline_bytes = segments->new.outline_bytes,
		.new_bytes = text_bytes(&segments->new.text),
	};
	return unpacked_append_packed(&segments->old, summary->texts.old_packed_codecs);
}

dr_status segments_unpack_old(struct unpacked *old, const struct delta_task *task,
                              const struct text *contents)
{
	const struct delta_texts *texts = &task->summary.texts;
	struct watched_work watched;
	struct unpack_options options = { .workshop = watch_work(&watched, task, "unpacking"),
		                          .most_bytes = unpack_limit(task->summary.old.bytes),
		                          .most_segments = texts->old_segment_count };
	dr_status status = unpack(old, contents, &options);
	if (status == DR_OK && old->segment_count != texts->old_segment_count)
		status = DR_MISFIT;
	return status == DR_OK ? unpacked_append_packed(old, texts->old_packed_codecs) : status;
}

dr_status segments_repack(const struct delta_task *task, const char *phase,
                          struct repacking repacking)
{
	const struct delta_summary *summary = &task->summary;
	struct watched_work watched;
	repacking.recipe.workshop = watch_work(&watched, task, phase);
	repacking.outline_bytes = summary->texts.outline_bytes;
	repacking.most_bytes = unpack_limit(summary->new.bytes) + summary->new.bytes;
	return repack(&repacking);
}
