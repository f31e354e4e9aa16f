#include "recon/update/plan/old_names.h"

#include <stdlib.h>
#include <string.h>

/* A file that was renamed and edited is taken to have grown or shrunk by at most these factors.
 * Among small files nearly all would pass that test, and so it would hold everything back. */
enum {
	MOST_GROWTH = 8,
	MOST_SHRINKAGE = 2,
	LEAST_SIZED_BYTES = 1024,
};

/* With a seed of 0, a short name would have the key of a file with those contents. */
enum {
	NAME_SEED = 1
};

void old_names_free(struct old_names *names)
{
	vec_free(&names->keys);
	vec_free(&names->sizes);
}

static uint64_t name_key(const char *path)
{
	const char *name = path_name(path);
	return hash_bytes(name, strlen(name), NAME_SEED);
}

static uint64_t content_key(const struct entry *entry)
{
	return entry_content_checksum(entry, false).low;
}

dr_status old_names_add(struct old_names *names, const struct change *absent, bool was_searched)
{
	const struct entry *entry = absent->new;
	bool skipped_file = entry->flags & ENTRY_SKIPPED_FILE;
	bool skipped_folder = entry->flags & ENTRY_SKIPPED_FOLDER;
	names->any_folder |= skipped_folder;
	names->anything |= skipped_file && skipped_folder;
	if (!skipped_file && (!entry_meta_parts(entry) || entry_is_folder(entry)))
		return DR_OK;

	/* A file with an old version at its own path needs no guess at another. */
	bool is_new = !absent->old || absent->old->kind != entry->kind;
	bool by_size = is_new && (skipped_file || (entry_is_file(entry) && !was_searched));
	bool added =
		vec_push(&names->keys, skipped_file ? hash_mix(entry->size) : content_key(entry)) &&
		(!is_new || vec_push(&names->keys, name_key(absent->path))) &&
		(!by_size || vec_push(&names->sizes, entry->size));
	return added ? DR_OK : DR_NO_MEMORY;
}

void old_names_finish(struct old_names *names)
{
	keys_sort(&names->keys);
	keys_sort(&names->sizes);
}

/* Orders an old size against a new one, and takes them for equal if an edit could explain it. */
static int compare_loosely(const void *old, const void *new)
{
	uint64_t old_bytes = *(const uint64_t *)old;
	uint64_t new_bytes = *(const uint64_t *)new;
	if (old_bytes < new_bytes / MOST_GROWTH)
		return -1;
	return old_bytes / MOST_SHRINKAGE > new_bytes;
}

static bool has_like_size(const struct old_names *names, uint64_t old_bytes)
{
	return keys_hold(&names->keys, hash_mix(old_bytes)) ||
	       (old_bytes >= LEAST_SIZED_BYTES && names->sizes.count &&
	        bsearch(&old_bytes, names->sizes.items, names->sizes.count, sizeof(old_bytes),
	                compare_loosely));
}

bool old_names_match(const struct old_names *names, const struct changeset *changeset,
                     const struct change *deletion)
{
	const struct entry *old = changeset_old_inode(changeset, deletion->old);
	const struct change *parent = changeset_at(changeset, deletion->parent);
	if (change_is_leftover(deletion))
		return false;
	if (names->anything ||
	    (names->any_folder && (entry_is_folder(old) || !entry_is_folder(parent->new))))
		return true;
	if (entry_is_folder(old))
		return false;
	return keys_hold(&names->keys, name_key(deletion->path)) ||
	       keys_hold(&names->keys, content_key(old)) ||
	       (entry_is_file(old) && has_like_size(names, old->size));
}
