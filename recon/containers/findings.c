#include "recon/containers/findings.h"

#include "recon/format/envelope.h"

enum {
	/* A search that fails tries every setting. After so many in a row, the file's compressor is
	 * probably not ours, and of its small streams only ever fewer are searched. */
	PATIENT_FAILURES = 16,
	MOST_SMALL_BYTES = 1 << 20,
};

static int compare_keys(const void *a, const void *b)
{
	const struct twin_key *first = a;
	const struct twin_key *second = b;
	int order = DR_ORDER(first->hash, second->hash);
	return order ? order : DR_ORDER(first->stream, second->stream);
}

/* A collision cannot lead to a wrong delta, only to one that fails its proof. */
static dr_status hash_stream(const struct findings *findings, const struct unpacked *file,
                             const struct stream *stream, uint64_t *hash)
{
	struct text_slice slice;
	const struct text *extent =
		text_slice_init(&slice, &file->space, stream->extent, findings->hook);
	struct checksum checksum = { 0 };
	dr_status status = checksum_of_span(extent, text_span(extent), &checksum);
	*hash = hash_join(checksum.low, stream->kind * CODEC_COUNT + stream->codec);
	return status;
}

dr_status findings_init(struct findings *findings, const struct unpacked *old,
                        struct read_hook hook)
{
	*findings = (struct findings){ .hook = hook };
	dr_status status = DR_OK;
	for (uint32_t i = 0; status == DR_OK && old && i < old->streams.count; i++) {
		struct twin_key key = { .stream = i };
		status = hash_stream(findings, old, &old->streams.items[i], &key.hash);
		if (status == DR_OK && !vec_push(&findings->old_keys, key))
			status = DR_NO_MEMORY;
	}
	vec_sort(&findings->old_keys, compare_keys);
	return status;
}

void findings_free(struct findings *findings)
{
	vec_free(&findings->streams);
	buf_free(&findings->settings);
	vec_free(&findings->raw);
	vec_free(&findings->old_keys);
}

/* Of several twins, the next in order is the cheapest to name. */
static uint32_t find_twin(const struct findings *findings, uint64_t hash)
{
	const struct twin_key *keys = findings->old_keys.items;
	struct twin_key wanted = { hash, findings->next_twin };
	size_t low = vec_first_from(&findings->old_keys, &wanted, compare_keys);
	if (low < findings->old_keys.count && keys[low].hash == hash)
		return keys[low].stream;
	return low && keys[low - 1].hash == hash ? keys[low - 1].stream : NO_TWIN_STREAM;
}

/* The search compares every byte, so it is its own proof. */
static dr_status find_settings(struct findings *findings, const struct candidate *candidate,
                               struct span *settings)
{
	const struct stream *stream = candidate->stream;
	const struct text *space = &candidate->file->space;
	size_t *failures = &findings->failures[stream->codec];
	bool is_skipped = *failures > PATIENT_FAILURES && (*failures & (*failures - 1)) &&
	                  span_bytes(stream->plain) <= MOST_SMALL_BYTES;
	struct text_slice packed;
	struct text_slice plain;
	settings->start = findings->settings.size;
	dr_status status =
		is_skipped
			? DR_MISFIT
			: packer_write_recipe(
				  codec_packer(stream->codec),
				  text_slice_init(&packed, space, stream->packed, findings->hook),
				  text_slice_init(&plain, space, stream->plain, findings->hook),
				  candidate->members, &findings->likely[stream->codec],
				  &findings->settings);
	settings->end = findings->settings.size;
	*failures = status == DR_MISFIT ? *failures + 1 : 0;
	return status;
}

static dr_status leave_raw(struct findings *findings, const struct candidate *candidate)
{
	uint64_t start = candidate->content_offset;
	findings->raw_codecs |= 1U << candidate->stream->codec;
	return vec_push(&findings->raw,
	                (struct span){ start, start + span_bytes(candidate->stream->extent) })
	               ? DR_OK
	               : DR_NO_MEMORY;
}

static dr_status consider(void *context, const struct candidate *candidate, bool *opens)
{
	struct findings *findings = context;
	struct finding finding = { .twin = NO_TWIN_STREAM };
	uint64_t hash = 0;
	findings->new = candidate->file;
	dr_status status = findings->old_keys.count ? hash_stream(findings, candidate->file,
	                                                          candidate->stream, &hash)
	                                            : DR_OK;
	finding.twin = find_twin(findings, hash);
	if (finding.twin != NO_TWIN_STREAM)
		findings->next_twin = finding.twin + 1;
	else if (status == DR_OK && codec_packer(candidate->stream->codec))
		status = find_settings(findings, candidate, &finding.settings);
	*opens = status != DR_MISFIT;
	if (!*opens)
		return leave_raw(findings, candidate);
	return status == DR_OK && !vec_push(&findings->streams, finding) ? DR_NO_MEMORY : status;
}

static void found_broken(void *context, enum codec codec)
{
	struct findings *findings = context;
	findings->broken_count++;
	findings->raw_codecs |= 1U << codec;
}

struct judge findings_judge(struct findings *findings)
{
	return (struct judge){ findings, consider, .found_broken = found_broken };
}
