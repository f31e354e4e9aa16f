/* Tells of each step as rsync would. That knows no renames, and counts a file as transferred
 * wherever its contents come from. */
#include "recon/update/execute/executor.h"

/* For a hard link, a change at its path that has its inode's entry. */
static struct change with_inode(const struct update *update, const struct change *change)
{
	struct change whole = *change;
	whole.position = (uint32_t)change_inode_position(&update->set, change);
	whole.new = update->set.goal->entries.items[whole.position];
	return whole;
}

static enum item_update find_update(const struct change *change, bool is_link)
{
	bool keeps_content =
		change->action == ACTION_KEEP || (change->origin && change->origin == change->old);
	if (change->marks & MARK_OMITTED)
		return ITEM_STAYS;
	if (is_link || (change->action == ACTION_LINK && change->marks & MARK_REFERENCED))
		return ITEM_LINKED;
	if (keeps_content && !(change->marks & MARK_STALE))
		return ITEM_STAYS;
	return entry_is_file(change->new) && !(change->marks & MARK_REFERENCED) ? ITEM_TRANSFERRED
	                                                                        : ITEM_MADE;
}

static unsigned find_aspects(const struct update *update, const struct change *change,
                             const struct entry *before, bool is_rewritten)
{
	const struct entry *new = change->new;
	unsigned aspects = report_aspects(update, change, before);
	if (!is_rewritten)
		return aspects;
	if (!(update->rules.meta_parts & entry_meta_parts(new) & META_TIME))
		aspects |= RECON_TIME;
	if (entry_is_file(new) && before->size != new->size)
		aspects |= RECON_SIZE;
	if (entry_is_file(new) ? !update->rules.checks_quickly : !entry_is_folder(new))
		aspects |= entry_same_content(before, new) ? 0 : RECON_CONTENT;
	return aspects;
}

static void describe(const struct update *update, const struct change *named,
                     struct recon_item *item)
{
	struct change change = with_inode(update, named);
	const struct entry *new = change.new;
	const struct entry *old = changeset_old_inode(&update->set, change.old);
	struct reference before = { old, old && old->kind == new->kind ? FIT_KIND : FIT_NONE };
	if (!old || (!before.fit && (entry_is_file(new) || entry_is_folder(new))) ||
	    change.marks & MARK_REFERENCED)
		before = changeset_find_reference(&update->set, &change);

	bool is_link = change_is_link(named);
	item->kind = new->kind;
	item->update = find_update(&change, is_link);
	item->is_new = !before.fit;
	item->size = entry_apparent_bytes(new);
	item->meta = *goal_meta(update->set.goal, change.position);
	item->target = new->kind == ENTRY_SYMLINK ? new->target : NULL;
	bool is_matched = item->update == ITEM_STAYS ||
	                  before.fit >= (is_link ? FIT_CONTENT : FIT_ALL) ||
	                  (is_link && change.action == ACTION_KEEP);
	if (is_link && !is_matched) {
		const struct change *first = partner_of(update, named);
		item->target = first ? first->path : new->path;
		item->first_name = true;
	}
	if (before.fit)
		item->aspects =
			find_aspects(update, &change, before.entry,
		                     item->update == ITEM_TRANSFERRED || !is_matched ||
		                             (item->update == ITEM_MADE && entry_is_file(new)));
}

static void tell(struct update *update, const struct change *change, struct recon_item *item)
{
	item->path = *change->path ? change->path : update->endpoint->root.name;
	step_of(update, change)->marks |= STEP_ITEMISED;
	update->options.itemised(update->options.context, item);
}

static bool wants_items(const struct update *update)
{
	return update->options.itemised && manner_has(update->endpoint->options, MANNER_ITEMS);
}

static void tell_of_entry(struct update *update, const struct change *change)
{
	struct recon_item item = { .event = ITEM_ENTRY };
	if (!wants_items(update) || change->new->flags & ENTRY_BARE ||
	    step_has(update, change, STEP_ITEMISED))
		return;
	describe(update, change, &item);
	if (item_is_change(&item) || manner_has(update->endpoint->options, MANNER_UNCHANGED_ITEMS))
		tell(update, change, &item);
}

/* The new folders above it come first, unless metadata that is yet to come could change their
 * items. */
void items_announce(struct update *update, const struct change *file)
{
	if (!wants_items(update))
		return;
	for (const struct change *top = NULL; top != file;) {
		top = file;
		for (const struct change *folder = parent_of(update, top);
		     folder && folder->action == ACTION_MAKE && !update->rules.reference_count &&
		     !step_has(update, folder, STEP_ITEMISED);
		     folder = parent_of(update, top))
			top = folder;
		tell_of_entry(update, top);
		step_of(update, top)->marks |= STEP_ITEMISED;
	}
}

void items_report(struct update *update, const struct change *change)
{
	const struct entry *old = changeset_old_inode(&update->set, change->old);
	bool is_done = state_of(update, change) == STATE_DONE;
	if (!update->options.itemised)
		return;
	if (change->obstacle == OBSTACLE_DEVICE)
		tell(update, change,
		     &(struct recon_item){ ITEM_SKIPPED, .kind = change->new->kind });
	else if (change->obstacle == OBSTACLE_FOLDER ||
	         (change->obstacle == OBSTACLE_KEEPS_EXCLUDED && !backup_lies_in(update, change)))
		tell(update, change, &(struct recon_item){ ITEM_KEPT, .kind = ENTRY_FOLDER });
	else if (change->marks & MARK_OMITTED ||
	         (is_done && change->action != ACTION_SPARE && change->action != ACTION_DELETE))
		tell_of_entry(update, change);
	else if (is_done && change->action == ACTION_DELETE && !change_is_leftover(change))
		tell(update, change,
		     &(struct recon_item){ ITEM_DELETED, .kind = old->kind,
		                           .meta.mode = old->meta.mode });
}
