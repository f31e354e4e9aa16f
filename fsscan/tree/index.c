#include "fsscan/tree/index.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	/* To reach an entry, its block is unpacked from the start. */
	BLOCK_ENTRIES = 32
};

/* A record's first byte says which of these follow its path and its size. The first three are
 * left out if they are zero, and the others if they are as in the record before. */
enum field {
	HAS_DIGEST = 1 << 0,
	HAS_TARGET = 1 << 1,
	HAS_STAMP = 1 << 2,
	HAS_KIND = 1 << 3,
	HAS_TIME = 1 << 4,
	HAS_ACCESS = 1 << 5,
	HAS_XATTRS = 1 << 6,
};

void tree_index_free(struct tree_index *index)
{
	for (size_t i = 0; i < index->blocks.count; i++)
		free(index->blocks.items[i].data);
	vec_free(&index->blocks);
	buf_free(&index->open_block);
	buf_free(&index->last_path);
	tree_free(&index->contents);
	*index = (struct tree_index){ 0 };
}

static unsigned fields_of(const struct entry *entry, const struct entry *last)
{
	const struct meta *meta = &entry->meta;
	bool has_digest =
		entry_is_file(entry) && !digest_equal(entry->digest, (struct digest){ 0 });
	return (has_digest ? HAS_DIGEST : 0) | (entry_has_target(entry) ? HAS_TARGET : 0) |
	       (entry->stamp ? HAS_STAMP : 0) |
	       (entry->kind != last->kind || entry->flags != last->flags ? HAS_KIND : 0) |
	       (meta_differences(meta, &last->meta, META_TIME) ? HAS_TIME : 0) |
	       (meta_differences(meta, &last->meta, META_MODE | META_OWNER | META_GROUP)
	                ? HAS_ACCESS
	                : 0) |
	       (meta->xattrs != last->meta.xattrs ? HAS_XATTRS : 0);
}

static void pack_meta(unsigned fields, const struct meta *meta, const struct meta *last,
                      struct buf *out)
{
	if (fields & HAS_TIME) {
		buf_put_signed(out, (int64_t)((uint64_t)meta->time_s - (uint64_t)last->time_s));
		buf_put_signed(out, (int64_t)meta->time_ns - last->time_ns);
	}
	if (fields & HAS_ACCESS) {
		buf_put_varint(out, meta->mode);
		buf_put_varint(out, meta->uid);
		buf_put_varint(out, meta->gid);
	}
	if (fields & HAS_XATTRS)
		buf_put(out, (const void *)&meta->xattrs, sizeof(void *));
}

/* `last_path` holds the path of `last`. Both then stand for `entry`. */
static void pack(const struct entry *entry, enum digest_kind hash, struct index_context *last,
                 struct buf *last_path, struct buf *out)
{
	unsigned fields = fields_of(entry, &last->entry);
	size_t length = strlen(entry->path);
	size_t shared = path_shared_bytes(entry->path, (const char *)last_path->data,
	                                  MIN(length, last->path_length));
	buf_put_byte(out, (uint8_t)fields);
	buf_put_varint(out, shared);
	buf_put_sized(out, entry->path + shared, length - shared);
	buf_put_varint(out, entry->size);
	if (fields & HAS_DIGEST)
		digest_put(out, hash, entry->digest);
	if (fields & HAS_TARGET)
		buf_put(out, (const void *)&entry->target, sizeof(void *));
	if (fields & HAS_STAMP)
		buf_put(out, &entry->stamp, sizeof(entry->stamp));
	if (fields & HAS_KIND)
		buf_put_varint(out, (uint64_t)entry->flags * ENTRY_KIND_COUNT + entry->kind);
	pack_meta(fields, &entry->meta, &last->entry.meta, out);

	last_path->size = shared;
	buf_put(last_path, entry->path + shared, length - shared + 1);
	out->failed |= last_path->failed;
	*last = (struct index_context){ *entry, last_path->failed ? 0 : length };
}

static void unpack_bytes(struct cursor *in, void *data, size_t bytes)
{
	memcpy(data, cursor_take(in, bytes), bytes);
}

static void unpack_meta(unsigned fields, struct cursor *in, struct meta *meta)
{
	if (fields & HAS_TIME) {
		meta->time_s = (int64_t)((uint64_t)meta->time_s + (uint64_t)cursor_signed(in));
		meta->time_ns += (uint32_t)cursor_signed(in);
	}
	if (fields & HAS_ACCESS) {
		meta->mode = (uint32_t)cursor_varint(in);
		meta->uid = (uint32_t)cursor_varint(in);
		meta->gid = (uint32_t)cursor_varint(in);
	}
	if (fields & HAS_XATTRS)
		unpack_bytes(in, (void *)&meta->xattrs, sizeof(void *));
}

static void unpack(struct index_reader *reader, struct cursor *in)
{
	struct entry *entry = &reader->last.entry;
	unsigned fields = cursor_byte(in);
	size_t shared = cursor_varint(in);
	size_t rest = cursor_varint(in);
	unpack_bytes(in, reader->path + shared, rest);
	reader->path[shared + rest] = '\0';
	entry->path = reader->path;
	entry->size = cursor_varint(in);
	entry->digest = fields & HAS_DIGEST ? digest_get(in, reader->index->contents.hash)
	                                    : (struct digest){ 0 };
	if (fields & HAS_TARGET)
		unpack_bytes(in, (void *)&entry->target, sizeof(void *));
	entry->stamp = 0;
	if (fields & HAS_STAMP)
		unpack_bytes(in, &entry->stamp, sizeof(entry->stamp));
	if (fields & HAS_KIND) {
		uint64_t both = cursor_varint(in);
		entry->kind = (uint8_t)(both % ENTRY_KIND_COUNT);
		entry->flags = (uint32_t)(both / ENTRY_KIND_COUNT);
	}
	unpack_meta(fields, in, &entry->meta);
}

/* Copies the bytes, so that a block takes no more room than it needs. */
static bool set_block(struct index_block *block, const struct buf *packed)
{
	uint8_t *data = malloc(packed->size);
	if (!data)
		return false;
	free(block->data);
	*block = (struct index_block){ memcpy(data, packed->data, packed->size), packed->size };
	return true;
}

static bool close_block(struct tree_index *index)
{
	struct index_block block = { 0 };
	if (!vec_reserve(&index->blocks, 1) || !set_block(&block, &index->open_block))
		return false;
	index->blocks.items[index->blocks.count++] = block;
	index->open_block.size = 0;
	index->last = (struct index_context){ 0 };
	return true;
}

bool index_would_be_last(const struct tree_index *index, const char *path)
{
	return !index->count || path_compare((const char *)index->last_path.data, path) < 0;
}

static uint64_t contents_bytes(const struct entry *entry)
{
	return entry_is_file(entry) ? entry->size : 0;
}

dr_status index_append(struct tree_index *index, const struct entry *entry)
{
	if (index->count == TREE_MOST_ENTRIES || strlen(entry->path) > PATH_MOST_BYTES)
		return DR_LIMIT;
	if (index->count == (index->blocks.count + 1) * BLOCK_ENTRIES && !close_block(index))
		return DR_NO_MEMORY;
	pack(entry, index->contents.hash, &index->last, &index->last_path, &index->open_block);
	if (index->open_block.failed)
		return DR_NO_MEMORY;
	index->count++;
	index->path_bytes += index->last.path_length + 1;
	index->file_bytes += contents_bytes(entry);
	return DR_OK;
}

dr_status index_append_copy(struct tree_index *index, const struct entry *entry)
{
	struct entry copy = *entry;
	copy.meta.xattrs = NULL;
	if (!entry_has_target(entry))
		return index_append(index, &copy);
	copy.target = arena_string(&index->contents.strings, entry->target, strlen(entry->target));
	return copy.target ? index_append(index, &copy) : DR_NO_MEMORY;
}

dr_status index_replace(struct tree_index *index, size_t position, const struct entry *entry)
{
	size_t number = position / BLOCK_ENTRIES;
	size_t end = MIN((number + 1) * BLOCK_ENTRIES, index->count);
	DR_AUTO(buf_free) struct buf packed = { 0 };
	DR_AUTO(buf_free) struct buf last_path = { 0 };
	struct index_context last = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, index);
	for (size_t i = number * BLOCK_ENTRIES; i < end; i++)
		pack(i == position ? entry : index_read(&reader, i), index->contents.hash, &last,
		     &last_path, &packed);
	if (packed.failed)
		return DR_NO_MEMORY;

	index->file_bytes += contents_bytes(entry) - contents_bytes(index_read(&reader, position));
	index->replacement_count++;
	if (number < index->blocks.count)
		return set_block(&index->blocks.items[number], &packed) ? DR_OK : DR_NO_MEMORY;
	buf_free(&index->open_block);
	index->open_block = packed;
	index->last = last;
	packed = (struct buf){ 0 };
	return DR_OK;
}

dr_status index_put_back(struct tree_index *index, const struct indices *positions,
                         const struct tree *part)
{
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < positions->count; i++) {
		struct entry entry = part->entries.items[i];
		if (entry_has_target(&entry))
			entry.target = arena_string(&index->contents.strings, entry.target,
			                            strlen(entry.target));
		status = entry_has_target(&entry) && !entry.target
		                 ? DR_NO_MEMORY
		                 : index_replace(index, positions->items[i], &entry);
	}
	return status;
}

void index_forget_before(struct tree_index *index, size_t position)
{
	for (size_t number = MIN(position / BLOCK_ENTRIES, index->blocks.count);
	     number && index->blocks.items[number - 1].data; number--)
		dr_free(&index->blocks.items[number - 1].data);
}

/* Hands over all that a tree has but its entries. */
static void move_contents(struct tree *to, struct tree *from)
{
	arena_adopt(&to->strings, &from->strings);
	to->store = from->store;
	to->root = from->root;
	to->hash = from->hash;
	from->store = NULL;
}

dr_status index_adopt_tree(struct tree_index *index, struct tree *tree)
{
	move_contents(&index->contents, tree);
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < tree->entries.count; i++)
		status = index_append(index, &tree->entries.items[i]);
	tree_free(tree);
	return status;
}

void index_succeed(struct tree_index *index, struct tree_index *successor)
{
	move_contents(&successor->contents, &index->contents);
	tree_index_free(index);
	*index = *successor;
	*successor = (struct tree_index){ 0 };
}

dr_status index_keep(struct tree_index *index, const struct bitmap *kept)
{
	DR_AUTO(tree_index_free) struct tree_index rest = { .contents = index_empty_part(index) };
	struct index_reader reader;
	index_reader_init(&reader, index);
	dr_status status = DR_OK;
	for (size_t i = 0;
	     status == DR_OK && (i = bitmap_next(kept, i, index->count)) < index->count; i++)
		status = index_append(&rest, index_read(&reader, i));
	if (status == DR_OK)
		index_succeed(index, &rest);
	return status;
}

void index_reader_init(struct index_reader *reader, const struct tree_index *index)
{
	reader->index = index;
	reader->next_position = reader->offset = 0;
	reader->replacement_count = index->replacement_count;
}

const struct entry *index_read(struct index_reader *reader, size_t position)
{
	const struct tree_index *index = reader->index;
	size_t number = position / BLOCK_ENTRIES;
	size_t first = number * BLOCK_ENTRIES;
	if (reader->next_position <= first || reader->next_position > position + 1 ||
	    reader->replacement_count != index->replacement_count) {
		reader->next_position = first;
		reader->offset = 0;
		reader->replacement_count = index->replacement_count;
		reader->last = (struct index_context){ 0 };
	}
	struct index_block block =
		number < index->blocks.count
			? index->blocks.items[number]
			: (struct index_block){ index->open_block.data, index->open_block.size };
	struct cursor in = cursor_over(block.data + reader->offset, block.bytes - reader->offset);
	for (; reader->next_position <= position; reader->next_position++)
		unpack(reader, &in);
	reader->offset = block.bytes - cursor_left(&in);
	return &reader->last.entry;
}

size_t index_find_from(struct index_reader *reader, const char *path)
{
	size_t count = reader->index->count;
	size_t low = 0;
	for (size_t high = howmany(count, BLOCK_ENTRIES); low + 1 < high;) {
		size_t middle = low + (high - low) / 2;
		if (path_compare(index_read(reader, middle * BLOCK_ENTRIES)->path, path) <= 0)
			low = middle;
		else
			high = middle;
	}
	size_t position = low * BLOCK_ENTRIES;
	while (position < count && path_compare(index_read(reader, position)->path, path) < 0)
		position++;
	return position;
}

size_t index_find(struct index_reader *reader, const char *path)
{
	size_t position = index_find_from(reader, path);
	return position < reader->index->count &&
	                       strcmp(index_read(reader, position)->path, path) == 0
	               ? position
	               : TREE_NOT_FOUND;
}

const struct entry *index_entry_at(const struct tree_index *index, const char *path,
                                   struct entry *copy)
{
	struct index_reader reader;
	index_reader_init(&reader, index);
	size_t position = index_find(&reader, path);
	if (position == TREE_NOT_FOUND)
		return NULL;
	*copy = *index_read(&reader, position);
	copy->path = path;
	return copy;
}

struct tree index_empty_part(const struct tree_index *index)
{
	return (struct tree){ .root = index->contents.root, .hash = index->contents.hash };
}

dr_status index_extract(const struct tree_index *index, const struct indices *positions,
                        struct tree *part)
{
	size_t count = positions ? positions->count : index->count;
	struct index_reader reader;
	index_reader_init(&reader, index);
	dr_status status = vec_reserve(&part->entries, count) ? DR_OK : DR_NO_MEMORY;
	for (size_t i = 0; status == DR_OK && i < count; i++)
		status = tree_add(part, index_read(&reader, positions ? positions->items[i] : i));
	return status;
}

dr_status index_to_tree(struct tree_index *index, struct tree *tree)
{
	dr_status status = index_extract(index, NULL, tree);
	move_contents(tree, &index->contents);
	tree_index_free(index);
	return status;
}
