/* Keeps the names of one file together when it changes between the looks at them. Their stamps
 * then differ, and it is by stamps that hard links are joined. */
#include "fsscan/disk/scan_parts.h"

static int compare_names(const void *a, const void *b)
{
	const struct inode_name *first = a, *second = b;
	int order = DR_ORDER(first->device, second->device);
	if (!order)
		order = DR_ORDER(first->inode, second->inode);
	return order ? order : DR_ORDER(first->position, second->position);
}

static bool look(struct walker *walker, const struct inode_name *name, const char *path,
                 struct stat *info)
{
	return walker_stat(walker, path, info) && info->st_dev == name->device &&
	       info->st_ino == name->inode;
}

static bool is_in_order(const struct stat *earlier, const struct stat *later)
{
	int order = DR_ORDER(earlier->st_ctim.tv_sec, later->st_ctim.tv_sec);
	return earlier->st_size <= later->st_size &&
	       (order ? order < 0 : earlier->st_ctim.tv_nsec <= later->st_ctim.tv_nsec);
}

/* Some file systems give two files one inode number. So the state of one name must also lie
 * between two states of the other. */
static bool is_one_file(struct walker *walker, const struct inode_name *inode, const char *first,
                        const char *other)
{
	struct stat before, between, after;
	return look(walker, inode, first, &before) && look(walker, inode, other, &between) &&
	       look(walker, inode, first, &after) && is_in_order(&before, &between) &&
	       is_in_order(&between, &after);
}

static dr_status align(struct tree_index *index, struct inode_names *names, struct walker *walker)
{
	struct index_reader firsts;
	struct index_reader others;
	index_reader_init(&firsts, index);
	index_reader_init(&others, index);
	vec_sort(names, compare_names);
	const struct inode_name *first = NULL;
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < names->count; i++) {
		const struct inode_name *name = &names->items[i];
		const struct entry *other = index_read(&others, name->position);
		if (!entry_is_file(other))
			continue;
		if (!first || first->device != name->device || first->inode != name->inode)
			first = name;
		struct entry state = *index_read(&firsts, first->position);
		if (state.stamp != other->stamp &&
		    is_one_file(walker, name, state.path, other->path)) {
			state.path = other->path;
			status = index_replace(index, name->position, &state);
		}
	}
	return status;
}

dr_status scan_join_links(struct tree_index *index, struct inode_names *names,
                          struct walker *walker)
{
	DR_AUTO(vec_free) struct indices positions = { 0 };
	DR_AUTO(tree_free) struct tree shared = { 0 };
	dr_status status = align(index, names, walker);
	struct index_reader reader;
	index_reader_init(&reader, index);
	for (size_t i = 0; status == DR_OK && i < index->count; i++)
		if (index_read(&reader, i)->flags & ENTRY_SHARED && !vec_push(&positions, i))
			status = DR_NO_MEMORY;
	if (status == DR_OK)
		status = index_extract(index, &positions, &shared);
	if (status == DR_OK)
		status = tree_join_hard_links(&shared);
	return status == DR_OK ? index_put_back(index, &positions, &shared) : status;
}
