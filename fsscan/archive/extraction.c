#include "fsscan/archive/extraction.h"

#include <stdlib.h>
#include <string.h>

enum {
	MOST_PATH_BYTES = 1 << 30, /* of all names together, with the folders that they imply */
	IMPLIED_FOLDER_MODE = 0755,
};

struct extraction_name {
	const char *path;
	uint32_t length, inode;
	bool has_children;
};

void extraction_free(struct extraction *extraction)
{
	vec_free(&extraction->inodes);
	vec_free(&extraction->names);
	arena_free(&extraction->paths);
	dr_free(&extraction->slots);
}

static dr_status refuse(struct dr_error *error, const char *name, const char *why)
{
	return dr_fail(error, DR_MALFORMED, name,
	               "the archive is refused for this member: %s; nothing was changed", why);
}

/* As in tar, a leading "." counts as a component. */
dr_status extraction_clean_path(const char *name, unsigned strip, struct buf *path,
                                bool *stripped_away, struct dr_error *error)
{
	if (name[0] == '/')
		return refuse(error, name, "the path is absolute");
	path->size = 0;
	for (const char *part = name; *part; part += strspn(part, "/")) {
		size_t length = strcspn(part, "/");
		if (length == 2 && memcmp(part, "..", 2) == 0)
			return refuse(error, name, "the path has '..' in it");
		if (strip) {
			strip--;
		} else if (length > 1 || *part != '.') {
			buf_put(path, "/", path->size != 0);
			buf_put(path, part, length);
		}
		part += length;
	}
	buf_put_byte(path, 0);
	*stripped_away = strip;
	if (!path->failed && !path_is_valid((const char *)path->data))
		return dr_fail(error, DR_LIMIT, name,
		               "the member's name is too long; nothing was changed");
	return buf_status(path);
}

static uint32_t *slot_of(const struct extraction *extraction, const char *path, size_t length)
{
	for (uint64_t at = hash_bytes(path, length, (uintptr_t)extraction->slots);; at++) {
		uint32_t *slot = &extraction->slots[at & (extraction->slot_count - 1)];
		const struct extraction_name *name =
			*slot ? &extraction->names.items[*slot - 1] : NULL;
		if (!name || (name->length == length && memcmp(name->path, path, length) == 0))
			return slot;
	}
}

static struct extraction_name *name_of(const struct extraction *extraction, const char *path,
                                       size_t length)
{
	uint32_t slot = extraction->slots ? *slot_of(extraction, path, length) : 0;
	return slot ? &extraction->names.items[slot - 1] : NULL;
}

struct entry *extraction_find(const struct extraction *extraction, const char *path)
{
	const struct extraction_name *name = name_of(extraction, path, strlen(path));
	return name ? &extraction->inodes.items[name->inode] : NULL;
}

static bool make_room(struct extraction *extraction)
{
	if (extraction->names.count * 2 < extraction->slot_count)
		return true;
	free(extraction->slots);
	extraction->slot_count = extraction->slot_count ? extraction->slot_count * 2 : 64;
	extraction->slots = calloc(extraction->slot_count, sizeof(*extraction->slots));
	for (uint32_t i = 0; extraction->slots && i < extraction->names.count; i++)
		*slot_of(extraction, extraction->names.items[i].path,
		         extraction->names.items[i].length) = i + 1;
	return extraction->slots;
}

static dr_status fail_too_many(struct extraction *extraction)
{
	return dr_fail(
		extraction->error, DR_LIMIT, NULL,
		"the archive has over 33 million members, or 1 GiB of names; take it in parts");
}

static dr_status add_name(struct extraction *extraction, struct extraction_name name)
{
	extraction->path_bytes += name.length;
	if (extraction->names.count == TREE_MOST_ENTRIES ||
	    extraction->path_bytes > MOST_PATH_BYTES)
		return fail_too_many(extraction);
	if (!make_room(extraction) || !vec_push(&extraction->names, name))
		return DR_NO_MEMORY;
	*slot_of(extraction, name.path, name.length) = (uint32_t)extraction->names.count;
	return DR_OK;
}

static dr_status add_inode(struct extraction *extraction, struct entry entry)
{
	if (extraction->inodes.count == TREE_MOST_ENTRIES)
		return fail_too_many(extraction);
	return vec_push(&extraction->inodes, entry) ? DR_OK : DR_NO_MEMORY;
}

/* `path` is the extraction's own copy, which the folders share. */
static dr_status add_folders_above(struct extraction *extraction, const char *name,
                                   const char *path, struct meta meta)
{
	meta.mode = IMPLIED_FOLDER_MODE;
	meta.xattrs = NULL;
	dr_status status = DR_OK;
	for (size_t length = strlen(path); status == DR_OK && length;) {
		while (--length && path[length] != '/')
			continue;
		struct extraction_name *above = name_of(extraction, path, length);
		if (above) {
			above->has_children = true;
			unsigned kind = extraction->inodes.items[above->inode].kind;
			if (kind == ENTRY_FOLDER)
				return DR_OK;
			return refuse(extraction->error, name,
			              kind == ENTRY_SYMLINK ? "the path leads through a symlink"
			                                    : "the path leads through a file");
		}
		status = add_name(extraction, (struct extraction_name){
						      path, (uint32_t)length,
						      (uint32_t)extraction->inodes.count, true });
		if (status == DR_OK)
			status = add_inode(extraction,
			                   (struct entry){ .kind = ENTRY_FOLDER, .meta = meta });
	}
	return status;
}

dr_status extraction_link(struct extraction *extraction, const char *name, const char *path,
                          const struct entry *found)
{
	uint32_t inode = (uint32_t)(found - extraction->inodes.items);
	size_t length = strlen(path);
	struct extraction_name *known = name_of(extraction, path, length);
	if (known && known->has_children && !entry_is_folder(found))
		return refuse(extraction->error, name,
		              "it is no folder, but other members' paths lead through it");
	if (known) {
		known->inode = inode;
		return DR_OK;
	}
	const char *copy = arena_string(&extraction->paths, path, length);
	dr_status status =
		copy ? add_folders_above(extraction, name, copy, found->meta) : DR_NO_MEMORY;
	return status == DR_OK
	               ? add_name(extraction,
	                          (struct extraction_name){ copy, (uint32_t)length, inode, false })
	               : status;
}

dr_status extraction_add(struct extraction *extraction, const char *name, const char *path,
                         const struct entry *entry)
{
	struct entry copy = *entry;
	if (entry->kind == ENTRY_SYMLINK) {
		extraction->path_bytes += strlen(entry->target);
		if (extraction->path_bytes > MOST_PATH_BYTES)
			return fail_too_many(extraction);
		copy.target =
			arena_string(&extraction->paths, entry->target, strlen(entry->target));
		if (!copy.target)
			return DR_NO_MEMORY;
	}
	dr_status status = add_inode(extraction, copy);
	return status == DR_OK
	               ? extraction_link(extraction, name, path,
	                                 &extraction->inodes.items[extraction->inodes.count - 1])
	               : status;
}

dr_status extraction_finish(const struct extraction *extraction, struct tree *tree)
{
	DR_AUTO(buf_free) struct buf path = { 0 };
	DR_AUTO(dr_free)
	uint32_t *name_counts = calloc(extraction->inodes.count + 1, sizeof(*name_counts));
	if (!name_counts)
		return DR_NO_MEMORY;
	for (size_t i = 0; i < extraction->names.count; i++)
		name_counts[extraction->names.items[i].inode]++;

	dr_status status = DR_OK;
	if (!extraction->names.count)
		status = tree_add(tree, &(struct entry){ .path = "",
		                                         .kind = ENTRY_FOLDER,
		                                         .meta.mode = IMPLIED_FOLDER_MODE });
	for (size_t i = 0; status == DR_OK && i < extraction->names.count; i++) {
		const struct extraction_name *name = &extraction->names.items[i];
		struct entry entry = extraction->inodes.items[name->inode];
		entry.path = buf_set_string(&path, name->path, name->length);
		if (entry_is_file(&entry) && name_counts[name->inode] > 1)
			entry.flags |= ENTRY_SHARED;
		status = entry.path ? tree_add(tree, &entry) : DR_NO_MEMORY;
	}
	return status == DR_OK ? tree_sort(tree) : status;
}
