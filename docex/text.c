#include "docex/text.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	WINDOW_BYTES = 128 << 10,   /* stays in the second-level cache */
	READ_AHEAD_BYTES = 4 << 10, /* costs about as much to copy as a system call does to make */
};

uint64_t text_bytes(const struct text *text)
{
	return text->document_count ? text->ends[text->document_count - 1] : 0;
}

size_t text_document_at(const struct text *text, uint64_t offset)
{
	assert(offset < text_bytes(text));
	size_t low = 0;
	size_t high = text->document_count - 1;
	while (low < high) {
		size_t middle = low + (high - low) / 2;
		if (text->ends[middle] <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct span text_document_span(const struct text *text, size_t document)
{
	return (struct span){ document ? text->ends[document - 1] : 0, text->ends[document] };
}

dr_status text_read(const struct text *text, struct span span, uint8_t *data)
{
	dr_status status = DR_OK;
	while (status == DR_OK && span.start < span.end) {
		size_t document = text_document_at(text, span.start);
		struct span whole = text_document_span(text, document);
		size_t bytes = MIN(span.end, whole.end) - span.start;
		status = text->read(text->context, document, span.start - whole.start, data, bytes);
		span.start += bytes;
		data += bytes;
	}
	return status;
}

dr_status text_peek(const struct text *text, struct span span, uint8_t *data, size_t bytes)
{
	memset(data, 0, bytes);
	return text_read(text, (struct span){ span.start, MIN(span.end, span.start + bytes) },
	                 data);
}

void window_free(struct window *window)
{
	dr_free(&window->data);
	window->held = (struct span){ 0 };
}

/* What is worth reading along with the start of `span`. */
static struct span surroundings(const struct window *window, struct span span)
{
	/* Some way to both sides, since matches grow backwards too. */
	uint64_t start = span.start - MIN(span.start, READ_AHEAD_BYTES / 4U);
	uint64_t end = MAX(span.end, start + READ_AHEAD_BYTES);
	const struct span expected = window->expected;
	bool is_expected = span.start < expected.end && span.end > expected.start;
	bool goes_back = span.start < window->held.start && span.end >= window->held.start;
	if (is_expected && goes_back)
		start = MIN(start, MAX(expected.start, end - MIN(end, (uint64_t)WINDOW_BYTES)));
	else if (is_expected)
		end = MAX(end, expected.end);
	return (struct span){ start, end };
}

static dr_status fill(struct window *window, struct span span)
{
	if (!window->data)
		window->data = malloc(WINDOW_BYTES);
	if (!window->data)
		return DR_NO_MEMORY;

	const struct text *text = window->text;
	struct span whole = text_document_span(text, text_document_at(text, span.start));
	struct span wanted = surroundings(window, span);
	wanted.start = MAX(wanted.start, whole.start);
	wanted.end = MIN(MIN(wanted.end, whole.end), wanted.start + WINDOW_BYTES);

	dr_status status = text_read(text, wanted, window->data);
	window->held = status == DR_OK ? wanted : (struct span){ 0 };
	return status;
}

dr_status window_view(struct window *window, struct span span, const uint8_t **data, size_t *bytes)
{
	if (!window_holds(window, span.start)) {
		dr_status status = fill(window, span);
		if (status != DR_OK)
			return status;
	}
	*data = window->data + (span.start - window->held.start);
	*bytes = MIN(span.end, window->held.end) - span.start;
	return DR_OK;
}

dr_status window_read(struct window *window, struct span span, uint8_t *data)
{
	for (size_t bytes; span.start < span.end; span.start += bytes, data += bytes) {
		const uint8_t *held;
		dr_status status = window_view(window, span, &held, &bytes);
		if (status != DR_OK)
			return status;
		memcpy(data, held, bytes);
	}
	return DR_OK;
}
