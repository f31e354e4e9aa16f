#include "recon/transfer/transfer.h"

void incoming_free(struct incoming *incoming)
{
	vec_free(&incoming->wanted);
	bitmap_free(&incoming->searchable);
	vec_free(&incoming->files);
}

dr_status incoming_mark_searchable(struct incoming *incoming, const struct indices *moved)
{
	const struct goal_index *goal = incoming->workset->goal;
	size_t count = incoming->tree->count;
	if (bitmap_reset(&incoming->searchable, count) != DR_OK)
		return DR_NO_MEMORY;
	struct index_reader held;
	struct index_reader added;
	index_reader_init(&held, incoming->tree);
	index_reader_init(&added, &goal->added);
	for (size_t i = 0; (i = bitmap_next(&goal->dropped, i, count)) < count; i++) {
		const struct entry *old = index_read(&held, i);
		if (entry_is_file(old) && old->size &&
		    !(old->flags & (ENTRY_EXCLUDED | ENTRY_UNREADABLE)))
			bitmap_add(&incoming->searchable, i);
	}

	for (size_t i = 0; i < moved->count; i++)
		bitmap_remove(&incoming->searchable, moved->items[i]);
	for (size_t i = 0; i < incoming->wanted.count; i++) {
		const struct wanted *wanted = &incoming->wanted.items[i];
		if (wanted->basis != NO_BASIS && !wanted->attempts &&
		    entry_same_content(workset_entry(incoming->workset, &added, wanted->position),
		                       index_read(&held, wanted->basis)))
			bitmap_remove(&incoming->searchable, wanted->basis);
	}
	return DR_OK;
}

uint64_t incoming_searchable_bytes(const struct incoming *incoming)
{
	size_t count = incoming->tree->count;
	struct index_reader reader;
	index_reader_init(&reader, incoming->tree);
	uint64_t bytes = 0;
	for (size_t i = 0; (i = bitmap_next(&incoming->searchable, i, count)) < count; i++)
		bytes += index_read(&reader, i)->size;
	return bytes;
}
