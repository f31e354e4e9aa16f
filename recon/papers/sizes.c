#include "recon/papers/sizes.h"

#include <sys/param.h>

#include "base/vec.h"

static int by_size(const void *a, const void *b)
{
	const struct sized *x = a;
	const struct sized *y = b;
	return x->bytes != y->bytes ? DR_ORDER(x->bytes, y->bytes)
	                            : DR_ORDER(x->document, y->document);
}

dr_status sizes_of(const struct text *text, uint64_t least_bytes, uint64_t most_bytes,
                   struct sizes *sizes)
{
	for (size_t i = 0; i < text->document_count; i++) {
		uint64_t bytes = document_bytes(text, i);
		if (bytes >= least_bytes && bytes <= most_bytes &&
		    !vec_push(sizes, (struct sized){ bytes, i }))
			return DR_NO_MEMORY;
	}
	vec_sort(sizes, by_size);
	return DR_OK;
}

struct nearest nearest_to(const struct sizes *sizes, uint64_t bytes)
{
	size_t low = vec_first_from(sizes, &(struct sized){ .bytes = bytes }, by_size);
	return (struct nearest){ sizes, bytes, low, low };
}

const struct sized *nearest_next(struct nearest *nearest, uint64_t reach_bytes)
{
	const struct sized *items = nearest->sizes->items;
	uint64_t down =
		nearest->below ? nearest->bytes - items[nearest->below - 1].bytes : UINT64_MAX;
	uint64_t up = nearest->above < nearest->sizes->count
	                      ? items[nearest->above].bytes - nearest->bytes
	                      : UINT64_MAX;
	if (MIN(down, up) > MIN(reach_bytes, UINT64_MAX - 1))
		return NULL;
	return down < up ? &items[--nearest->below] : &items[nearest->above++];
}

dr_status document_append(const struct text *text, size_t document, uint64_t most_bytes,
                          struct buf *out)
{
	struct span span = text_document_span(text, document);
	span.end = span.start + MIN(span_bytes(span), most_bytes);
	if (span.start == span.end)
		return DR_OK;
	uint8_t *room = buf_extend(out, span_bytes(span));
	return room ? text_read(text, span, room) : DR_NO_MEMORY;
}
