/* The two ends of a streaming job: a sink that takes bytes in order, and a text of one document. */
#pragma once

#include <string.h>

#include "base/buf.h"
#include "docex/text.h"

struct sink {
	void *context;
	/* Takes all the bytes. */
	dr_status (*write)(void *context, const void *data, size_t bytes);
};

DR_MUST_CHECK static inline dr_status sink_write(struct sink sink, const void *data, size_t bytes)
{
	return bytes ? sink.write(sink.context, data, bytes) : DR_OK;
}

static inline dr_status sink_append_to_buf(void *buf, const void *data, size_t bytes)
{
	buf_put(buf, data, bytes);
	return buf_status(buf);
}

static inline struct sink sink_to_buf(struct buf *buf)
{
	return (struct sink){ buf, sink_append_to_buf };
}

/* Writes a stretch of a text to a sink. */
DR_MUST_CHECK static inline dr_status text_pour(const struct text *text, struct span span,
                                                struct sink sink)
{
	DR_AUTO(window_free) struct window window = { .text = text };
	dr_status status = DR_OK;
	for (size_t bytes = 0; status == DR_OK && span.start < span.end; span.start += bytes) {
		const uint8_t *data;
		status = window_view(&window, span, &data, &bytes);
		if (status == DR_OK)
			status = sink_write(sink, data, bytes);
	}
	return status;
}

/* Bytes in memory, seen as a text. It must not move while its text is in use. */
struct memory_text {
	struct text text;
	const uint8_t *data;
	uint64_t bytes;
};

static inline dr_status memory_text_read(void *context, size_t document, uint64_t offset,
                                         void *data, size_t bytes)
{
	(void)document;
	memcpy(data, ((const struct memory_text *)context)->data + offset, bytes);
	return DR_OK;
}

static inline const struct text *memory_text_init(struct memory_text *memory, const void *data,
                                                  size_t bytes)
{
	*memory = (struct memory_text){ { 1, &memory->bytes, memory, memory_text_read },
		                        data,
		                        bytes };
	return &memory->text;
}
