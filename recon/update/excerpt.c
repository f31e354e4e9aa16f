#include "recon/update/excerpt.h"

#include <string.h>

#include "base/keys.h"
#include "fsscan/disk/walker.h"
#include "recon/common/portions.h"
#include "recon/update/plan/changeset.h"

void excerpt_free(struct excerpt *excerpt)
{
	bitmap_free(&excerpt->held);
	bitmap_free(&excerpt->added);
	vec_free(&excerpt->shared);
	bitmap_free(&excerpt->plain);
	bitmap_free(&excerpt->above_plain);
}

/* What ties one path to another. All are hashes, so a collision only shows an entry too many. */
struct ties {
	struct keys contents;  /* of the added files */
	struct bitmap is_held; /* for each of those: a held file that has it is shown */
	struct keys link_targets;
	size_t arriving_count;
};

static void ties_free(struct ties *ties)
{
	vec_free(&ties->contents);
	bitmap_free(&ties->is_held);
	vec_free(&ties->link_targets);
}

static uint64_t path_key(const char *path)
{
	return hash_bytes(path, strlen(path), 0);
}

static bool has_known_content(const struct entry *entry)
{
	return entry_is_file(entry) && entry->size &&
	       !(entry->flags & (ENTRY_UNREAD | ENTRY_UNREADABLE | ENTRY_EXCLUDED));
}

static uint64_t content_key(const struct entry *file)
{
	return digest_checksum(file->digest).low;
}

static bool note_ties(struct ties *ties, const struct tree_index *index, bool is_added)
{
	struct index_reader reader;
	index_reader_init(&reader, index);
	for (size_t i = 0; i < index->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		ties->arriving_count += (bool)(entry->flags & ENTRY_ARRIVING);
		if (entry->kind == ENTRY_HARD_LINK &&
		    !vec_push(&ties->link_targets, path_key(entry->target)))
			return false;
		if (is_added && has_known_content(entry) &&
		    !vec_push(&ties->contents, content_key(entry)))
			return false;
	}
	return true;
}

static dr_status find_ties(struct ties *ties, const struct endpoint *destination,
                           const struct goal_index *goal)
{
	if (!vec_reserve(&ties->contents, goal->added.count) ||
	    !note_ties(ties, &goal->added, true) ||
	    (destination->scan.flags & SCAN_HARD_LINKS && !note_ties(ties, goal->held, false)))
		return DR_NO_MEMORY;
	keys_sort(&ties->contents);
	keys_sort(&ties->link_targets);
	return bitmap_reset(&ties->is_held, ties->contents.count);
}

static bool is_linked(const struct ties *ties, const struct entry *entry)
{
	return entry->kind == ENTRY_HARD_LINK ||
	       (ties->link_targets.count && keys_hold(&ties->link_targets, path_key(entry->path)));
}

/* Whether it is the first held file with a content that an added one has. */
static bool take_origin(struct ties *ties, const struct entry *old)
{
	if (!has_known_content(old))
		return false;
	size_t place = keys_below(&ties->contents, content_key(old));
	if (place == ties->contents.count || ties->contents.items[place] != content_key(old) ||
	    bitmap_has(&ties->is_held, place))
		return false;
	bitmap_add(&ties->is_held, place);
	return true;
}

/* Whether something may have to be done or said even about an entry that is as it should be, or
 * a backup beside its file must keep clear of it. */
static bool needs_all(const struct endpoint_options *options)
{
	return options->extension.reference_count ||
	       (options->extension.backup_suffix && !options->backup_dir) ||
	       manner_has(options, MANNER_REMOVE_SOURCE | MANNER_UNCHANGED_ITEMS);
}

static void show_held(struct excerpt *excerpt, struct ties *ties, const struct goal_index *goal,
                      bool shows_all)
{
	struct index_reader reader;
	index_reader_init(&reader, goal->held);
	for (size_t i = 0; i < goal->held->count; i++) {
		const struct entry *old = index_read(&reader, i);
		excerpt->held_file_count += losses_count_as_held(old);
		if (take_origin(ties, old) || !i || shows_all || bitmap_has(&goal->dropped, i) ||
		    is_linked(ties, old) || old->flags & ENTRY_UNLISTED)
			bitmap_add(&excerpt->held, i);
	}
}

static bool has_lone_content(const struct ties *ties, const struct entry *file)
{
	size_t place = keys_below(&ties->contents, content_key(file));
	return !bitmap_has(&ties->is_held, place) &&
	       (place + 1 == ties->contents.count ||
	        ties->contents.items[place + 1] != ties->contents.items[place]);
}

/* A backup's place is checked before anything is written, so its file has to be shown by then. */
static bool replaces_plainly(const struct ties *ties, const struct endpoint *destination,
                             const struct entry *old)
{
	return entry_is_file(old) && !endpoint_makes_backups(destination) &&
	       !(has_known_content(old) && keys_hold(&ties->contents, content_key(old)));
}

/* Where letter case is ignored, a new name may lead to an entry that is listed under another. */
static bool is_free(struct walker *walker, const struct goal_index *goal, const char *path)
{
	struct stat info;
	return goal->held->count <= 1 || (path_is_valid(path) && !walker_stat(walker, path, &info));
}

static void hide_plain_files(struct excerpt *excerpt, const struct ties *ties,
                             const struct endpoint *destination, const struct goal_index *goal)
{
	DR_AUTO(walker_free) struct walker walker = { .root = &destination->root };
	struct index_reader held;
	struct index_reader added;
	index_reader_init(&held, goal->held);
	index_reader_init(&added, &goal->added);
	for (size_t i = 1; i < goal->added.count; i++) {
		const struct entry *new = index_read(&added, i);
		uint32_t old = goal->placements.items[i].held_position;
		if (!(new->flags &ENTRY_ARRIVING) || is_linked(ties, new) ||
		    !has_lone_content(ties, new))
			continue;
		if (old == NO_POSITION
		            ? is_free(&walker, goal, new->path)
		            : bitmap_has(&goal->dropped, old) &&
		                      replaces_plainly(ties, destination, index_read(&held, old))) {
			bitmap_add(&excerpt->plain, i);
			excerpt_hide(excerpt, goal, i);
		}
	}
}

/* A path of either tree. What a tree does not have there is NO_POSITION. */
struct stop {
	size_t path_length;
	struct placement at;
	bool is_shared, is_plain, is_shown, is_above_plain;
};

/* Walks both trees, with the folders that lead to the current path. */
struct climb {
	struct excerpt *excerpt;
	VEC(struct stop) folders;
	struct buf path; /* of the deepest of those */
};

static void climb_free(struct climb *climb)
{
	vec_free(&climb->folders);
	buf_free(&climb->path);
}

static void leave_folders(struct climb *climb, const char *path, size_t length)
{
	size_t shared = path_shared_bytes(path, (const char *)climb->path.data,
	                                  length < climb->path.size ? length : climb->path.size);
	for (; climb->folders.count; climb->folders.count--) {
		size_t folder = climb->folders.items[climb->folders.count - 1].path_length;
		if (!folder || (folder <= shared && path[folder] == '/'))
			return;
	}
}

/* Shows a stop, and the folders above it from the top down, so that `shared` stays in order. */
static bool show_last_stop(struct climb *climb)
{
	struct excerpt *excerpt = climb->excerpt;
	struct stop *stops = climb->folders.items;
	size_t count = climb->folders.count;
	bool is_plain = stops[count - 1].is_plain;
	for (size_t i = count - 1; is_plain && i && !stops[i - 1].is_above_plain; i--) {
		stops[i - 1].is_above_plain = true;
		if (stops[i - 1].at.position != NO_POSITION)
			bitmap_add(&excerpt->above_plain, stops[i - 1].at.position);
	}
	size_t first = count - 1;
	while (first && !stops[first - 1].is_shown)
		first--;
	for (struct stop *stop = stops + first; stop < stops + count - is_plain; stop++) {
		stop->is_shown = true;
		if (stop->at.held_position != NO_POSITION)
			bitmap_add(&excerpt->held, stop->at.held_position);
		if (stop->is_shared && !vec_push(&excerpt->shared, stop->at))
			return false;
	}
	return true;
}

static bool visit(struct climb *climb, const struct entry *entry, struct stop stop, bool matters,
                  bool is_folder)
{
	if (!matters && !is_folder)
		return true;
	stop.path_length = strlen(entry->path);
	leave_folders(climb, entry->path, stop.path_length);
	if (!vec_push(&climb->folders, stop) || (matters && !show_last_stop(climb)))
		return false;
	climb->folders.count -= !is_folder;
	return !is_folder || buf_set_string(&climb->path, entry->path, stop.path_length);
}

static bool visit_held(struct climb *climb, const struct goal_index *goal, const struct entry *old,
                       size_t held_position, size_t *position)
{
	struct stop stop = { .at = { NO_POSITION, (uint32_t)held_position },
		             .is_shared = !bitmap_has(&goal->dropped, held_position) };
	if (stop.is_shared)
		stop.at.position = (uint32_t)(*position)++;
	bool matters = bitmap_has(&climb->excerpt->held, held_position) ||
	               (stop.is_shared && goal_index_find_override(goal, stop.at.position));
	return visit(climb, old, stop, matters, entry_is_folder(old));
}

dr_status excerpt_widen(struct excerpt *excerpt, const struct goal_index *goal)
{
	DR_AUTO(climb_free) struct climb climb = { .excerpt = excerpt };
	struct index_reader held;
	struct index_reader added;
	index_reader_init(&held, goal->held);
	index_reader_init(&added, &goal->added);
	excerpt->shared.count = 0;

	bool fits = true;
	for (size_t i = 0, j = 0, position = 0;
	     fits && (i < goal->held->count || j < goal->added.count);) {
		const struct entry *old = i < goal->held->count ? index_read(&held, i) : NULL;
		const struct placement *next =
			j < goal->added.count ? &goal->placements.items[j] : NULL;
		const struct entry *new =
			next && next->position == position ? index_read(&added, j) : NULL;
		if (!new || (old && path_compare(old->path, new->path) < 0)) {
			fits = visit_held(&climb, goal, old, i++, &position);
			continue;
		}
		/* A path that the goal has twice is shown twice, and the planner refuses it. */
		bool replaces = next->held_position == i && bitmap_has(&goal->dropped, i);
		struct stop stop = { .at = *next, .is_plain = bitmap_has(&excerpt->plain, j++) };
		fits = visit(&climb, new, stop, true,
		             entry_is_folder(new) || (replaces && entry_is_folder(old)));
		i += replaces;
		position++;
	}
	return fits ? DR_OK : DR_NO_MEMORY;
}

dr_status excerpt_choose(struct excerpt *excerpt, const struct endpoint *destination,
                         const struct goal_index *goal)
{
	DR_AUTO(ties_free) struct ties ties = { 0 };
	if (bitmap_reset(&excerpt->held, goal->held->count) != DR_OK ||
	    bitmap_reset(&excerpt->added, goal->added.count) != DR_OK ||
	    bitmap_reset(&excerpt->plain, goal->added.count) != DR_OK ||
	    bitmap_reset(&excerpt->above_plain, goal->count) != DR_OK ||
	    find_ties(&ties, destination, goal) != DR_OK)
		return DR_NO_MEMORY;

	for (size_t i = 0; i < goal->added.count; i++)
		bitmap_add(&excerpt->added, i);
	const struct endpoint_options *options = destination->options;
	show_held(excerpt, &ties, goal, needs_all(options));
	if (ties.arriving_count > portions.wave_files && !needs_all(options) &&
	    !manner_has(options, MANNER_DELAY))
		hide_plain_files(excerpt, &ties, destination, goal);
	return excerpt_widen(excerpt, goal);
}

void excerpt_show(struct excerpt *excerpt, const struct goal_index *goal, size_t place)
{
	bitmap_add(&excerpt->added, place);
	if (goal->placements.items[place].held_position != NO_POSITION)
		bitmap_add(&excerpt->held, goal->placements.items[place].held_position);
}

void excerpt_hide(struct excerpt *excerpt, const struct goal_index *goal, size_t place)
{
	bitmap_remove(&excerpt->added, place);
	if (goal->placements.items[place].held_position != NO_POSITION)
		bitmap_remove(&excerpt->held, goal->placements.items[place].held_position);
}
