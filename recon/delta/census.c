#include "recon/delta/census.h"

#include <stdio.h>

/* What a version may consist of. */
static const char version_letters[] = "0123456789.-+abcdefghijklmnopqrstuvwxyz";

static struct census_row *row_for(struct census *census, const struct stream *stream)
{
	size_t at = 0;
	for (; at < census->row_count && census->rows[at].depth <= stream->depth; at++) {
		const struct census_row *row = &census->rows[at];
		if (row->depth == stream->depth && row->kind == stream->kind &&
		    row->codec == stream->codec)
			return &census->rows[at];
	}
	memmove(&census->rows[at + 1], &census->rows[at],
	        (census->row_count++ - at) * sizeof(*census->rows));
	census->rows[at] =
		(struct census_row){ stream->depth, stream->kind, .codec = stream->codec };
	return &census->rows[at];
}

void census_count_streams(struct census *census, const struct findings *findings)
{
	for (size_t i = 0; i < findings->streams.count; i++) {
		const struct stream *stream = &findings->new->streams.items[i];
		bool is_unchanged = findings->streams.items[i].twin != NO_TWIN_STREAM;
		struct census_row *row = row_for(census, stream);
		row->count++;
		row->unchanged_count += is_unchanged;
		row->packed_bytes += span_bytes(stream->extent);
		row->plain_bytes += span_bytes(stream->plain);
		if (!is_unchanged)
			census_depend_on(census, stream->codec);
	}
	census->raw_count = findings->raw.count;
	for (size_t i = 0; i < findings->raw.count; i++)
		census->raw_bytes += span_bytes(findings->raw.items[i]);
}

void census_depend_on(struct census *census, enum codec codec)
{
	const char *version = codec_packer(codec) ? codec_packer(codec)->version() : "";
	(void)snprintf(census->versions[codec], CENSUS_VERSION_BYTES, "%.*s",
	               (int)strspn(version, version_letters), version);
}

bool census_is_empty(const struct census *census)
{
	for (enum codec codec = CODEC_NONE; codec < CODEC_COUNT; codec++) {
		if (census->versions[codec][0])
			return false;
	}
	return !census->row_count && !census->raw_count;
}

void census_put(struct buf *out, const struct census *census)
{
	for (enum codec codec = CODEC_XZ; codec <= CODEC_BZIP2; codec++)
		buf_put_text(out, census->versions[codec]);
	buf_put_varint(out, census->raw_count);
	buf_put_varint(out, census->raw_bytes);
	buf_put_varint(out, census->row_count);
	for (const struct census_row *row = census->rows; row < census->rows + census->row_count;
	     row++) {
		const uint64_t fields[] = { row->depth,           row->kind,
			                    row->codec,           row->count,
			                    row->unchanged_count, row->packed_bytes,
			                    row->plain_bytes };
		for (size_t i = 0; i < sizeof(fields) / sizeof(*fields); i++)
			buf_put_varint(out, fields[i]);
	}
}

static void get_row(struct cursor *in, struct census_row *row)
{
	row->depth = (unsigned)cursor_bounded(in, OUTLINE_MOST_DEPTH);
	row->kind = cursor_bounded(in, SEGMENT_KIND_COUNT - 1);
	row->codec = cursor_bounded(in, CODEC_COUNT - 1);
	row->count = cursor_bounded(in, OUTLINE_MOST_SEGMENTS);
	row->unchanged_count = cursor_bounded(in, row->count);
	row->packed_bytes = cursor_bounded(in, INT64_MAX);
	row->plain_bytes = cursor_bounded(in, INT64_MAX);
	cursor_require(in, segment_kind_takes(row->kind, row->codec));
}

void census_get(struct cursor *in, struct census *census)
{
	for (enum codec codec = CODEC_XZ; codec <= CODEC_BZIP2; codec++) {
		char *version = census->versions[codec];
		cursor_copy_text(in, version, CENSUS_VERSION_BYTES);
		cursor_require(in, !version[strspn(version, version_letters)]);
	}
	census->raw_count = cursor_bounded(in, INT64_MAX);
	census->raw_bytes = cursor_bounded(in, INT64_MAX);
	census->row_count = cursor_bounded(in, CENSUS_MOST_ROWS);
	for (size_t i = 0; i < census->row_count; i++)
		get_row(in, &census->rows[i]);
}
