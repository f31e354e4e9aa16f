/* Many documents seen as one long string, which is read through the caller's callback. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

struct text {
	size_t document_count;
	const uint64_t *ends; /* where each document ends in the string; may repeat */
	void *context;
	/* Fills `data` with bytes that all lie in one document, from `offset` within it. */
	dr_status (*read)(void *context, size_t document, uint64_t offset, void *data,
	                  size_t bytes);
};

/* The bytes from `start` up to, but without, `end`. */
struct span {
	uint64_t start, end;
};

struct spans {
	struct span *items;
	size_t count, capacity;
};

static inline uint64_t span_bytes(struct span span)
{
	return span.end - span.start;
}

/* Modulo 2^64, so a negated offset moves it back. */
static inline struct span span_moved(struct span span, uint64_t offset)
{
	return (struct span){ span.start + offset, span.end + offset };
}

/* What lies before span `i` of a row that is in order, and after the one before it. With `i` one
 * past the last span, that reaches to `end`. */
static inline struct span spans_gap_before(const struct spans *spans, size_t i, uint64_t end)
{
	return (struct span){ i ? spans->items[i - 1].end : 0,
		              i < spans->count ? spans->items[i].start : end };
}

uint64_t text_bytes(const struct text *text);

static inline struct span text_span(const struct text *text)
{
	return (struct span){ 0, text_bytes(text) };
}

/* The document that holds `offset`, which must lie within the text. */
size_t text_document_at(const struct text *text, uint64_t offset);
struct span text_document_span(const struct text *text, size_t document);

DR_MUST_CHECK dr_status text_read(const struct text *text, struct span span, uint8_t *data);

/* Reads the first `bytes` of `span`. Zeros stand for those that it does not have. */
DR_MUST_CHECK dr_status text_peek(const struct text *text, struct span span, uint8_t *data,
                                  size_t bytes);

/* A buffer over a text, so that neighbouring small reads cost one call. Set `text`, zero the rest.
 */
struct window {
	const struct text *text;
	uint8_t *data;
	struct span held;
	struct span expected; /* a hint: most of this is about to be viewed, so read ahead in it */
};

static inline bool window_holds(const struct window *window, uint64_t offset)
{
	return offset >= window->held.start && offset < window->held.end;
}

void window_free(struct window *window);

/* Points `*data` at the first `*bytes` bytes of `span`: at least one, and valid until the next
 * call. `span` must lie within the text and not be empty. */
DR_MUST_CHECK dr_status window_view(struct window *window, struct span span, const uint8_t **data,
                                    size_t *bytes);
/* As text_read(), through the window. */
DR_MUST_CHECK dr_status window_read(struct window *window, struct span span, uint8_t *data);
