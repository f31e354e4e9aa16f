#include "recon/transfer/containers/samples.h"

#include <sys/param.h>

#include "base/bitmap.h"
#include "base/bits.h"
#include "base/keys.h"

enum {
	FILTER_BITS = 19 /* a bitmap of that many bits of a hash stays in the cache */
};

static uint64_t sample_offset(size_t index, size_t count, uint64_t file_bytes)
{
	uint64_t spacing = file_bytes / count;
	return index * spacing + spacing / 2;
}

dr_status samples_take(const struct text *file, size_t count, struct buf *out)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		uint64_t offset = sample_offset(i, count, text_bytes(file));
		uint8_t *sample = buf_extend(out, SAMPLE_BYTES);
		status = sample ? text_read(file, (struct span){ offset, offset + SAMPLE_BYTES },
		                            sample)
		                : DR_NO_MEMORY;
	}
	return status;
}

struct sample_search {
	struct keys sought; /* sorted */
	struct bitmap filter, found;
	uint64_t window; /* the latest bytes, as a sample is read */
};

static void sample_search_free(struct sample_search *search)
{
	vec_free(&search->sought);
	bitmap_free(&search->filter);
	bitmap_free(&search->found);
}

static size_t filter_slot(uint64_t sample)
{
	return sample * UINT64_C(0x9e3779b97f4a7c15) >> (64 - FILTER_BITS);
}

static dr_status search_bytes(void *context, const void *data, size_t bytes)
{
	struct sample_search *search = context;
	uint64_t window = search->window;
	for (const uint8_t *byte = data; bytes--; byte++) {
		window = window >> 8 | (uint64_t)*byte << 8 * (SAMPLE_BYTES - 1);
		if (bitmap_has(&search->filter, filter_slot(window)) &&
		    keys_hold(&search->sought, window))
			bitmap_add(&search->found, keys_below(&search->sought, window));
	}
	search->window = window;
	return DR_OK;
}

dr_status samples_search(struct cursor samples, const struct text *old, struct buf *out)
{
	DR_AUTO(sample_search_free) struct sample_search search = { 0 };
	size_t count = cursor_left(&samples) / SAMPLE_BYTES;
	if (!vec_reserve(&search.sought, count) || bitmap_reset(&search.found, count) != DR_OK ||
	    bitmap_reset(&search.filter, (size_t)1 << FILTER_BITS) != DR_OK)
		return DR_NO_MEMORY;
	for (struct cursor in = samples; search.sought.count < count;) {
		uint64_t sample = cursor_fixed(&in, SAMPLE_BYTES);
		search.sought.items[search.sought.count++] = sample;
		bitmap_add(&search.filter, filter_slot(sample));
	}
	keys_sort(&search.sought);
	dr_status status = text_pour(old, text_span(old), (struct sink){ &search, search_bytes });

	struct bit_writer bits = { .out = out };
	for (size_t i = 0; i < count; i++) {
		size_t place = keys_below(&search.sought, cursor_fixed(&samples, SAMPLE_BYTES));
		bits_put(&bits, bitmap_has(&search.found, place), 1);
	}
	bits_flush(&bits);
	return status;
}

dr_status samples_get_missing(struct cursor *in, size_t count, uint64_t file_bytes,
                              struct spans *missing)
{
	struct bit_reader bits = { .in = in };
	for (size_t i = 0; i < count; i++) {
		if (bits_get(&bits, 1))
			continue;
		struct span span = { i ? sample_offset(i - 1, count, file_bytes) : 0,
			             i + 1 < count ? sample_offset(i + 1, count, file_bytes)
			                           : file_bytes };
		if (missing->count && missing->items[missing->count - 1].end > span.start)
			missing->items[missing->count - 1].end = span.end;
		else if (!vec_push(missing, span))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}
