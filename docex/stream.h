/* The two ends of a streaming job: a sink that takes bytes in order, and a text of one document. */
#pragma once

#include <string.h>

#include "base/buf.h"
#include "base/digest.h"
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

static inline dr_status sink_drop(void *context, const void *data, size_t bytes)
{
	(void)context, (void)data, (void)bytes;
	return DR_OK;
}

static inline struct sink sink_to_nowhere(void)
{
	return (struct sink){ NULL, sink_drop };
}

static inline dr_status sink_add_to_digest(void *digester, const void *data, size_t bytes)
{
	digester_add(digester, data, bytes);
	return DR_OK;
}

static inline struct sink sink_to_digester(struct digester *digester)
{
	return (struct sink){ digester, sink_add_to_digest };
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

/* Learns of each read of a slice, and may end the work by failing. */
struct read_hook {
	void *context;
	dr_status (*reads)(void *context, size_t bytes); /* may be NULL */
};

/* A stretch of a text, seen as a text of its own. It must not move while its text is in use. */
struct text_slice {
	struct text text;
	const struct text *whole;
	uint64_t start, bytes;
	struct read_hook hook;
};

static inline dr_status text_slice_read(void *context, size_t document, uint64_t offset, void *data,
                                        size_t bytes)
{
	(void)document;
	const struct text_slice *slice = context;
	struct span span = { slice->start + offset, slice->start + offset + bytes };
	dr_status status =
		slice->hook.reads ? slice->hook.reads(slice->hook.context, bytes) : DR_OK;
	return status == DR_OK ? text_read(slice->whole, span, data) : status;
}

static inline const struct text *text_slice_init(struct text_slice *slice, const struct text *whole,
                                                 struct span span, struct read_hook hook)
{
	*slice = (struct text_slice){ { 1, &slice->bytes, slice, text_slice_read },
		                      whole,
		                      span.start,
		                      span_bytes(span),
		                      hook };
	return &slice->text;
}

static inline const struct text *text_slice_document(struct text_slice *slice,
                                                     const struct text *whole, size_t document)
{
	return text_slice_init(slice, whole, text_document_span(whole, document),
	                       (struct read_hook){ 0 });
}

/* One text after another, seen as one document. It must not move while its text is in use. */
struct text_pair {
	struct text text;
	const struct text *first, *second;
	uint64_t bytes;
};

static inline dr_status text_pair_read(void *context, size_t document, uint64_t offset, void *data,
                                       size_t bytes)
{
	(void)document;
	const struct text_pair *pair = context;
	const uint64_t border = text_bytes(pair->first);
	const uint64_t end = offset + bytes;
	const uint64_t middle = offset > border ? offset : end < border ? end : border;
	dr_status status = text_read(pair->first, (struct span){ offset, middle }, data);
	return status == DR_OK && middle < end
	               ? text_read(pair->second, (struct span){ middle - border, end - border },
	                           (uint8_t *)data + (middle - offset))
	               : status;
}

static inline void text_pair_init(struct text_pair *pair, const struct text *first,
                                  const struct text *second)
{
	*pair = (struct text_pair){ { 1, &pair->bytes, pair, text_pair_read },
		                    first,
		                    second,
		                    text_bytes(first) + text_bytes(second) };
}

/* Passes on so many bytes, and then fails with DR_LIMIT. Set both fields. It must not move. */
struct capped_sink {
	struct sink out;
	uint64_t *left_bytes; /* which several may share */
};

static inline dr_status capped_sink_write(void *context, const void *data, size_t bytes)
{
	struct capped_sink *capped = context;
	bool fits = bytes <= *capped->left_bytes;
	*capped->left_bytes = fits ? *capped->left_bytes - bytes : 0;
	return fits ? sink_write(capped->out, data, bytes) : DR_LIMIT;
}

static inline struct sink sink_capped(struct capped_sink *capped)
{
	return (struct sink){ capped, capped_sink_write };
}
