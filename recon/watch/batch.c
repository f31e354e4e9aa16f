#include "recon/watch/batch.h"

#include "fsscan/tree/zipper.h"

enum {
	/* Past these, it pays to ask whether the receiver has a folder or a file already. */
	MOST_UNASKED_ENTRIES = 32,
	MOST_UNASKED_NEW_BYTES = 256 << 10,
};

/* A stamp covers all metadata, but a second write within its tick leaves it as it is. */
static bool differ(const struct entry *old, const struct entry *new)
{
	return !old || !new || old->kind != new->kind || old->stamp != new->stamp ||
	       (!((old->flags | new->flags) & ENTRY_UNREAD) && entry_has_meta(new) &&
	        !entry_same_content(old, new));
}

dr_status batch_find_changes(const struct focus *seen, const struct tree_index *sent,
                             const struct tree_index *found, struct focus *changed)
{
	struct zipper both;
	dr_status status = DR_OK;
	for (zipper_init(&both, sent, found, NULL); status == DR_OK && zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		if (!differ(old, new))
			continue;
		/* Of a folder, no more can be said than has been seen. The time of one on the way
		 * may have changed for an excluded file, which is no news. */
		enum focus_depth depth =
			entry_is_folder(new) ? focus_depth(seen, both.path) : FOCUS_ALL;
		if (entry_is_folder(old) && entry_is_folder(new))
			depth = depth == FOCUS_WAY ? FOCUS_NONE : FOCUS_ENTRY;
		if (depth != FOCUS_NONE)
			status = focus_add(changed, both.path,
			                   depth == FOCUS_WAY ? FOCUS_ENTRY : depth);
	}
	return status;
}

/* These options decide on one path by what is at others. */
static bool needs_whole_tree(const struct endpoint_options *options)
{
	return options->extension.reference_count ||
	       manner_has(options, MANNER_KEEP_FOLDER_LINKS) ||
	       options->extension.alterations.flags & ALTER_NO_EMPTY_FOLDERS ||
	       filter_listed(options->filter, 0);
}

static bool has_other_names(const struct entry *entry)
{
	return entry && (entry->flags & ENTRY_SHARED || entry->kind == ENTRY_HARD_LINK);
}

enum batch_way batch_choose_way(const struct endpoint_options *options, const struct focus *changed,
                                const struct tree_index *sent, const struct tree_index *found)
{
	if (focus_is_empty(changed))
		return BATCH_NOTHING;
	if (focus_is_whole(changed) || needs_whole_tree(options))
		return BATCH_WHOLE;

	bool folders_come_or_go = false;
	uint64_t new_bytes = 0;
	struct zipper both;
	for (zipper_init(&both, sent, found, NULL); zipper_next(&both);) {
		const struct entry *old = both.entries[0];
		const struct entry *new = both.entries[1];
		if (options->flags & RECON_HARD_LINKS &&
		    (has_other_names(old) || has_other_names(new)))
			return BATCH_WHOLE;
		folders_come_or_go |= entry_is_folder(old) != entry_is_folder(new);
		new_bytes += entry_is_file(new) && !entry_is_file(old) ? new->size : 0;
	}
	return (folders_come_or_go && found->count > MOST_UNASKED_ENTRIES) ||
	                       new_bytes > MOST_UNASKED_NEW_BYTES
	               ? BATCH_OFFERED
	               : BATCH_UNASKED;
}
