#include "recon/diff/folders.h"

#include <string.h>
#include <sys/param.h>

#include "recon/diff/offer.h"
#include "recon/wire/packed.h"
#include "recon/wire/records.h"

enum {
	SIGNATURE_HASHES = 8,
	LEAST_AGREEMENT = 3,   /* so about a third of the documents must be the same */
	FIRST_CELLS = 16,      /* there is no estimate; this is enough for a few renames */
	MOST_DESCRIBED = 4096, /* pairing is quadratic */
	MOST_CANDIDATES = 16384,
};

struct signature {
	uint16_t hashes[SIGNATURE_HASHES];
};

struct folder {
	struct view_mark mark; /* before the folder itself */
	uint32_t place, end;   /* in the order of the view: its own, and that after all below it */
	uint32_t path_length;
	uint64_t key;
};

/* Folders of a view, in its order. */
struct folders {
	VEC(struct folder) all;
	struct indices large; /* places among those */
	struct keys keys;     /* of the large ones */
};

static void folders_free(struct folders *folders)
{
	vec_free(&folders->all);
	vec_free(&folders->large);
	vec_free(&folders->keys);
}

/* `open` are the folders that lead to `deepest`. Those that `path` is not below end at `place`. */
static void close_folders(struct folders *folders, struct indices *open, const struct buf *deepest,
                          const char *path, uint32_t place)
{
	for (; open->count; open->count--) {
		struct folder *folder = &folders->all.items[open->items[open->count - 1]];
		if (strncmp(path, (const char *)deepest->data, folder->path_length) == 0 &&
		    path[folder->path_length] == '/')
			return;
		folder->end = place;
	}
}

static dr_status list_folders(const struct folder_talk *talk, size_t least_entries,
                              struct folders *folders)
{
	DR_AUTO(vec_free) struct indices open = { 0 };
	DR_AUTO(buf_free) struct buf deepest = { 0 };
	struct view_reader reader;
	view_reader_init(&reader, talk->view);
	for (uint32_t place = 0;; place++) {
		struct folder folder = { .mark = reader.mark, .place = place };
		const struct entry *entry = view_reader_next(&reader);
		close_folders(folders, &open, &deepest, entry ? entry->path : "", place);
		if (!entry)
			break;
		if (!entry->path[0] || !entry_is_folder(entry))
			continue;
		folder.path_length = (uint32_t)strlen(entry->path);
		folder.key = document_path_hash(talk->keying, entry->path);
		if (!vec_push(&open, folders->all.count) || !vec_push(&folders->all, folder) ||
		    !buf_set_string(&deepest, entry->path, folder.path_length))
			return DR_NO_MEMORY;
	}
	for (size_t i = 0; i < folders->all.count; i++) {
		const struct folder *folder = &folders->all.items[i];
		if (folder->end - folder->place > least_entries &&
		    (!vec_push(&folders->large, i) || !vec_push(&folders->keys, folder->key)))
			return DR_NO_MEMORY;
	}
	return DR_OK;
}

/* Returns the folder's own entry. The reader goes on with what is below it. */
static const struct entry *enter(struct view_reader *reader, const struct folder_talk *talk,
                                 const struct folder *folder)
{
	view_reader_init(reader, talk->view);
	reader->mark = folder->mark;
	return view_reader_next(reader);
}

static struct signature sign(const struct folder_talk *talk, const struct folder *folder)
{
	uint64_t least[SIGNATURE_HASHES];
	memset(least, 0xff, sizeof(least));
	struct view_reader reader;
	enter(&reader, talk, folder);
	for (size_t i = folder->place + 1; i < folder->end; i++) {
		const struct entry *entry = view_reader_next(&reader);
		uint64_t state =
			document_of(talk->keying, entry->path + folder->path_length + 1, entry)
				.digest.low;
		for (size_t k = 0; k < SIGNATURE_HASHES; k++) {
			uint64_t hash = hash_next(&state);
			least[k] = MIN(least[k], hash);
		}
	}

	struct signature signature;
	for (size_t k = 0; k < SIGNATURE_HASHES; k++)
		signature.hashes[k] = (uint16_t)least[k];
	return signature;
}

/* A folder that is merely smaller here has not vanished. */
static dr_status put_vanished(const struct folders *folders, const struct difference *difference,
                              struct buf *out)
{
	DR_AUTO(vec_free) struct keys all = { 0 };
	DR_AUTO(vec_free) struct indices vanished = { 0 };
	if (!vec_reserve(&all, folders->all.count))
		return DR_NO_MEMORY;
	for (; all.count < folders->all.count; all.count++)
		all.items[all.count] = folders->all.items[all.count].key;
	keys_sort(&all);
	for (size_t i = 0; i < difference->only_theirs.count; i++)
		if (!keys_hold(&all, difference->only_theirs.items[i]) && !vec_push(&vanished, i))
			return DR_NO_MEMORY;
	return difference_put_ranks(difference, &vanished, out);
}

static void describe(const struct folder_talk *talk, const struct folder *folder, struct buf *last,
                     struct buf *out)
{
	struct signature signature = sign(talk, folder);
	struct view_reader reader;
	record_put_path(last, enter(&reader, talk, folder)->path, out);
	for (size_t k = 0; k < SIGNATURE_HASHES; k++)
		buf_put_fixed(out, signature.hashes[k], sizeof(uint16_t));
}

dr_status folders_describe(const struct folder_talk *talk, struct cursor *offer)
{
	DR_AUTO(folders_free) struct folders folders = { 0 };
	DR_AUTO(difference_free)
	struct difference difference = difference_from(&folders.keys, talk->keying->seed);
	DR_AUTO(buf_free) struct buf body = { 0 };
	dr_status status = list_folders(talk, cursor_bounded(offer, TREE_MOST_ENTRIES), &folders);
	if (status == DR_OK)
		status = difference_see_through(&difference, talk->wire, offer);
	if (status == DR_OK)
		status = put_vanished(&folders, &difference, &body);

	DR_AUTO(buf_free) struct buf descriptions = { 0 };
	DR_AUTO(buf_free) struct buf last = { 0 };
	size_t count = difference.only_theirs.count
	                       ? MIN(difference.only_ours.count, (size_t)MOST_DESCRIBED)
	                       : 0;
	for (size_t i = 0; status == DR_OK && i < count && descriptions.size < RECORDS_BATCH_BYTES;
	     i++) {
		size_t place = folders.large.items[difference.only_ours.items[i]];
		describe(talk, &folders.all.items[place], &last, &descriptions);
		status = progress_advance(&talk->callbacks, 0, 0);
	}
	packed_put(&body, &descriptions);
	return status == DR_OK ? wire_send(talk->wire, MESSAGE_FOLDERS, &body) : status;
}

/* A vanished folder. */
struct candidate {
	struct folder folder;
	struct signature signature;
	const char *new_path; /* once it is paired */
	bool taken;           /* it, or one above or below it, is paired */
};

struct candidates {
	struct candidate *items;
	size_t count, capacity;
};

static struct candidate *closest(const struct candidates *candidates, struct signature signature)
{
	struct candidate *best = NULL;
	unsigned best_agreement = LEAST_AGREEMENT - 1;
	for (size_t i = 0; i < candidates->count; i++) {
		struct candidate *candidate = &candidates->items[i];
		unsigned agreement = 0;
		for (size_t k = 0; k < SIGNATURE_HASHES; k++)
			agreement += candidate->signature.hashes[k] == signature.hashes[k];
		if (agreement > best_agreement && !candidate->taken) {
			best = candidate;
			best_agreement = agreement;
		}
	}
	return best;
}

/* Descriptions come in tree order, so a folder is paired before those in it, which go along. */
static dr_status pair_folders(struct view *view, const struct candidates *candidates,
                              struct cursor *in)
{
	DR_AUTO(buf_free) struct buf last = { 0 };
	const char *last_paired = NULL;
	for (size_t count = 0; cursor_left(in); count++) {
		const char *path = record_get_path(&last, in);
		struct signature signature;
		for (size_t k = 0; k < SIGNATURE_HASHES; k++)
			signature.hashes[k] = (uint16_t)cursor_fixed(in, sizeof(uint16_t));
		if (!path)
			return DR_NO_MEMORY;
		if (!cursor_require(in, count < MOST_DESCRIBED && *path && path_is_valid(path)))
			break;
		if (view_holds(view, path) || (last_paired && path_below(path, last_paired)))
			continue;

		struct candidate *best = closest(candidates, signature);
		if (!best)
			continue;
		last_paired = best->new_path = arena_string(&view->paths, path, last.size);
		if (!last_paired)
			return DR_NO_MEMORY;
		for (size_t i = 0; i < candidates->count; i++)
			candidates->items[i].taken |=
				candidates->items[i].folder.place < best->folder.end &&
				best->folder.place < candidates->items[i].folder.end;
	}
	return cursor_finish(in);
}

static dr_status take_folders(const struct folder_talk *talk, const struct folders *folders,
                              const struct offer *offer, struct candidates *candidates)
{
	DR_AUTO(vec_free) struct indices vanished = { 0 };
	DR_AUTO(buf_free) struct buf room = { 0 };
	struct cursor in;
	struct cursor descriptions;
	dr_status status = wire_expect(talk->wire, MESSAGE_FOLDERS, &in);
	if (status != DR_OK)
		return status;
	status = offer_get_ranks(offer, &in, &vanished);
	if (status == DR_STALLED)
		return DR_OK; /* it was only ever a short cut */
	if (status == DR_OK)
		status = packed_get(&in, RECORDS_MOST_BYTES, &room, &descriptions);
	if (status == DR_OK)
		status = cursor_finish(&in);

	for (size_t i = 0; status == DR_OK && i < MIN(vanished.count, (size_t)MOST_CANDIDATES);
	     i++) {
		struct candidate candidate = {
			.folder = folders->all.items[folders->large.items[vanished.items[i]]]
		};
		if (cursor_left(&descriptions))
			candidate.signature = sign(talk, &candidate.folder);
		status = vec_push(candidates, candidate) ? progress_advance(&talk->callbacks, 0, 0)
		                                         : DR_NO_MEMORY;
	}
	return status == DR_OK ? pair_folders(talk->view, candidates, &descriptions) : status;
}

/* What is to change in the view. That waits until all is known, since it upsets a walk. */
struct rearrangement {
	struct indices leaving; /* references */
	VEC(struct view_extra) arriving;
	struct buf path;
};

static void rearrangement_free(struct rearrangement *changes)
{
	vec_free(&changes->leaving);
	vec_free(&changes->arriving);
	buf_free(&changes->path);
}

static dr_status move_document(struct view *view, const struct candidate *candidate,
                               struct view_extra moved, struct rearrangement *changes)
{
	const char *rest = moved.entry.path + candidate->folder.path_length;
	if (!path_join(&changes->path, candidate->new_path, rest + (*rest == '/')))
		return DR_NO_MEMORY;
	moved.entry.flags &= ~(uint32_t)ENTRY_REFERENCE;
	moved.entry.path = arena_string(&view->paths, changes->path.data, changes->path.size);
	if (!moved.entry.path || !vec_push(&changes->arriving, moved))
		return DR_NO_MEMORY;
	return tree_strings_fit(view->paths.taken_bytes, view->tree->count + view->extras.count)
	               ? DR_OK
	               : DR_LIMIT;
}

/* Under --quick a hard link is left behind. The other side then lists it, and with it the digest
 * of its target. */
static dr_status take_away(const struct folder_talk *talk, const struct candidate *candidate,
                           struct rearrangement *changes)
{
	struct view_reader reader;
	const struct entry *entry = enter(&reader, talk, &candidate->folder);
	dr_status status = DR_OK;
	for (size_t i = candidate->folder.place; status == DR_OK && i < candidate->folder.end;
	     i++) {
		struct view_extra moved = { *entry, view_origin(talk->view, reader.reference),
			                    false };
		if (!vec_push(&changes->leaving, reader.reference))
			return DR_NO_MEMORY;
		if (candidate->new_path &&
		    !(entry->kind == ENTRY_HARD_LINK && keying_is_quick(talk->keying)))
			status = move_document(talk->view, candidate, moved, changes);
		entry = view_reader_next(&reader);
	}
	return status;
}

static dr_status rearrange(const struct folder_talk *talk, const struct candidates *candidates,
                           bool drop_vanished, size_t *moved_count)
{
	DR_AUTO(rearrangement_free) struct rearrangement changes = { 0 };
	dr_status status = DR_OK;
	for (size_t i = 0; status == DR_OK && i < candidates->count; i++) {
		const struct candidate *candidate = &candidates->items[i];
		*moved_count += candidate->new_path != NULL;
		if (candidate->new_path || (drop_vanished && !candidate->taken))
			status = take_away(talk, candidate, &changes);
	}
	for (size_t i = 0; i < changes.leaving.count; i++)
		view_hide(talk->view, changes.leaving.items[i]);
	for (size_t i = 0; status == DR_OK && i < changes.arriving.count; i++)
		status = view_add(talk->view, &changes.arriving.items[i].entry,
		                  changes.arriving.items[i].origin);
	view_tidy(talk->view);
	return status;
}

dr_status folders_follow(const struct folder_talk *talk, size_t least_entries, bool drop_vanished,
                         size_t *moved_count)
{
	DR_AUTO(folders_free) struct folders folders = { 0 };
	DR_AUTO(offer_free) struct offer offer = offer_of(&folders.keys, talk->keying->seed);
	DR_AUTO(buf_free) struct buf body = { 0 };
	*moved_count = 0;
	dr_status status = list_folders(talk, least_entries, &folders);
	if (status != DR_OK || !folders.keys.count)
		return status;

	DR_AUTO(vec_free) struct candidates candidates = { 0 };
	buf_put_varint(&body, least_entries);
	status = offer_put(&offer, FIRST_CELLS, &body);
	if (status == DR_OK)
		status = wire_send(talk->wire, MESSAGE_FOLDER_OFFER, &body);
	if (status == DR_OK)
		status = offer_see_through(&offer, talk->wire);
	if (status == DR_OK)
		status = take_folders(talk, &folders, &offer, &candidates);
	return status == DR_OK ? rearrange(talk, &candidates, drop_vanished, moved_count) : status;
}
