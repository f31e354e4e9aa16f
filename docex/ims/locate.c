#include "docex/ims/locate.h"

#include <sys/param.h>

#include "docex/ims/wanted.h"

/* One search for the blocks of one level. */
struct hash_lookup {
	struct locator *locator;
	struct wanted wanted;
	struct slider slider;
	uint64_t block_bytes, least_bytes;
	uint64_t hash;
	struct span window;
};

struct locator locator_over(struct ims_source source, const struct fingerprint *print,
                            unsigned leaf_bits)
{
	return (struct locator){
		.source = source,
		.print = print,
		.leaf_bits = leaf_bits,
		.behind = { .text = source.text },
		.ahead = { .text = source.text },
	};
}

void locator_free(struct locator *locator)
{
	vec_free(&locator->used);
	window_free(&locator->behind);
	window_free(&locator->ahead);
}

static void offer(struct hash_lookup *search)
{
	if (wanted_may_hold(&search->wanted, search->hash))
		wanted_offer(&search->wanted, search->hash, search->window);
}

/* Moves the window's end on to `end`. The hash counts as if its start were a block before that. */
static dr_status open_window(struct hash_lookup *search, uint64_t end)
{
	const struct slider *slider = &search->slider;
	while (search->window.end < end) {
		const uint8_t *data;
		size_t bytes;
		struct span rest = { search->window.end, end };
		dr_status status = window_view(&search->locator->ahead, rest, &data, &bytes);
		if (status != DR_OK)
			return status;
		uint64_t hash = search->hash;
		for (size_t i = 0; i < bytes; i++)
			hash = slider_step(slider, hash, slider->entering[data[i]]);
		search->hash = hash;
		search->window.end += bytes;
	}
	/* A document shorter than a block leaves the window's end hanging over. */
	for (uint64_t i = span_bytes(search->window); i < search->block_bytes; i++)
		search->hash = slider_step(slider, search->hash, 0);
	offer(search);
	return DR_OK;
}

/* The hot loop. Takes `steps` steps, or stops after one that may have found a block. */
static size_t slide_to_hit(struct hash_lookup *search, const uint8_t *leaving,
                           const uint8_t *entering, size_t steps)
{
	const struct slider *slider = &search->slider;
	uint64_t hash = search->hash;
	size_t done = 0;
	do {
		uint64_t change = slider->leaving[leaving[done]] ^ slider->entering[entering[done]];
		hash = slider_step(slider, hash, change);
	} while (++done < steps && !wanted_may_hold(&search->wanted, hash));
	search->hash = hash;
	return done;
}

static dr_status slide_window(struct hash_lookup *search, uint64_t end)
{
	struct span *window = &search->window;
	while (window->end < end) {
		const uint8_t *leaving, *entering;
		size_t steps;
		struct span ahead = { window->end, end };
		dr_status status = window_view(&search->locator->ahead, ahead, &entering, &steps);
		if (status != DR_OK)
			return status;
		struct span behind = { window->start, window->start + steps };
		status = window_view(&search->locator->behind, behind, &leaving, &steps);
		if (status != DR_OK)
			return status;

		for (size_t done = 0; done < steps; offer(search)) {
			size_t taken =
				slide_to_hit(search, leaving + done, entering + done, steps - done);
			done += taken;
			window->start += taken;
			window->end += taken;
		}
	}
	return DR_OK;
}

/* Slides the window off the end of a document, which finds the short last blocks of strings. */
static dr_status close_window(struct hash_lookup *search)
{
	const struct slider *slider = &search->slider;
	while (span_bytes(search->window) > search->least_bytes) {
		const uint8_t *data;
		size_t bytes;
		struct span rest = { search->window.start,
			             search->window.end - search->least_bytes };
		dr_status status = window_view(&search->locator->behind, rest, &data, &bytes);
		if (status != DR_OK)
			return status;
		for (size_t i = 0; i < bytes; i++) {
			search->hash = slider_step(slider, search->hash, slider->leaving[data[i]]);
			search->window.start++;
			offer(search);
		}
	}
	return DR_OK;
}

static dr_status search_stretch(struct hash_lookup *search, struct span stretch,
                                struct span document)
{
	if (span_bytes(stretch) < search->least_bytes)
		return DR_OK;
	search->hash = 0;
	search->window = (struct span){ stretch.start, stretch.start };
	dr_status status =
		open_window(search, MIN(stretch.start + search->block_bytes, stretch.end));
	if (status == DR_OK)
		status = slide_window(search, stretch.end);
	if (status == DR_OK && stretch.end == document.end)
		status = close_window(search);
	return status;
}

/* Searches the unused parts, each widened by `margin`. `*next` walks the sorted used spans. */
static dr_status search_unused(struct hash_lookup *search, struct span document, uint64_t margin,
                               size_t *next)
{
	const struct spans *used = &search->locator->used;
	struct span stretch = { document.start, document.start };
	for (uint64_t at = document.start; at < document.end;) {
		struct span taken = { document.end, document.end };
		if (*next < used->count && used->items[*next].start < document.end)
			taken = used->items[(*next)++];
		if (taken.end <= at)
			continue;
		if (taken.start > at && at > stretch.end + margin) {
			dr_status status = search_stretch(search, stretch, document);
			if (status != DR_OK)
				return status;
			stretch.start = at - margin;
		}
		if (taken.start > at)
			stretch.end = MIN(taken.start + margin, document.end);
		at = taken.end;
	}
	return search_stretch(search, stretch, document);
}

static int compare_starts(const void *a, const void *b)
{
	return DR_ORDER(((const struct span *)a)->start, ((const struct span *)b)->start);
}

static dr_status search_scope(struct hash_lookup *search, enum scope scope)
{
	struct ims_source source = search->locator->source;
	vec_sort(&search->locator->used, compare_starts);
	uint64_t margin = scope == SCOPE_AROUND ? search->block_bytes : 0;
	size_t next_used = 0, next_outdated = 0;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < source.text->document_count; i++) {
		if (indices_take(source.outdated, &next_outdated, i) == (scope == SCOPE_CURRENT))
			continue;
		struct span document = text_document_span(source.text, i);
		status = scope < SCOPE_OUTDATED
		                 ? search_unused(search, document, margin, &next_used)
		                 : search_stretch(search, document, document);
	}
	return status;
}

static dr_status note_used(struct locator *locator, const struct blocks *blocks)
{
	for (size_t i = 0; i < blocks->count; i++) {
		const struct block *block = &blocks->items[i];
		if (block->found == NOT_FOUND)
			continue;
		struct span used = { block->found, block->found + span_bytes(block->place) };
		if (!vec_push(&locator->used, used))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

dr_status locate(struct locator *locator, enum scope scope, unsigned block_bits,
                 struct blocks *blocks)
{
	uint64_t block_bytes = UINT64_C(1) << block_bits;
	struct hash_lookup search = {
		.locator = locator,
		.block_bytes = block_bytes,
		.least_bytes = block_bits > locator->leaf_bits ? block_bytes / 2 + 1 : 1,
	};
	slider_init(&search.slider, locator->print, block_bits);
	dr_status status = wanted_init(&search.wanted, blocks, search.least_bytes);
	if (status == DR_OK && search.wanted.sorted.count)
		status = search_scope(&search, scope);
	wanted_free(&search.wanted);
	return status == DR_OK ? note_used(locator, blocks) : status;
}
