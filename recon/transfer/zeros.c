#include "recon/transfer/zeros.h"

#include <sys/param.h>

#include "base/os/files.h"

enum {
	/* A shorter hole takes little time, and would cut the blocks around it short. */
	LEAST_HOLE_BYTES = 1 << 20,
	MOST_SPANS = 1 << 16,
};

/* The receiver has to hash them, so a few bytes of a message must not stand for any amount. */
#define MOST_ZERO_BYTES (UINT64_C(1) << 40)

/* `*room` is how many more zeros may be listed. A file that changes meanwhile fails its
 * verification, as it would if it were read. */
static dr_status find_in_file(int fd, struct span file, struct tracker *tracker, uint64_t *room,
                              struct spans *zeros)
{
	const off_t size = (off_t)span_bytes(file);
	dr_status status = DR_OK;
	for (off_t at = 0; status == DR_OK && at < size && *room && zeros->count < MOST_SPANS;) {
		off_t start = os_skip_data(fd, at);
		off_t end = start < at ? start : os_skip_hole(fd, start);
		at = MIN(end, size);
		if (at <= start)
			break;
		uint64_t bytes = MIN((uint64_t)(at - start), *room);
		struct span span = { file.start + (uint64_t)start,
			             file.start + (uint64_t)start + bytes };
		if (bytes >= LEAST_HOLE_BYTES) {
			*room -= bytes;
			if (!vec_push(zeros, span))
				return DR_NO_MEMORY;
		}
		status = tracker_advance(tracker, 0, 0);
	}
	return status;
}

dr_status zeros_find(struct file_text *text, struct tracker *tracker, struct spans *zeros)
{
	uint64_t room = MOST_ZERO_BYTES;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < text->text.document_count; i++) {
		const struct entry *file = &text->row->files.entries.items[i];
		bool may_have_some = file->flags & ENTRY_SPARSE && file->size >= LEAST_HOLE_BYTES;
		int fd = may_have_some ? reader_descriptor(&text->reader, file) : -1;
		if (fd >= 0)
			status = find_in_file(fd, text_document_span(&text->text, i), tracker,
			                      &room, zeros);
	}
	file_text_free(text);
	return status;
}

void zeros_put(const struct spans *zeros, struct buf *out)
{
	for (size_t i = 0; i < zeros->count; i++) {
		buf_put_varint(out, span_bytes(spans_gap_before(zeros, i, 0)));
		buf_put_varint(out, span_bytes(zeros->items[i]));
	}
}

dr_status zeros_get(struct cursor *in, uint64_t bytes, struct spans *zeros)
{
	struct span span = { 0 };
	for (uint64_t room = MOST_ZERO_BYTES; cursor_left(in) && !cursor_failed(in);
	     room -= span_bytes(span)) {
		span.start = span.end + cursor_bounded(in, bytes - span.end);
		span.end = span.start + cursor_bounded(in, MIN(bytes - span.start, room));
		cursor_require(in, span_bytes(span) && zeros->count < MOST_SPANS);
		if (!vec_push(zeros, span))
			return DR_NO_MEMORY;
	}
	return cursor_finish(in);
}
