#include "recon/delta/layout.h"

#include <sys/param.h>

#include "recon/delta/unwrap.h"

enum {
	MOST_SUMMARY_BYTES = 256 + CENSUS_MOST_BYTES
};

/* Far beyond any file, and low enough that sums of sizes cannot overflow. */
static const uint64_t most_file_bytes = UINT64_C(1) << 52;

const struct format delta_file_format = { "delta", 'D', 2 };

/* What the stream of version 2 is. The numbers are stored. */
enum method {
	METHOD_CONTENTS = 0, /* as in version 1 */
	METHOD_TEXTS = 1,
	METHOD_LIGHT = 2,
};

static void put_fingerprint(struct buf *out, struct fingerprint fingerprint)
{
	buf_put_varint(out, fingerprint.bytes);
	checksum_put(out, fingerprint.checksum);
}

static struct fingerprint get_fingerprint(struct cursor *in, uint64_t most_bytes)
{
	struct fingerprint fingerprint = { .bytes = cursor_bounded(in, most_bytes) };
	fingerprint.checksum = checksum_get(in);
	return fingerprint;
}

static void put_summary(struct buf *out, const struct delta_summary *summary)
{
	put_fingerprint(out, summary->old);
	put_fingerprint(out, summary->new);
	buf_put_varint(out, summary->old_wrapping);
	buf_put_varint(out, summary->new_wrapping);
	if (summary->new_wrapping == CODEC_NONE)
		return;
	put_fingerprint(out, summary->inner);
	buf_put_varint(out, summary->tail_bytes);
	buf_put_varint(out, summary->recipe_bytes);
}

static void get_summary(struct cursor *in, uint64_t body_bytes, struct delta_summary *summary)
{
	*summary = (struct delta_summary){ .old = get_fingerprint(in, most_file_bytes) };
	summary->inner = summary->new = get_fingerprint(in, most_file_bytes);
	summary->old_wrapping = cursor_bounded(in, CODEC_LAST_WITH_MAGIC);
	summary->new_wrapping = cursor_bounded(in, CODEC_LAST_WITH_MAGIC);
	if (summary->new_wrapping == CODEC_NONE)
		return;
	summary->inner = get_fingerprint(in, unpack_limit(summary->new.bytes));
	summary->tail_bytes = cursor_bounded(in, summary->new.bytes);
	summary->recipe_bytes = cursor_bounded(in, body_bytes);
}

static void put_additions(struct buf *out, const struct delta_summary *summary)
{
	const struct delta_texts *texts = &summary->texts;
	enum method method = delta_has_segments(summary) ? METHOD_TEXTS : METHOD_CONTENTS;
	buf_put_varint(out, summary->is_light ? METHOD_LIGHT : method);
	if (method == METHOD_TEXTS) {
		buf_put_varint(out, texts->old_segment_count);
		buf_put_varint(out, texts->old_packed_codecs);
		buf_put_varint(out, texts->outline_bytes);
		buf_put_varint(out, texts->new_bytes);
		buf_put_varint(out, texts->recipe_bytes);
	}
	if (!summary->is_light)
		census_put(out, &summary->census);
}

static void get_additions(struct cursor *in, uint64_t body_bytes, struct delta_summary *summary)
{
	struct delta_texts *texts = &summary->texts;
	enum method method = cursor_bounded(in, METHOD_LIGHT);
	if (method == METHOD_TEXTS) {
		texts->old_segment_count = cursor_bounded(in, OUTLINE_MOST_SEGMENTS);
		texts->old_packed_codecs = (unsigned)cursor_bounded(in, (1 << CODEC_COUNT) - 1);
		texts->outline_bytes = cursor_bounded(in, OUTLINE_MOST_BYTES);
		texts->new_bytes =
			cursor_bounded(in, unpack_limit(summary->new.bytes) + summary->new.bytes +
		                                   texts->outline_bytes);
		texts->recipe_bytes = cursor_bounded(in, body_bytes);
		cursor_require(in, texts->recipe_bytes);
	}
	summary->is_light = method == METHOD_LIGHT;
	if (summary->is_light)
		cursor_require(in, summary->old_wrapping == CODEC_NONE &&
		                           summary->new_wrapping == CODEC_NONE);
	else
		census_get(in, &summary->census);
}

dr_status layout_write(struct delta_summary *summary, const struct scratch parts[PART_COUNT],
                       struct sink out, uint64_t *written_bytes)
{
	DR_AUTO(envelope_writer_free) struct envelope_writer writer = { 0 };
	DR_AUTO(buf_free) struct buf head = { 0 };
	struct format format = delta_file_format;
	if (!summary->is_light && !delta_has_segments(summary) && census_is_empty(&summary->census))
		format.version = 1;
	summary->version = format.version;
	put_summary(&head, summary);
	if (summary->version > 1)
		put_additions(&head, summary);
	dr_status status = buf_status(&head);
	if (status == DR_OK)
		status = envelope_start(&writer, &format, out);
	if (status == DR_OK)
		status = sink_write(writer.body, head.data, head.size);
	for (enum delta_part part = 0; status == DR_OK && part < PART_COUNT; part++)
		status = text_pour(&parts[part].text, text_span(&parts[part].text), writer.body);
	if (status == DR_OK)
		status = envelope_finish(&writer);
	*written_bytes = writer.file_bytes;
	return status;
}

dr_status layout_read(struct named_text delta, struct delta_summary *summary,
                      struct text_slice parts[PART_COUNT], struct dr_error *error)
{
	struct envelope envelope = { 0 };
	dr_status status =
		envelope_check(&delta_file_format, delta.text, delta.path, &envelope, error);
	struct span body = envelope.body;
	uint8_t head[MOST_SUMMARY_BYTES];
	size_t head_bytes = MIN(span_bytes(body), sizeof(head));
	if (status == DR_OK)
		status = text_read(delta.text, (struct span){ body.start, body.start + head_bytes },
		                   head);
	if (status != DR_OK)
		return status;

	struct cursor in = cursor_over(head, head_bytes);
	get_summary(&in, span_bytes(body), summary);
	summary->version = envelope.version;
	if (summary->version > 1)
		get_additions(&in, span_bytes(body), summary);
	uint64_t starts[PART_COUNT + 1] = { body.start + head_bytes - cursor_left(&in) };
	starts[PART_SEGMENT_RECIPE] = starts[PART_RECIPE] + summary->recipe_bytes;
	starts[PART_STREAM] = starts[PART_SEGMENT_RECIPE] + summary->texts.recipe_bytes;
	starts[PART_COUNT] = body.end;
	/* Only a light stream can be empty. */
	if (cursor_failed(&in) || starts[PART_STREAM] + !summary->is_light > body.end)
		return envelope_fail_body(&delta_file_format, delta.path, error);
	for (enum delta_part part = 0; part < PART_COUNT; part++)
		text_slice_init(&parts[part], delta.text,
		                (struct span){ starts[part], starts[part + 1] },
		                (struct read_hook){ 0 });
	summary->stream_bytes = parts[PART_STREAM].bytes;
	return DR_OK;
}

dr_status delta_inspect(struct named_text delta, struct delta_summary *summary,
                        struct dr_error *error)
{
	struct text_slice parts[PART_COUNT];
	return layout_read(delta, summary, parts, error);
}
