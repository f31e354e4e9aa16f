#include "recon/remember/remember.h"

#include <stdlib.h>
#include <string.h>

static uint32_t hash_path(const char *path)
{
	size_t length = strlen(path);
	while (length > 1 && path[length - 1] == '/')
		length--;
	return (uint32_t)hash_bytes(path, length, 0);
}

void remember_plug_into_sender(struct remembering *self, struct run *run, const char *destination,
                               uint64_t most_bytes, struct sender_hooks *hooks)
{
	DR_AUTO(dr_free) char *source = realpath(run->path, NULL);
	*self = (struct remembering){ run, most_bytes,
		                      .name = { .source = hash_path(source ? source : run->path),
		                                .destination = hash_path(destination) } };
	hooks->memory = (struct memory){ self, .keep = remember_keep };
	if (hooks->guess.keys)
		return;
	hooks->guess.keys = &self->held_keys;
	hooks->memory.list = remember_list;
	hooks->memory.recall = remember_recall;
	hooks->memory.list_adjusted = remember_list_adjusted;
	hooks->older = (struct older_finder){ self, remember_find_older, .is_named = false };
}

void remembering_free(struct remembering *self)
{
	kept_folder_free(&self->folder);
	for (size_t i = 0; i < MOST_VERSIONS; i++)
		buf_free(&self->manifests[i]);
	tree_index_free(&self->held);
	vec_free(&self->held_keys);
	tree_index_free(&self->older);
}

dr_status remembered_tree(const struct remembering *self, size_t place, struct tree_index *tree)
{
	struct cursor in = cursor_over(self->manifests[place].data, self->manifests[place].size);
	dr_status status = manifest_get(&in, tree);
	if (status != DR_OK || tree->contents.hash != self->source->contents.hash)
		tree_index_free(tree);
	return status == DR_NO_MEMORY ? status : DR_OK;
}

const struct entry *remembered_entry_at(struct index_reader *version, size_t *next,
                                        const char *path)
{
	for (; *next < version->index->count; ++*next) {
		const struct entry *entry = index_read(version, *next);
		int order = path_compare(entry->path, path);
		if (order >= 0)
			return order ? NULL : entry;
	}
	return NULL;
}
