#include "recon/update/workset.h"

#include <sys/param.h>

#include "base/keys.h"
#include "recon/common/portions.h"
#include "recon/update/annexes.h"

struct amendment {
	size_t position;
	struct entry file;
};

static void part_free(struct workset_part **part)
{
	if (!*part)
		return;
	tree_free(&(*part)->held);
	tree_free(&(*part)->added);
	goal_free(&(*part)->goal);
	dr_free(part);
}

void workset_free(struct workset *workset)
{
	update_free(&workset->update);
	part_free(&workset->part);
	excerpt_free(&workset->excerpt);
	for (size_t i = 0; i < workset->amendments.count; i++)
		free(workset->amendments.items[i]);
	vec_free(&workset->amendments);
	*workset = (struct workset){ 0 };
}

static dr_status extract(const struct tree_index *index, const struct bitmap *shown,
                         struct indices *positions, struct tree *tree)
{
	for (size_t i = 0; (i = bitmap_next(shown, i, index->count)) < index->count; i++)
		if (!vec_push(positions, i))
			return DR_NO_MEMORY;
	*tree = index_empty_part(index);
	return index_extract(index, positions, tree);
}

/* Merges the shared entries of `part->held` with `part->added`. The two lists of positions tell
 * where in their indices those trees' entries are from. */
static dr_status merge(const struct workset *workset, const struct indices *held,
                       const struct indices *added, struct workset_part *part)
{
	const struct excerpt *excerpt = &workset->excerpt;
	const struct placement *placements = workset->goal->placements.items;
	struct goal *goal = &part->goal;
	size_t count = excerpt->shared.count + added->count;
	goal->positions = calloc(count + 1, sizeof(*goal->positions));
	if (!goal->positions || !vec_reserve(&goal->entries, count))
		return DR_NO_MEMORY;

	for (size_t i = 0, j = 0, next_held = 0; i + j < count;) {
		uint32_t shared_position =
			i < excerpt->shared.count ? excerpt->shared.items[i].position : NO_POSITION;
		uint32_t added_position =
			j < added->count ? placements[added->items[j]].position : NO_POSITION;
		struct entry *entry;
		if (added_position < shared_position) {
			entry = &part->added.entries.items[j++];
		} else {
			while (held->items[next_held] != excerpt->shared.items[i].held_position)
				next_held++;
			entry = &part->held.entries.items[next_held];
			i++;
		}
		uint32_t position = MIN(shared_position, added_position);
		entry->flags |=
			bitmap_has(&excerpt->above_plain, position) ? ENTRY_PARTLY_SHOWN : 0;
		goal->positions[goal->entries.count] = position;
		goal->entries.items[goal->entries.count++] = entry;
	}
	return DR_OK;
}

static void apply_amendment(struct amendment *amendment, struct goal *goal)
{
	size_t place = goal_place_of(goal, amendment->position);
	amendment->file.path = goal->entries.items[place]->path;
	goal_replace(goal, place, &amendment->file);
}

static dr_status unpack(const struct workset *workset, struct workset_part **part)
{
	const struct goal_index *goal = workset->goal;
	DR_AUTO(vec_free) struct indices held = { 0 };
	DR_AUTO(vec_free) struct indices added = { 0 };
	*part = calloc(1, sizeof(**part));
	if (!*part)
		return DR_NO_MEMORY;
	dr_status status = extract(goal->held, &workset->excerpt.held, &held, &(*part)->held);
	if (status == DR_OK)
		status = extract(&goal->added, &workset->excerpt.added, &added, &(*part)->added);
	if (status == DR_OK)
		status = merge(workset, &held, &added, *part);
	for (size_t i = 0; status == DR_OK && i < goal->overrides.count; i++) {
		const struct meta_override *override = &goal->overrides.items[i];
		status = goal_set_meta(&(*part)->goal,
		                       goal_place_of(&(*part)->goal, override->position),
		                       &override->meta);
	}
	for (size_t i = 0; status == DR_OK && i < workset->amendments.count; i++)
		apply_amendment(workset->amendments.items[i], &(*part)->goal);
	return status;
}

/* The old part has to outlive the new plan, which carries over what was done. */
static dr_status plan_again(struct workset *workset)
{
	DR_AUTO(part_free) struct workset_part *part = NULL;
	dr_status status = unpack(workset, &part);
	if (status == DR_OK)
		status = update_replan(workset->update, &part->held, &part->goal);
	if (part && update_changeset(workset->update)->goal == &part->goal) {
		struct workset_part *old = workset->part;
		workset->part = part;
		part = old;
	}
	return status;
}

static size_t next_plain(const struct workset *workset, size_t place)
{
	return bitmap_next(&workset->excerpt.plain, place, workset->goal->added.count);
}

/* Counts the plain files from `place` up to `end` in, or with a `sign` of -1, out. */
static void count_unshown(struct workset *workset, size_t place, size_t end, int sign)
{
	const struct goal_index *goal = workset->goal;
	struct index_reader held;
	struct index_reader added;
	index_reader_init(&held, goal->held);
	index_reader_init(&added, &goal->added);
	for (; (place = next_plain(workset, place)) < end; place++) {
		uint32_t old = goal->placements.items[place].held_position;
		unshown_count_file(&workset->unshown,
		                   old == NO_POSITION ? NULL : index_read(&held, old),
		                   index_read(&added, place), sign);
	}
}

/* Each plan takes time for all that is shown, so a wave is never smaller than what stays. */
static void show_next_wave(struct workset *workset, size_t least_end, size_t staying_count)
{
	size_t left = MAX(portions.wave_files, staying_count);
	size_t place = next_plain(workset, workset->wave_end);
	for (; place < workset->goal->added.count && (left || place < least_end);
	     place = next_plain(workset, place + 1)) {
		excerpt_show(&workset->excerpt, workset->goal, place);
		left -= left > 0;
	}
	count_unshown(workset, workset->wave_end, place, -1);
	workset->wave_end = place;
}

/* Returns how many entries leave. A file that has not got its name stays for good. */
static size_t hide_placed_files(struct workset *workset, size_t end)
{
	size_t count = 0;
	for (size_t place = workset->wave_start; (place = next_plain(workset, place)) < end;
	     place++) {
		if (!update_has_placed(workset->update,
		                       workset->goal->placements.items[place].position))
			continue;
		excerpt_hide(&workset->excerpt, workset->goal, place);
		count++;
	}
	workset->wave_start = end;
	return count;
}

dr_status workset_admit(struct workset *workset, size_t position)
{
	size_t end = goal_index_added_from(workset->goal, position + 1);
	size_t written_end = workset->admitted_end;
	workset->admitted_end = MAX(written_end, end);
	if (next_plain(workset, workset->wave_end) >= end)
		return DR_OK;
	dr_status status = update_place_arrivals(workset->update);
	if (status != DR_OK)
		return status;
	show_next_wave(workset, end,
	               workset->part->goal.entries.count - hide_placed_files(workset, written_end));
	return plan_again(workset);
}

dr_status workset_replan(struct workset *workset)
{
	dr_status status = excerpt_widen(&workset->excerpt, workset->goal);
	return status == DR_OK ? plan_again(workset) : status;
}

dr_status workset_list_newcomers(struct workset *workset, struct indices *positions)
{
	struct losses losses = changeset_count_losses(update_changeset(workset->update));
	dr_status status =
		losses_excess(&losses) ? workset_admit(workset, workset->goal->count - 1) : DR_OK;
	return status == DR_OK ? update_list_newcomers(workset->update, positions) : status;
}

static dr_status list_sizes(const struct tree_index *index, struct keys *sizes)
{
	struct index_reader reader;
	index_reader_init(&reader, index);
	for (size_t i = 0; i < index->count; i++) {
		const struct entry *entry = index_read(&reader, i);
		if (entry_is_file(entry) && !(entry->flags & (ENTRY_UNREAD | ENTRY_REFERENCE)) &&
		    !vec_push(sizes, entry->size))
			return DR_NO_MEMORY;
	}
	keys_sort(sizes);
	return DR_OK;
}

/* Whether the file lies in a reference, and will be taken from there under its own name. */
static bool is_unchanged_reference(const struct endpoint *destination, struct index_reader *added,
                                   const struct entry *file)
{
	const char *path = annexes_tree_path(destination, file->path);
	size_t position = path ? index_find(added, path) : TREE_NOT_FOUND;
	return position != TREE_NOT_FOUND && index_read(added, position)->flags & ENTRY_REFERENCE;
}

static dr_status read_candidates(const struct endpoint *destination, struct tree_index *held,
                                 const struct goal_index *goal, struct dr_error *error)
{
	DR_AUTO(vec_free) struct keys sizes = { 0 };
	DR_AUTO(vec_free) struct indices files = { 0 };
	struct index_reader reader;
	struct index_reader added;
	index_reader_init(&reader, held);
	index_reader_init(&added, &goal->added);
	dr_status status = list_sizes(&goal->added, &sizes);
	for (size_t i = 0;
	     status == DR_OK && (i = bitmap_next(&goal->dropped, i, held->count)) < held->count;
	     i++) {
		const struct entry *old = index_read(&reader, i);
		if ((old->flags & (ENTRY_UNREAD | ENTRY_UNREADABLE | ENTRY_EXCLUDED)) ==
		            ENTRY_UNREAD &&
		    keys_hold(&sizes, old->size) &&
		    !is_unchanged_reference(destination, &added, old) && !vec_push(&files, i))
			status = DR_NO_MEMORY;
	}
	return status == DR_OK ? scan_again(held, &files, &destination->scan, error) : status;
}

dr_status workset_plan(struct workset *workset, struct endpoint *destination,
                       struct tree_index *held, const struct goal_index *goal,
                       const struct update_options *options, struct dr_error *error)
{
	*workset = (struct workset){ .goal = goal };
	dr_status status =
		destination->scan.flags & SCAN_QUICK && !options_list_unread(destination->options)
			? read_candidates(destination, held, goal, error)
			: DR_OK;
	if (status == DR_OK)
		status = excerpt_choose(&workset->excerpt, destination, goal);
	if (status != DR_OK)
		return status;
	workset->unshown = (struct unshown){ .held_count = workset->excerpt.held_file_count,
		                             .goal_count = goal->count };
	count_unshown(workset, 0, goal->added.count, 1);
	show_next_wave(workset, 0, 0);

	struct update_options with_rest = *options;
	with_rest.unshown = &workset->unshown;
	status = unpack(workset, &workset->part);
	return status == DR_OK
	               ? update_plan(destination, &workset->part->held, &workset->part->goal,
	                             &with_rest, error, &workset->update)
	               : status;
}

const struct entry *workset_shown_entry(const struct workset *workset, size_t position)
{
	const struct goal *shown = &workset->part->goal;
	size_t place = goal_place_of(shown, position);
	return place == TREE_NOT_FOUND ? NULL : shown->entries.items[place];
}

const struct entry *workset_entry(const struct workset *workset, struct index_reader *added,
                                  size_t position)
{
	const struct entry *shown = workset_shown_entry(workset, position);
	return shown ? shown : index_read(added, goal_index_added_from(workset->goal, position));
}

dr_status workset_amend(struct workset *workset, size_t position, const struct entry *file)
{
	struct amendment *amendment = malloc(sizeof(*amendment));
	if (!amendment || !vec_push(&workset->amendments, amendment)) {
		free(amendment);
		return DR_NO_MEMORY;
	}
	*amendment = (struct amendment){ position, *file };
	apply_amendment(amendment, &workset->part->goal);
	update_amend(workset->update, position);
	return DR_OK;
}
