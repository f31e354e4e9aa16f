#include "recon/delta/notices.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

enum {
	/* A delta's fixed fields, of some 60 to 90 bytes, weigh on a file this small. */
	SMALL_FILE_BYTES = 256
};

__attribute__((format(printf, 3, 4))) static void notice(const struct delta_task *task,
                                                         const char *path, const char *format, ...)
{
	char reason[400];
	va_list arguments;
	va_start(arguments, format);
	(void)vsnprintf(reason, sizeof(reason), format, arguments);
	va_end(arguments);
	if (task->host.noticed)
		task->host.noticed(task->host.context, path, reason);
}

void notice_raw_file(const struct delta_task *task, const char *path, enum codec wrapping,
                     const char *why)
{
	notice(task, path,
	       "the %s data %s; the delta takes its raw bytes, and is exact but may be large",
	       codec_name(wrapping), why);
}

/* Compressed bytes cost as much as they are, unless they are copied. */
static uint64_t cost_of_raw(const struct segments *segments, const struct alignment *alignment)
{
	uint64_t bytes = 0;
	for (size_t i = 0; i < segments->findings.raw.count; i++) {
		struct span span =
			span_moved(segments->findings.raw.items[i], segments->new.outline_bytes);
		bytes += span_bytes(span);
		for (size_t k = alignment_first_after(alignment, span.start);
		     k < alignment->copies.count && alignment->copies.items[k].position < span.end;
		     k++)
			bytes -= delta_copy_within(alignment->copies.items[k], span).bytes;
	}
	return bytes;
}

void notice_raw_segments(const struct delta_task *task, const struct segments *segments,
                         const struct alignment *alignment)
{
	const struct census *census = &task->summary.census;
	const char *path = task->other.path;
	size_t broken_count = segments->findings.broken_count;
	if (census->raw_count)
		notice(task, path,
		       "%" PRIu64 " compressed %s not what the installed library writes with any "
		       "settings that drecon tries; taking those %" PRIu64
		       " bytes raw costs the delta about %" PRIu64,
		       census->raw_count, census->raw_count == 1 ? "segment is" : "segments are",
		       census->raw_bytes, cost_of_raw(segments, alignment));
	if (broken_count)
		notice(task, path,
		       "%zu compressed %s damaged, cut off or too demanding of memory; the delta "
		       "takes "
		       "the raw bytes, and is exact",
		       broken_count, broken_count == 1 ? "segment is" : "segments are");
	if (segments->new.is_too_deep)
		notice(task, path,
		       "compressed data are nested more than %d deep; the delta takes the "
		       "innermost raw",
		       OUTLINE_MOST_DEPTH);
	if (segments->old.met_limit || segments->new.met_limit)
		notice(task, segments->new.met_limit ? path : task->old.path,
		       "the file is past the limits on unpacking; the delta takes the rest of it "
		       "raw, "
		       "and is exact but may be large");
}

static const char *why_no_smaller(const struct delta_task *task)
{
	const struct delta_summary *summary = &task->summary;
	enum codec wrapping = CODEC_NONE;
	if (summary->new.bytes <= SMALL_FILE_BYTES)
		return "the file is too small to make up for a delta's header and checksums";
	if (summary->is_light)
		return "the two files share almost nothing, or hold compressed data, which --light "
		       "does not look inside";
	if (summary->census.raw_count || (codec_of_file(task->other.text, &wrapping) == DR_OK &&
	                                  wrapping != summary->new_wrapping))
		return "its compression could not be reproduced";
	return "the two files share almost nothing, as when they are unrelated or encrypted, or "
	       "compressed in a way that drecon does not know";
}

void notice_if_no_smaller(const struct delta_task *task, uint64_t delta_bytes)
{
	if (delta_bytes >= task->summary.new.bytes)
		notice(task, task->other.path,
		       "the delta is no smaller than this file, at %" PRIu64
		       " bytes against %" PRIu64 ", because %s; send the file itself",
		       delta_bytes, task->summary.new.bytes, why_no_smaller(task));
}
