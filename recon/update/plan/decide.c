/* Decides what happens at each path. */
#include <string.h>

#include "recon/update/plan/stages.h"

static bool is_same_content(const struct change *change)
{
	const struct entry *old = change->old;
	return old && (old == change->new || entry_same_content(old, change->new) ||
	               (entry_is_folder(old) && entry_is_folder(change->new)));
}

static bool has_its_content(const struct change *change)
{
	return change->marks & MARK_TRUSTED || is_same_content(change);
}

/* Sets MARK_STALE or MARK_TRUSTED. */
static void check_quickly(const struct changeset *changeset, struct change *change)
{
	const struct rules *rules = changeset->rules;
	change->marks &= ~(MARK_STALE | MARK_TRUSTED);
	if (!rules->checks_quickly || !entry_is_file(change->old) || !entry_is_file(change->new) ||
	    change->old->flags & (ENTRY_EXCLUDED | ENTRY_UNREADABLE))
		return;
	if (!rules_pass_quickly(rules, change->old, change->new,
	                        goal_meta(changeset->goal, change->position)))
		change->marks |= rules->acts_as_rsync ? MARK_STALE : 0;
	else if (!is_same_content(change))
		change->marks |= MARK_TRUSTED;
}

static bool is_declined(const struct changeset *changeset, const struct change *change)
{
	const struct rules *rules = changeset->rules;
	if (!change->old)
		return rules->makes_nothing_new && change->parent != NO_CHANGE;
	if (!rules->keeps_newer && !rules->keeps_existing && !rules->keeps_longer)
		return false;
	bool is_up_to_date = has_its_content(change) && !(change->marks & MARK_STALE);
	bool is_of_use =
		rules->keeps_existing && (rules->reference_count || rules->shows_unchanged);
	if (is_up_to_date && !is_of_use && change->partner == NO_CHANGE &&
	    !(change->marks & MARK_RESPELLED) &&
	    !change_meta_differences(changeset, change, change->old))
		return false; /* there is nothing to decline */

	size_t position = change_inode_position(changeset, change);
	const struct entry *old = changeset_old_inode(changeset, change->old);
	const struct entry *new = changeset->goal->entries.items[position];
	if (rules->keeps_longer && !is_up_to_date && entry_is_file(old) && entry_is_file(new) &&
	    old->size >= new->size)
		return true;
	return rules_decline(rules, old, new, goal_meta(changeset->goal, position));
}

/* For an old entry that has the right content. To change the metadata of an inode would change its
 * other names too. A stale file stays only if nobody could tell it from a new one. */
static bool can_keep_inode(const struct changeset *changeset, const struct change *change)
{
	const struct rules *rules = changeset->rules;
	const struct entry *old = change->old;
	bool is_stale = change->marks & MARK_STALE;
	bool gets_time =
		rules->meta_parts & META_TIME || rules->is_root || old->meta.uid == rules->own_uid;
	if (is_stale && (!gets_time || rules->makes_backups))
		return false;
	if (rules->writes_in_place)
		return true;
	if (old->flags & ENTRY_SHARED &&
	    (is_stale || change_meta_differences(changeset, change, old)))
		return false;
	return !is_stale || rules_leave_no_trace(rules, old);
}

static void choose_action(const struct changeset *changeset, struct change *change)
{
	const struct entry *old = change->old;
	bool in_place = has_its_content(change);
	if (in_place && can_keep_inode(changeset, change)) {
		change->action = ACTION_KEEP;
	} else if (entry_is_device(change->new) && !changeset->rules->is_root) {
		change->action = ACTION_SPARE;
		change->obstacle = OBSTACLE_DEVICE;
	} else if (entry_is_file(change->new)) {
		change->action = in_place ? ACTION_COPY : ACTION_RECEIVE;
		change->origin = in_place ? old : NULL;
	} else {
		change->action = ACTION_MAKE;
		change->origin = in_place ? old : NULL;
	}
	plan_reference(changeset, change);
}

static void decide_wanted(const struct changeset *changeset, struct change *change)
{
	const struct entry *inode =
		changeset->goal->entries.items[change_inode_position(changeset, change)];
	check_quickly(changeset, change);
	if (change->old && change->old->kind == ENTRY_SYMLINK &&
	    change->old->flags & ENTRY_UNLISTED)
		change->obstacle = OBSTACLE_LINK;
	if (inode->kind == ENTRY_SKIPPED || change->obstacle)
		change->marks |= change->old ? 0 : MARK_MISSING;
	else if (!is_declined(changeset, change))
		choose_action(changeset, change);

	if (change->action == ACTION_SPARE || change->new->flags & ENTRY_UNLISTED)
		change->marks |= MARK_SHIELDS;
	else if (change->action == ACTION_KEEP && change->old->flags & ENTRY_UNLISTED)
		change->obstacle = OBSTACLE_UNLISTED;
}

static bool is_due_to_go(const struct rules *rules, const struct change *change,
                         const struct change *parent)
{
	uint32_t flags = change->old->flags;
	if (change_is_leftover(change))
		return true;
	if (flags & ENTRY_IGNORED || change->path[0] == '/' || change->marks & MARK_RESPELLED)
		return false;
	bool folder_goes = parent && entry_is_folder(parent->old) &&
	                   (parent->action == ACTION_DELETE || change_brings_entry(parent));
	return folder_goes ? rules->deletes || rules->empties_folders
	                   : rules->deletes && !(flags & ENTRY_DEPENDENT);
}

void plan_decide(struct changeset *changeset, struct change *change)
{
	const struct change *parent = changeset_at(changeset, change->parent);
	if (parent && parent->marks & MARK_SHIELDS && !change_is_leftover(change)) {
		bool by_trouble = parent->obstacle || parent->marks & MARK_MISSING;
		change->marks |= MARK_SHIELDS | (by_trouble ? MARK_MISSING : 0);
		return;
	}

	if (change->new)
		decide_wanted(changeset, change);
	else if (is_due_to_go(changeset->rules, change, parent))
		change->action = ACTION_DELETE;
	else if (change->old->flags & (ENTRY_IGNORED | ENTRY_DEPENDENT))
		change->marks |= MARK_SHIELDS;

	if (change->old && change->old->flags & ENTRY_UNLISTED)
		change->marks |= MARK_SHIELDS;
	if (change->action == ACTION_MAKE && entry_is_folder(change->new) &&
	    (change->old || (parent && parent->marks & MARK_BLOCKED)))
		change->marks |= MARK_BLOCKED;
}

void plan_note_stay(struct changeset *changeset, const struct change *change)
{
	const struct entry *old = change->old;
	struct change *parent = changeset_at(changeset, change->parent);
	if (!old || !parent || change->action != ACTION_SPARE || old->path[0] == '/' ||
	    (!change->new && change->marks &MARK_RESPELLED))
		return;
	parent->marks |= MARK_OCCUPIED | (old->flags & ENTRY_IGNORED ? MARK_IGNORES : 0);
	struct change *first_name =
		old->kind == ENTRY_HARD_LINK ? changeset_find(changeset, old->target) : NULL;
	if (first_name)
		first_name->marks |= MARK_LINKED;
}

/* Spares an old folder in which something stays, and says why if the user cannot tell. */
static void spare_full_folder(struct change *change)
{
	if (change->new) {
		change->obstacle = OBSTACLE_FOLDER;
		change->marks |= MARK_MISSING;
	} else if (change->old->flags & ENTRY_HIDES || change->marks & MARK_IGNORES) {
		change->obstacle = OBSTACLE_KEEPS_EXCLUDED;
	} else if (change->old->flags & ENTRY_UNREADABLE) {
		change->obstacle = OBSTACLE_UNLISTED;
	}
	change->action = ACTION_SPARE;
}

static bool leaves_backup(const struct rules *rules, const struct change *change)
{
	return rules->sibling_suffix && change->action == ACTION_DELETE &&
	       !entry_is_folder(change->old) && !change_is_leftover(change) &&
	       !rules_is_sibling_backup(rules, change->path);
}

/* From the bottom up, as deletions will go: a folder can go only once it is empty. */
void plan_deletions(struct changeset *changeset)
{
	const struct rules *rules = changeset->rules;
	uint64_t allowed = rules->limits_deletions ? rules->most_deletions : UINT64_MAX;
	for (size_t i = changeset->changes.count; i--;) {
		struct change *change = &changeset->changes.items[i];
		bool goes = change->action == ACTION_DELETE || change_brings_entry(change);
		if (goes && entry_is_folder(change->old) &&
		    (change->marks & MARK_OCCUPIED ||
		     change->old->flags & (ENTRY_HIDES | ENTRY_UNLISTED)))
			spare_full_folder(change);

		bool counts = change->action == ACTION_DELETE && !change_is_leftover(change);
		if (counts && allowed) {
			allowed--;
		} else if (counts) {
			change->action = ACTION_SPARE;
			changeset->deletions_withheld++;
		}
		plan_note_stay(changeset, change);
		if (leaves_backup(rules, change))
			changeset_at(changeset, change->parent)->marks |=
				MARK_OCCUPIED | MARK_IGNORES;
	}
}

/* The first name of a file is spared, so the next name that is not takes the content. */
static void inherit(struct changeset *changeset, struct change *spared, struct change *heir)
{
	heir->new = spared->new;
	heir->position = spared->position;
	heir->partner = NO_CHANGE;
	check_quickly(changeset, heir);
	choose_action(changeset, heir);
	if (!change_is_left_out(heir))
		spared->partner = changeset_index(changeset, heir);

	/* Under --quick, the first name may never have been read. */
	if (heir->action == ACTION_RECEIVE && is_same_content(spared)) {
		heir->action = ACTION_COPY;
		heir->origin = spared->old;
	}
}

void plan_hard_links(struct changeset *changeset)
{
	FOR_EACH_CHANGE (link, changeset) {
		struct change *target = changeset_at(changeset, link->partner);
		if (!change_is_link(link) || link->action == ACTION_SPARE || !target)
			continue;
		if (change_is_left_out(target) && target->partner == NO_CHANGE) {
			inherit(changeset, target, link);
			continue;
		}
		if (change_is_left_out(target)) {
			link->partner = target->partner;
			target = changeset_at(changeset, link->partner);
		}
		bool is_linked = link->old && link->old->kind == ENTRY_HARD_LINK &&
		                 strcmp(link->old->target, target->path) == 0;
		link->action =
			is_linked && !change_brings_entry(target) ? ACTION_KEEP : ACTION_MAKE;
		link->marks |= is_linked ? MARK_RELINKED : 0;
	}
}
