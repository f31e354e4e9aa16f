#include "recon/basis/older.h"

dr_status older_list_keys(const struct keying *keying, const struct tree_index *tree,
                          struct keys *keys)
{
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (!vec_push(keys, document_of(keying, entry->path, entry).key))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

static dr_status mark_replacing(const struct difference *difference, const struct bitmap *known,
                                struct bitmap *replacing)
{
	dr_status status = bitmap_reset(replacing, difference->keys->count);
	for (size_t i = 0; status == DR_OK && i < difference->only_ours.count; i++) {
		size_t position = difference->only_ours.items[i];
		size_t twin =
			keys_find_twin(&difference->only_theirs, difference->keys->items[position]);
		if (twin != NO_TWIN && bitmap_has(known, twin))
			bitmap_add(replacing, position);
	}
	return status;
}

dr_status older_match(const struct tree_index *tree, const struct keys *keys,
                      const struct difference *difference, uint64_t most_bytes,
                      struct older_files *older, struct dr_error *error)
{
	const struct keys *outdated = &difference->only_theirs;
	DR_AUTO(bitmap_free) struct bitmap known = { 0 };
	size_t known_count = 0;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	dr_status status = bitmap_reset(&known, outdated->count);
	for (size_t i = 0; status == DR_OK && i < keys->count; i++) {
		size_t place = keys_below(outdated, keys->items[i]);
		if (!keys_hold(outdated, keys->items[i]) || bitmap_has(&known, place))
			continue;
		const struct entry *entry = index_read(&reader, i);
		if (entry_is_file(entry) && entry->size > most_bytes)
			continue;
		bitmap_add(&known, place);
		known_count++;
		if (entry_is_file(entry) && entry->size)
			status = vec_push(&older->places, place)
			                 ? file_row_add(&older->row, entry, error)
			                 : DR_NO_MEMORY;
	}
	indices_sort(&older->places);
	older->tree = tree;
	older->outdated_count = outdated->count;
	older->are_all = known_count == outdated->count;
	return status == DR_OK ? mark_replacing(difference, &known, &older->replacing) : status;
}
