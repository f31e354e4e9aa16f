/* Finds wanted contents that the destination holds under other names. */
#include <stdlib.h>

#include "recon/update/plan/stages.h"

/* The changes that want one content are neighbours. The first of them speaks for all. */
struct want {
	uint64_t key;
	uint32_t change;
	uint32_t claimed_count;
};

struct wants {
	struct want *items;
	size_t count, capacity;
};

static uint64_t key_of(const struct entry *entry)
{
	return entry_content_checksum(entry, false).low;
}

static bool can_move(const struct entry *entry)
{
	return entry && !entry_is_folder(entry) && entry_meta_parts(entry) &&
	       !(entry->flags & (ENTRY_UNREAD | ENTRY_UNREADABLE | ENTRY_EXCLUDED));
}

static int compare_wants(const void *a, const void *b)
{
	const struct want *first = a;
	const struct want *second = b;
	int order = DR_ORDER(first->key, second->key);
	return order ? order : DR_ORDER(first->change, second->change);
}

/* The first that wants the content of `entry`, or NULL. */
static struct want *find_wants(const struct changeset *changeset, const struct wants *wants,
                               const struct entry *entry)
{
	size_t low = vec_first_from(wants, &(struct want){ .key = key_of(entry) }, compare_wants);
	bool found =
		low < wants->count &&
		entry_same_content(changeset_at(changeset, wants->items[low].change)->new, entry);
	return found ? &wants->items[low] : NULL;
}

/* Marks a file whose content is to come from another path, unless its digest is proof enough. */
static void doubt(const struct changeset *changeset, struct change *change)
{
	if (entry_is_file(change->new) && change->new->size &&
	    (!changeset->rules->digests_are_proof || change->new->flags &ENTRY_PRESUMED))
		change->marks |= MARK_UNPROVEN;
}

/* A file that left its old name and kept its digest, size, time, mode and owner is taken to be the
 * same file. To read it at both ends would make each rename cost as much as a copy. */
bool plan_is_plain_move(const struct changeset *changeset, const struct change *change)
{
	const unsigned needed = META_TIME | META_MODE;
	return (changeset->rules->meta_parts & needed) == needed &&
	       !(change->new->flags &ENTRY_PRESUMED) &&
	       !(change_meta_differences(changeset, change, change->origin) &
	         (needed | META_OWNER));
}

static bool can_take_inode(const struct changeset *changeset, const struct change *change,
                           const struct change *from)
{
	const struct rules *rules = changeset->rules;
	const unsigned own = META_TIME | META_MODE | (rules->is_root ? META_OWNER | META_GROUP : 0);
	/* A leftover may have got an ACL or a group from its folder, or be a file on its way. */
	bool is_doubtful_leftover = change_is_leftover(from) && (from->parent != change->parent ||
	                                                         from->old->flags & ENTRY_SHARED);
	if (from->marks & MARK_LINKED || is_doubtful_leftover)
		return false;
	/* The next update in place would reach the other names, such as one in a snapshot. */
	if (rules->writes_in_place && from->old->flags & ENTRY_SHARED)
		return false;

	/* A renamed file brings along the metadata that is not kept. That would be wrong unless it
	 * goes from a name that is deleted to one that is new. */
	bool is_mere_rename =
		!change->old && from->action == ACTION_DELETE && !change_is_leftover(from);
	if (!is_mere_rename && ((rules->meta_parts & own) != own || rules->writes_in_place))
		return false;
	const unsigned basic = META_TIME | META_MODE;
	if (rules->acts_as_rsync &&
	    (rules->makes_backups || (rules->meta_parts & basic) != basic ||
	     !rules_leave_no_trace(rules, from->old) || from->old->flags & ENTRY_TIMELESS))
		return false;

	/* An inode that has another name, if only for a while, must keep its metadata. A backup
	 * does not count: a copy for its sake would make renames take room. */
	bool has_other_name = from->old->flags & ENTRY_SHARED || from->action != ACTION_DELETE ||
	                      entry_is_folder(change->old);
	return !has_other_name || !change_meta_differences(changeset, change, from->old);
}

/* A backup or a limit on deletions is about old names, so then those count as deleted. */
static bool counts_as_rename(const struct rules *rules, const struct change *from)
{
	return from->action != ACTION_DELETE || change_is_leftover(from) ||
	       !(rules->limits_deletions || rules->makes_backups || from->marks & MARK_OMITTED);
}

/* Pairs an outgoing entry with the next change that wants its content. */
static void claim(struct changeset *changeset, const struct wants *wants, struct change *from)
{
	struct want *first = find_wants(changeset, wants, from->old);
	if (!first)
		return;
	from->marks |= MARK_REUSED;
	const struct want *next = first + first->claimed_count;
	struct change *change =
		next < wants->items + wants->count ? changeset_at(changeset, next->change) : NULL;
	if (!change || !entry_same_content(change->new, from->old))
		return;

	first->claimed_count++;
	change->origin = from->old;
	change->partner = changeset_index(changeset, from);
	if (counts_as_rename(changeset->rules, from)) {
		change->marks |= MARK_RENAMED;
		from->marks |= MARK_CLAIMED;
	}
	bool is_file = entry_is_file(change->new);
	if (can_take_inode(changeset, change, from) && (is_file || !entry_is_folder(change->old)))
		change->action = ACTION_MOVE;
	else if (is_file)
		change->action = ACTION_COPY;
	if (!plan_is_plain_move(changeset, change))
		doubt(changeset, change);
}

static void copy_from(struct changeset *changeset, struct change *change,
                      const struct entry *origin)
{
	change->action = ACTION_COPY;
	change->origin = origin;
	change->partner = changeset_index(changeset, changeset_find(changeset, origin->path));
	doubt(changeset, change);
}

/* Any holder will do for a copy. */
static void offer_copy(struct changeset *changeset, const struct wants *wants,
                       const struct entry *file)
{
	const struct want *first = find_wants(changeset, wants, file);
	struct change *change = first ? changeset_at(changeset, first->change) : NULL;
	if (change && change->action == ACTION_RECEIVE && !(change->new->flags &ENTRY_STORED))
		copy_from(changeset, change, file);
}

/* What the first of a row gets, the others copy. */
static void follow_first(struct changeset *changeset, const struct wants *wants)
{
	const struct change *first = NULL;
	for (size_t i = 0; i < wants->count; i++) {
		struct change *change = changeset_at(changeset, wants->items[i].change);
		if (!first || !entry_same_content(first->new, change->new))
			first = change;
		if (change->action != ACTION_RECEIVE)
			continue;
		if (!change->new->size || change->new->flags & ENTRY_STORED) {
			change->action = ACTION_COPY;
		} else if (first != change && first->origin) {
			copy_from(changeset, change, first->origin);
		} else if (first != change) {
			change->action = ACTION_CLONE;
			change->partner = changeset_index(changeset, first);
			doubt(changeset, change);
		}
	}
}

dr_status plan_origins(struct changeset *changeset)
{
	DR_AUTO(vec_free) struct wants wants = { 0 };
	FOR_EACH_CHANGE (change, changeset)
		if (change_brings_entry(change) && !change->origin && can_move(change->new) &&
		    !vec_push(&wants, (struct want){ key_of(change->new),
		                                     changeset_index(changeset, change), 0 }))
			return DR_NO_MEMORY;
	if (!wants.count)
		return DR_OK;
	vec_sort(&wants, compare_wants);

	FOR_EACH_CHANGE (change, changeset)
		if (change->action == ACTION_DELETE && can_move(change->old))
			claim(changeset, &wants, change);
	FOR_EACH_CHANGE (change, changeset)
		if (change_brings_entry(change) && can_move(change->old) && change->old->size &&
		    change->origin != change->old)
			claim(changeset, &wants, change);

	const struct tree *held = changeset->held;
	for (size_t i = 0; i < held->entries.count; i++) {
		const struct entry *file = &held->entries.items[i];
		if (entry_is_file(file) && file->size && can_move(file))
			offer_copy(changeset, &wants, file);
	}
	follow_first(changeset, &wants);
	return DR_OK;
}
