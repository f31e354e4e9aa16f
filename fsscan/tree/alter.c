#include "fsscan/tree/alter.h"

#include <string.h>

#include "base/bitmap.h"
#include "fsscan/filter/merge.h"
#include "fsscan/filter/picks.h"
#include "fsscan/tree/chmod.h"

enum {
	ID_BITS = 32,
	LEAST_SPARSE_BYTES = 8 << 10, /* a smaller file has hardly a block to save */
};

void alterer_free(struct alterer *alterer)
{
	for (int kind = 0; kind < ID_KIND_COUNT; kind++)
		vec_free(&alterer->known_ids[kind]);
	dr_free(&alterer->room);
}

static bool asks(const struct alterer *alterer, uint32_t flags)
{
	return alterer->asked.flags & flags;
}

void alter_flags(const struct alterer *alterer, struct entry *entry)
{
	entry->flags &= ~(ENTRY_TIMELESS | ENTRY_BARE);
	if (entry->kind == ENTRY_SYMLINK && asks(alterer, ALTER_NO_SYMLINK_TIMES))
		entry->flags |= ENTRY_TIMELESS;
	if (!entry_is_folder(entry))
		return;
	if (asks(alterer, ALTER_NO_FOLDER_TIMES))
		entry->flags |= ENTRY_TIMELESS;
	if (*entry->path ? asks(alterer, ALTER_BARE_WAYS) && filter_has_picks(alterer->filter) &&
	                           filter_only_passes(alterer->filter, entry->path)
	                 : alterer->has_bare_root)
		entry->flags |= ENTRY_BARE;
}

static uint32_t apply_id_rules(const struct alterer *alterer, enum id_kind kind, uint32_t id)
{
	const char *name = alterer->uses_names ? account_name(kind, id, alterer->room) : "";
	const char *text = alterer->asked.id_rules[kind];
	struct id_rule rule;
	for (size_t place = 0; id_rule_next(&text, &rule); place++)
		if (id_rule_matches(&rule, id, name))
			return id_rule_stand_in(place);
	return id;
}

static bool map_id(struct alterer *alterer, enum id_kind kind, uint32_t *id)
{
	struct keys *known = &alterer->known_ids[kind];
	uint64_t key = (uint64_t)*id << ID_BITS;
	size_t place = keys_below(known, key);
	if (place == known->count || known->items[place] >> ID_BITS != *id) {
		alterer->room = alterer->room ? alterer->room : malloc(ACCOUNT_LOOKUP_BYTES);
		if (!alterer->room || !vec_reserve(known, 1))
			return false;
		memmove(known->items + place + 1, known->items + place,
		        (known->count++ - place) * sizeof(*known->items));
		known->items[place] = key | apply_id_rules(alterer, kind, *id);
	}
	*id = (uint32_t)known->items[place];
	return true;
}

dr_status alter_meta(struct alterer *alterer, struct entry *entry)
{
	const struct alterations *asked = &alterer->asked;
	struct meta *meta = &entry->meta;
	alter_flags(alterer, entry);
	if (asked->chmod && entry->kind != ENTRY_SYMLINK)
		(void)chmod_apply(asked->chmod, entry_is_folder(entry), alterer->umask,
		                  &meta->mode);
	if (entry->flags & ENTRY_BARE)
		meta->mode = 0777;
	if (asks(alterer, ALTER_SPARSE) && entry_is_file(entry) &&
	    entry->size >= LEAST_SPARSE_BYTES)
		entry->flags |= ENTRY_SPARSE;
	if (!asked->id_rules[ID_USER] && !asked->id_rules[ID_GROUP])
		return DR_OK;

	pthread_mutex_lock(&alterer->lock);
	bool fits = (!asked->id_rules[ID_USER] || map_id(alterer, ID_USER, &meta->uid)) &&
	            (!asked->id_rules[ID_GROUP] || map_id(alterer, ID_GROUP, &meta->gid));
	pthread_mutex_unlock(&alterer->lock);
	return fits ? DR_OK : DR_NO_MEMORY;
}

static bool declines(const struct alterer *alterer, const struct entry *entry)
{
	switch (entry->kind) {
	case ENTRY_FILE:
		return entry->size < alterer->asked.least_bytes ||
		       (asks(alterer, ALTER_MOST_BYTES) && entry->size > alterer->asked.most_bytes);
	case ENTRY_SYMLINK:
		return asks(alterer, ALTER_NO_SYMLINKS) ||
		       (asks(alterer, ALTER_NO_UNSAFE_SYMLINKS) &&
		        !path_link_is_safe(entry->path, entry->target));
	case ENTRY_FIFO:
	case ENTRY_SOCKET:
		return asks(alterer, ALTER_NO_SPECIALS);
	default:
		return entry_is_device(entry) && asks(alterer, ALTER_NO_DEVICES);
	}
}

void alter_kind(const struct alterer *alterer, struct entry *entry)
{
	if (declines(alterer, entry))
		*entry = (struct entry){ .path = entry->path,
			                 .size = entry_apparent_bytes(entry),
			                 .locator = entry->kind,
			                 .meta = entry->meta,
			                 .flags = ENTRY_DECLINED,
			                 .kind = ENTRY_SKIPPED };
}

/* A folder that the rules protect from deletion is kept even if it is empty. */
static bool stands_alone(const struct alterer *alterer, const struct entry *entry)
{
	if (!entry_is_folder(entry) || !*entry->path)
		return true;
	if (asks(alterer, ALTER_NO_MOUNTS) && entry->flags & ENTRY_UNLISTED)
		return false;
	return !asks(alterer, ALTER_NO_EMPTY_FOLDERS) ||
	       (alterer->filter &&
	        filter_protection(alterer->filter, entry->path, true, true) != PROTECTION_NONE);
}

static size_t count_names(const char *path)
{
	size_t count = *path != '\0';
	for (; *path; path++)
		count += *path == '/';
	return count;
}

dr_status alter_folders(const struct alterer *alterer, struct tree_index *index)
{
	if (!asks(alterer, ALTER_NO_EMPTY_FOLDERS | ALTER_NO_MOUNTS))
		return DR_OK;
	DR_AUTO(bitmap_free) struct bitmap kept = { 0 };
	DR_AUTO(vec_free) struct indices way = { 0 }; /* to the current entry, and that itself */
	struct index_reader reader;
	index_reader_init(&reader, index);
	if (bitmap_reset(&kept, index->count) != DR_OK)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < index->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		way.count = count_names(entry->path);
		if (!vec_push(&way, i))
			return DR_NO_MEMORY;
		for (size_t left = stands_alone(alterer, entry) ? way.count : 0;
		     left && !bitmap_has(&kept, way.items[left - 1]); left--)
			bitmap_add(&kept, way.items[left - 1]);
	}
	return index_keep(index, &kept);
}
