#include "cmd/delta/facts.h"

#include "cmd/files/inspect.h"

static json_t *list_segments(const struct census *census)
{
	json_t *rows = json_array();
	for (const struct census_row *row = census->rows; row < census->rows + census->row_count;
	     row++)
		json_array_append_new(
			rows, json_pack("{si ss ss sI sI sI sI}", "depth", (int)row->depth, "kind",
		                        segment_kind_name(row->kind), "compression",
		                        codec_name(row->codec), "count", (json_int_t)row->count,
		                        "unchanged", (json_int_t)row->unchanged_count,
		                        "packed_bytes", (json_int_t)row->packed_bytes,
		                        "plain_bytes", (json_int_t)row->plain_bytes));
	return rows;
}

/* Version 1 does not record the version of its library. */
static json_t *list_libraries(const struct delta_summary *summary)
{
	json_t *rows = json_array();
	for (enum codec codec = CODEC_NONE; codec < CODEC_COUNT; codec++) {
		const char *version = summary->census.versions[codec];
		if (codec_packer(codec) && (*version || codec == summary->new_wrapping))
			json_array_append_new(
				rows, json_pack("{ss ss}", "library", codec_packer(codec)->library,
			                        "version", *version ? version : "unknown"));
	}
	return rows;
}

void delta_state_summary(struct job *job, const struct delta_summary *summary)
{
	job_fact_count(job, "version", summary->version);
	job_fact(job, "light", json_boolean(summary->is_light));
	job_fact_count(job, "old_bytes", summary->old.bytes);
	job_fact_checksum(job, "old_xxh128", summary->old.checksum);
	job_fact_text(job, "old_compression", codec_name(summary->old_wrapping));
	job_fact_count(job, "new_bytes", summary->new.bytes);
	job_fact_checksum(job, "new_xxh128", summary->new.checksum);
	job_fact_text(job, "new_compression", codec_name(summary->new_wrapping));
	job_fact_count(job, "inner_bytes", summary->inner.bytes);
	job_fact_checksum(job, "inner_xxh128", summary->inner.checksum);
	job_fact_count(job, "stream_bytes", summary->stream_bytes);
	job_fact_count(job, "recipe_bytes", summary->recipe_bytes + summary->texts.recipe_bytes);
	job_fact_count(job, "raw_segments", summary->census.raw_count);
	job_fact_count(job, "raw_bytes", summary->census.raw_bytes);
	job_fact(job, "depends_on", list_libraries(summary));
	job_fact(job, "segments", list_segments(&summary->census));
}

static dr_status describe(struct job *job, struct input *input)
{
	struct delta_summary summary;
	dr_status status = delta_inspect((struct named_text){ &input->text, input->path }, &summary,
	                                 &job->error);
	if (status == DR_OK)
		delta_state_summary(job, &summary);
	return status;
}

const struct file_format delta_format = { .format = &delta_file_format, .describe = describe };
