#include "recon/diff/holdings.h"

#include "base/bits.h"

/* A renamed folder has put its documents in another order than that of their origins. */
static dr_status get_outdated(void *context, struct cursor *in, struct indices *positions)
{
	const struct view_holdings *self = context;
	DR_AUTO(vec_free) struct indices places = { 0 };
	DR_AUTO(tree_free) struct tree documents = { 0 };
	struct view_reader reader;
	view_reader_init(&reader, self->view);
	dr_status status = bits_get_subset(in, self->outdated.count, &places);
	for (size_t i = 0; status == DR_OK && i < places.count; i++) {
		size_t reference = self->outdated.items[places.items[i]];
		struct entry document = *view_read(&reader, reference);
		document.locator = view_origin(self->view, reference);
		status = tree_add(&documents, &document);
	}
	if (status == DR_OK)
		status = tree_sort(&documents);
	for (size_t i = 0; status == DR_OK && i < documents.entries.count; i++)
		status = vec_push(positions, documents.entries.items[i].locator) ? DR_OK
		                                                                 : DR_NO_MEMORY;
	return status;
}

static dr_status get_unchanged(void *context, struct cursor *in, struct indices *positions)
{
	const struct view_holdings *self = context;
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	struct view_reader reader;
	view_reader_init(&reader, self->view);
	dr_status status = bits_get_subset(in, self->unchanged_count, &ranks);
	for (size_t rank = 0, next = 0; status == DR_OK && next < ranks.count; rank++) {
		if (!view_reader_next(&reader))
			return DR_MALFORMED;
		if (indices_take(&ranks, &next, rank) &&
		    !vec_push(positions, view_origin(self->view, reader.reference)))
			return DR_NO_MEMORY;
	}
	return status;
}

void view_holdings_init(struct view_holdings *self, const struct view *view)
{
	*self = (struct view_holdings){ { self, get_outdated, get_unchanged }, .view = view };
}

void view_holdings_free(struct view_holdings *self)
{
	vec_free(&self->outdated);
}

static dr_status get_replaced(void *context, struct cursor *in, struct indices *positions)
{
	const struct incoming *pass = context;
	DR_AUTO(vec_free) struct indices places = { 0 };
	dr_status status = bits_get_subset(in, pass->wanted.count, &places);
	for (size_t i = 0; status == DR_OK && i < places.count; i++) {
		const size_t basis = pass->wanted.items[places.items[i]].basis;
		if (!vec_push(positions, basis == NO_BASIS ? NO_POSITION : basis))
			return DR_NO_MEMORY;
	}
	return status;
}

static dr_status get_kept(void *context, struct cursor *in, struct indices *positions)
{
	const struct goal_index *goal = ((const struct incoming *)context)->workset->goal;
	DR_AUTO(vec_free) struct indices ranks = { 0 };
	dr_status status = bits_get_subset(in, goal->count - goal->added.count, &ranks);
	for (size_t i = 0, rank = 0, next = 0; status == DR_OK && next < ranks.count; i++)
		if (!bitmap_has(&goal->dropped, i) && indices_take(&ranks, &next, rank++) &&
		    !vec_push(positions, i))
			return DR_NO_MEMORY;
	return status;
}

struct holdings listed_holdings_of(struct incoming *pass)
{
	return (struct holdings){ pass, get_replaced, get_kept };
}
