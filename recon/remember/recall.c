/* Finds the version that the receiver holds, and unpacks the files that it has to give up. */
#include <stdlib.h>

#include "recon/basis/older.h"
#include "recon/format/scratch.h"
#include "recon/remember/pack.h"
#include "recon/remember/remember.h"

enum {
	/* A larger manifest is that of some other tree, and is not worth reading. */
	FREE_MANIFEST_BYTES = 256 << 10,
	MANIFEST_BYTES_AN_ENTRY = 128,

	/* A manifest's kinship with this push is the sum of these. */
	SAME_SOURCE = 1,
	SAME_DESTINATION = 2,
};

static bool is_listed(const struct versions *versions, uint64_t id)
{
	for (size_t i = 0; i < versions->count; i++)
		if (versions->ids[i] == id)
			return true;
	return false;
}

static dr_status list_kin(struct remembering *self, int kinship, struct versions *versions)
{
	for (size_t i = 0; i < self->folder.files.count && versions->count < MOST_VERSIONS; i++) {
		const struct kept_file *file = &self->folder.files.items[i];
		struct manifest_name name;
		if (!kept_file_is(file, MANIFEST_SUFFIX) || !manifest_name_parse(file, &name) ||
		    is_listed(versions, name.id) ||
		    file->bytes > FREE_MANIFEST_BYTES +
		                          (uint64_t)self->source->count * MANIFEST_BYTES_AN_ENTRY ||
		    kinship !=
		            (name.source == self->name.source) * SAME_SOURCE +
		                    (name.destination == self->name.destination) * SAME_DESTINATION)
			continue;
		dr_status status =
			manifest_read(&self->folder, file->name, &self->manifests[versions->count]);
		if (status == DR_OK)
			versions->ids[versions->count++] = name.id;
		else if (status != DR_MALFORMED)
			return status;
	}
	return DR_OK;
}

/* What is wrong with the folder is told when the push is kept. */
dr_status remember_list(void *context, const struct tree_index *tree, struct versions *versions)
{
	struct remembering *self = context;
	self->source = tree;
	dr_status status = kept_folder_open(&self->folder, self->run->wire->host->cache_folder,
	                                    false, &(struct dr_error){ 0 });
	for (int kinship = SAME_SOURCE + SAME_DESTINATION; status == DR_OK && kinship >= 0;
	     kinship--)
		status = list_kin(self, kinship, versions);
	self->manifest_count = versions->count;
	return status == DR_NO_MEMORY ? status : DR_OK;
}

dr_status remember_recall(void *context, size_t number)
{
	struct remembering *self = context;
	if (number > self->manifest_count || self->held_number)
		return DR_MALFORMED;
	self->held_number = number;
	dr_status status = remembered_tree(self, number - 1, &self->held);
	return status == DR_OK ? older_list_keys(&self->run->keying, &self->held, &self->held_keys)
	                       : status;
}

dr_status remember_list_adjusted(void *context, unsigned parts, struct indices *positions)
{
	const struct remembering *self = context;
	struct index_reader source;
	struct index_reader held;
	index_reader_init(&source, self->source);
	index_reader_init(&held, &self->held);
	for (size_t i = 0, next = 0; i < self->source->count; i++) {
		const struct entry *entry = index_read(&source, i);
		const struct entry *old = remembered_entry_at(&held, &next, entry->path);
		if (old &&
		    meta_differences(&old->meta, &entry->meta,
		                     parts & entry_meta_parts(entry) & MANIFEST_META_PARTS) &&
		    !vec_push(positions, i))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

struct collection {
	const struct remembering *self;
	const struct keys *outdated;
	uint64_t most_bytes;
	struct bitmap is_found; /* for each outdated key */
	size_t found_count;
	struct tree entries;
};

static void collection_free(struct collection *collection)
{
	bitmap_free(&collection->is_found);
	tree_free(&collection->entries);
}

/* What --delete-before removes cannot be built on. */
static bool is_of_use(const struct collection *collection, const struct entry *entry)
{
	const struct remembering *self = collection->self;
	return !entry_is_file(entry) ||
	       (entry->size <= collection->most_bytes &&
	        (!manner_has(&self->run->options, MANNER_DELETE_FIRST) ||
	         index_entry_at(self->source, entry->path, &(struct entry){ 0 })));
}

static dr_status collect_from(struct collection *collection, const struct tree_index *tree)
{
	dr_status status = DR_OK;
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (size_t i = 0; status == DR_OK && i < tree->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		uint64_t key = document_of(&collection->self->run->keying, entry->path, entry).key;
		size_t rank = keys_below(collection->outdated, key);
		if (!keys_hold(collection->outdated, key) ||
		    bitmap_has(&collection->is_found, rank))
			continue;
		bitmap_add(&collection->is_found, rank);
		collection->found_count++;
		status = is_of_use(collection, entry) ? tree_add(&collection->entries, entry)
		                                      : DR_OK;
	}
	return status;
}

/* A receiver that holds no version whole may hold each of its files as some version had it. */
static dr_status collect(struct collection *collection)
{
	const struct remembering *self = collection->self;
	dr_status status = bitmap_reset(&collection->is_found, collection->outdated->count);
	if (status == DR_OK)
		status = collect_from(collection, &self->held);
	for (size_t i = 0; status == DR_OK && i < self->manifest_count &&
	                   collection->found_count < collection->outdated->count;
	     i++) {
		DR_AUTO(tree_index_free) struct tree_index tree = { 0 };
		status = remembered_tree(self, i, &tree);
		if (status == DR_OK)
			status = collect_from(collection, &tree);
	}
	return status == DR_OK ? tree_sort(&collection->entries) : status;
}

/* Serves the contents that have been unpacked, to one thread. */
struct unpacked_store {
	struct store store;
	struct scratch scratch;
	struct dr_error error;
	struct tracker *tracker;
};

static dr_status read_unpacked(struct store *store, const struct entry *file, uint64_t offset,
                               void *data, size_t bytes, struct dr_error *error)
{
	struct unpacked_store *self = (struct unpacked_store *)store;
	dr_status status =
		text_read(&self->scratch.text,
	                  span_moved((struct span){ offset, offset + bytes }, file->locator), data);
	return status == DR_OK ? DR_OK
	                       : dr_fail(error, status, self->error.path, "%s", self->error.cause);
}

static void free_unpacked(struct store *store)
{
	scratch_free(&((struct unpacked_store *)store)->scratch);
	free(store);
}

static dr_status write_unpacked(void *context, const void *data, size_t bytes)
{
	struct unpacked_store *self = context;
	dr_status status = sink_write(self->scratch.sink, data, bytes);
	return status == DR_OK ? tracker_advance(self->tracker, 0, 0) : status;
}

static dr_status locate(const struct kept_folder *folder, const struct tree *entries,
                        struct contents *contents)
{
	for (size_t i = 0; i < entries->entries.count; i++) {
		const struct entry *file = &entries->entries.items[i];
		if (entry_is_file(file) && file->size &&
		    !vec_push(contents, (struct content){ digest_checksum(file->digest),
		                                          .bytes = file->size }))
			return DR_NO_MEMORY;
	}
	return packs_locate(folder, contents, 0);
}

/* Leaves in `entries` only those whose contents could be had. */
static dr_status unpack(const struct remembering *self, struct tree *entries,
                        struct unpacked_store *store)
{
	DR_AUTO(vec_free) struct contents contents = { 0 };
	DR_AUTO(pack_reader_free) struct pack_reader reader = { .folder = &self->folder };
	dr_status status = locate(&self->folder, entries, &contents);
	const size_t count = entries->entries.count;
	entries->entries.count = 0;
	for (size_t i = 0; status == DR_OK && i < count; i++) {
		struct entry entry = entries->entries.items[i];
		if (entry_is_file(&entry) && entry.size) {
			const struct content *content =
				contents_find(&contents, digest_checksum(entry.digest));
			entry.locator = store->scratch.bytes;
			entry.flags |= ENTRY_STORED;
			status = content->pack && content->bytes == entry.size
			                 ? pack_reader_pour(&reader, content, entries->hash,
			                                    (struct sink){ store, write_unpacked })
			                 : DR_MALFORMED;
		}
		if (status == DR_OK)
			entries->entries.items[entries->entries.count++] = entry;
		status = status == DR_MALFORMED ? DR_OK : status;
	}
	/* Without room for them, the files go by descent. */
	entries->entries.count = store->error.status ? 0 : entries->entries.count;
	return store->error.status ? DR_OK : status;
}

dr_status remember_find_older(void *context, const struct older_query *query,
                              struct older_files *older)
{
	const struct difference *difference = query->difference;
	const uint64_t most_bytes = query->most_bytes;
	struct remembering *self = context;
	DR_AUTO(collection_free)
	struct collection collection = { self, &difference->only_theirs, most_bytes,
		                         .entries.hash = self->source->contents.hash };
	DR_AUTO(vec_free) struct keys keys = { 0 };
	struct unpacked_store *store = malloc(sizeof(*store));
	if (!store)
		return DR_NO_MEMORY;
	*store = (struct unpacked_store){ { read_unpacked, free_unpacked },
		                          .tracker = &self->run->tracker };
	const char *temp_folder = self->run->wire->host->temp_folder;
	scratch_init(&store->scratch, temp_folder ? temp_folder : "/tmp", &store->error);
	collection.entries.store = &store->store;

	tree_index_free(&self->older);
	dr_status status = collect(&collection);
	if (status == DR_OK)
		status = unpack(self, &collection.entries, store);
	if (status == DR_OK)
		status = index_adopt_tree(&self->older, &collection.entries);
	if (status == DR_OK)
		status = older_list_keys(&self->run->keying, &self->older, &keys);
	return status == DR_OK ? older_match(&self->older, &keys, difference, most_bytes, older,
	                                     self->run->error)
	                       : status;
}
