/* Finds the folders that moved as a whole. */
#include <string.h>

#include "recon/update/plan/changeset.h"

static size_t count_below(const struct changeset *changeset, const struct change *folder)
{
	const struct change *end = changeset->changes.items + changeset->changes.count;
	const struct change *change = folder + 1;
	while (change < end && change->parent >= changeset_index(changeset, folder))
		change++;
	return (size_t)(change - folder) - 1;
}

/* The folder that the first entry below `folder` comes from, seen from the same height. */
static struct change *guess_origin(const struct changeset *changeset, const struct change *folder)
{
	const struct change *end = changeset->changes.items + changeset->changes.count;
	uint32_t index = changeset_index(changeset, folder);
	const struct change *change = folder + 1;
	while (change < end && change->parent >= index && entry_is_folder(change->new))
		change++;
	if (change == end || change->parent < index || change->action != ACTION_MOVE ||
	    !(change->marks & MARK_RENAMED))
		return NULL;
	struct change *from = changeset_at(changeset, change->partner);
	for (; from && change != folder; change = changeset_at(changeset, change->parent))
		from = changeset_at(changeset, from->parent);
	return from;
}

static bool moves_along(const struct changeset *changeset, const struct change *to,
                        const struct change *from)
{
	if (from->action != ACTION_DELETE || to->old)
		return false;
	if (!entry_is_folder(to->new))
		return to->action == ACTION_MOVE && changeset_at(changeset, to->partner) == from;
	return to->action == ACTION_MAKE && !(to->new->flags &ENTRY_PARTLY_SHOWN) &&
	       entry_is_folder(from->old) && !(from->marks & MARK_CLAIMED) &&
	       !(from->old->flags & ENTRY_MOUNT) &&
	       (!changeset->rules->acts_as_rsync ||
	        (!(from->old->flags & ENTRY_TIMELESS) &&
	         rules_leave_no_trace(changeset->rules, from->old)));
}

/* Only a folder whose every entry moves unchanged is renamed as one. Each path then holds either
 * its old or its new content at all times. */
static bool is_whole_move(const struct changeset *changeset, const struct change *to,
                          const struct change *from, size_t count)
{
	if (count != count_below(changeset, from) || !moves_along(changeset, to, from))
		return false;
	for (size_t i = 1; i <= count; i++)
		if (!moves_along(changeset, to + i, from + i) ||
		    strcmp(path_below(to[i].path, to->path),
		           path_below(from[i].path, from->path)) != 0)
			return false;
	return true;
}

void changeset_join_folder_moves(struct changeset *changeset)
{
	FOR_EACH_CHANGE (to, changeset) {
		if (to->action != ACTION_MAKE || !entry_is_folder(to->new) ||
		    to->parent == NO_CHANGE)
			continue;
		struct change *from = guess_origin(changeset, to);
		size_t count = from ? count_below(changeset, to) : 0;
		if (!from || !is_whole_move(changeset, to, from, count))
			continue;
		for (size_t i = 0; i <= count; i++) {
			to[i].action = ACTION_MOVE;
			to[i].origin = from[i].old;
			to[i].partner = changeset_index(changeset, from + i);
			to[i].marks |= MARK_RENAMED | (i ? MARK_CARRIED : 0);
			from[i].marks |= MARK_CLAIMED;
		}
		to += count;
	}
}
