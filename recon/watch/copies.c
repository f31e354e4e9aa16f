#include "recon/watch/copies.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "fsscan/tree/snapshot.h"

enum {
	RING_BYTES = 32 << 20,
	MOST_FILE_BYTES = 4 << 20,
	MOST_BYTES_AT_ONCE = RING_BYTES * 3 / 4,
	SLOT_COUNT = 1 << 16,
	SLOT_WAYS = 8,

	/* A smaller file takes hardly more bytes whole than as a delta. */
	LEAST_FILE_BYTES = 256,
	OPENING_BYTES = 1 << 10, /* what a file counts for besides its size */
	STEP_BYTES = 256 << 10,
};

struct copy_slot {
	uint64_t key, end; /* the second is 0 if it is free */
};

void copies_free(struct copies *copies)
{
	dr_free(&copies->ring);
	dr_free(&copies->slots);
	tree_index_free(&copies->due);
}

static dr_status read_copy(struct store *store, const struct entry *file, uint64_t offset,
                           void *data, size_t bytes, struct dr_error *error)
{
	(void)error;
	memcpy(data, ((struct copies *)store)->ring + file->locator % RING_BYTES + offset, bytes);
	return DR_OK;
}

static uint64_t key_of(const struct entry *file)
{
	return hash_join(digest_checksum(file->digest).low, file->size);
}

/* The file's own slot, or else the oldest that it could have. */
static struct copy_slot *slot_of(const struct copies *copies, const struct entry *file)
{
	struct copy_slot *first = &copies->slots[key_of(file) % SLOT_COUNT];
	struct copy_slot *oldest = first;
	for (struct copy_slot *slot = first; slot < first + SLOT_WAYS; slot++) {
		if (slot->key == key_of(file))
			return slot;
		oldest = slot->end < oldest->end ? slot : oldest;
	}
	return oldest;
}

static bool is_worth_a_copy(const struct entry *entry)
{
	return entry_is_file(entry) && !(entry->flags & (ENTRY_UNREAD | ENTRY_LEFTOVER)) &&
	       entry->size >= LEAST_FILE_BYTES && entry->size <= MOST_FILE_BYTES;
}

/* Turns `file` into its copy, if there is one. */
static bool find(const struct copies *copies, struct entry *file)
{
	const struct copy_slot *slot =
		copies->slots && is_worth_a_copy(file) ? slot_of(copies, file) : NULL;
	if (!slot || slot->key != key_of(file) || slot->end < file->size)
		return false;
	file->locator = slot->end - file->size;
	file->flags = ENTRY_STORED;
	return copies->written_bytes - file->locator <= RING_BYTES &&
	       file->locator % RING_BYTES + file->size <= RING_BYTES;
}

static bool make_room(struct copies *copies)
{
	copies->store.read = read_copy;
	copies->holder.contents.store = &copies->store;
	copies->ring = copies->ring ? copies->ring : malloc(RING_BYTES);
	if (copies->ring && !copies->slots)
		copies->slots = calloc(SLOT_COUNT + SLOT_WAYS, sizeof(*copies->slots));
	return copies->slots;
}

/* No copy wraps round the end of the ring. */
static void add(struct copies *copies, struct reader *reader, enum digest_kind hash,
                const struct entry *file)
{
	struct entry copy = *file;
	if (find(copies, &copy) || !make_room(copies))
		return;
	const uint64_t room_bytes = RING_BYTES - copies->written_bytes % RING_BYTES;
	copies->written_bytes += file->size > room_bytes ? room_bytes : 0;
	uint8_t *data = copies->ring + copies->written_bytes % RING_BYTES;
	copies->written_bytes += file->size;
	if (reader_read(reader, file, 0, data, file->size, &(struct dr_error){ 0 }) == DR_OK &&
	    digest_equal(digest_of(hash, data, file->size), file->digest))
		*slot_of(copies, file) = (struct copy_slot){ key_of(file), copies->written_bytes };
	reader_close(reader);
}

/* Returns the position at which it stopped. */
static size_t add_from(struct copies *copies, const struct root *root,
                       const struct tree_index *tree, size_t position, uint64_t most_bytes)
{
	DR_AUTO(reader_free) struct reader reader = { .walker.root = root };
	struct index_reader entries;
	index_reader_init(&entries, tree);
	for (uint64_t bytes = 0; position < tree->count && bytes < most_bytes; position++) {
		const struct entry *file = index_read(&entries, position);
		if (!is_worth_a_copy(file))
			continue;
		add(copies, &reader, tree->contents.hash, file);
		bytes += file->size + OPENING_BYTES;
	}
	return position;
}

void copies_add(struct copies *copies, const struct root *root, const struct tree_index *tree)
{
	add_from(copies, root, tree, 0, 2 * (uint64_t)MOST_FILE_BYTES);
}

struct candidate {
	int64_t time_s;
	uint32_t position, size;
};

static int compare_ages(const void *a, const void *b)
{
	return DR_ORDER(((const struct candidate *)b)->time_s,
	                ((const struct candidate *)a)->time_s);
}

static bool choose_newest(const struct tree_index *tree, struct indices *chosen)
{
	DR_AUTO(vec_free) VEC(struct candidate) all = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	for (uint32_t i = 0; i < tree->count; i++) {
		const struct entry *file = index_read(&reader, i);
		if (is_worth_a_copy(file) &&
		    !vec_push(&all,
		              (struct candidate){ file->meta.time_s, i, (uint32_t)file->size }))
			return false;
	}
	vec_sort(&all, compare_ages);
	for (size_t i = 0, bytes = 0; i < all.count && bytes < MOST_BYTES_AT_ONCE; i++) {
		if (!vec_push(chosen, all.items[i].position))
			return false;
		bytes += all.items[i].size + OPENING_BYTES;
	}
	indices_sort(chosen);
	return true;
}

void copies_prepare(struct copies *copies, const struct tree_index *tree)
{
	DR_AUTO(vec_free) struct indices chosen = { 0 };
	struct index_reader reader;
	index_reader_init(&reader, tree);
	tree_index_free(&copies->due);
	copies->due = index_for(tree->contents.hash);
	copies->next_due = 0;
	bool fits = choose_newest(tree, &chosen);
	for (size_t i = 0; fits && i < chosen.count; i++)
		fits = index_append_copy(&copies->due, index_read(&reader, chosen.items[i])) ==
		       DR_OK;
}

bool copies_advance(struct copies *copies, const struct root *root)
{
	copies->next_due = add_from(copies, root, &copies->due, copies->next_due, STEP_BYTES);
	if (copies->next_due < copies->due.count)
		return true;
	tree_index_free(&copies->due);
	return false;
}

static dr_status find_older(void *context, const struct older_query *query,
                            struct older_files *older)
{
	const struct copy_finder *finder = context;
	const struct indices *listed = &query->difference->only_ours;
	struct index_reader reader;
	index_reader_init(&reader, query->tree);
	older->tree = &finder->copies->holder;
	older->outdated_count = listed->count;
	dr_status status = bitmap_reset(&older->replacing, query->tree->count);
	for (size_t place = 0; status == DR_OK && place < listed->count; place++) {
		const struct entry *new = index_read(&reader, listed->items[place]);
		struct entry old;
		if (!entry_is_file(new) || !index_entry_at(finder->held, new->path, &old) ||
		    entry_same_content(&old, new) || old.size > query->most_bytes ||
		    !find(finder->copies, &old))
			continue;
		bitmap_add(&older->replacing, listed->items[place]);
		status = vec_push(&older->places, place)
		                 ? file_row_add(&older->row, &old, &(struct dr_error){ 0 })
		                 : DR_NO_MEMORY;
	}
	return status;
}

/* To time the link first would cost a save the very round trip that the delta is to spare it. */
struct older_finder copy_finder_for_sender(struct copy_finder *finder)
{
	return (struct older_finder){ finder, find_older, .is_named = true };
}
