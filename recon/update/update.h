/* Turns a destination into a goal, safely. Every way of learning the goal ends here.
 *
 * Planning changes nothing. Contents are then gathered as drafts, and verified; a draft whose path
 * is free takes it at once. The commit flushes, replaces, deletes last, and flushes again.
 * docs/faults.md says what that promises.
 *
 * Trouble with one entry goes to the site's watcher, and the rest is done. A status other than
 * DR_OK or DR_STALLED is final. */
#pragma once

#include "recon/update/site.h"

/* All entries that the destination is to hold, in path_compare() order. One that is to stay as it
 * is may point into the destination's own tree. The others are untrusted. */
struct goal {
	const struct entry **items;
	size_t count, capacity;
};

struct update_options {
	unsigned meta_parts; /* to keep */
	struct store *store; /* for the goal's files that are ENTRY_STORED; may be NULL */
	void *context;
	/* Gets each change once it is made, or in a dry run, foreseen. May be NULL. */
	void (*changed)(void *context, const struct recon_change *change);
};

struct update_stats {
	uint64_t actions[RECON_ACTION_COUNT];
	uint64_t reused_bytes;
	uint64_t failed;
};

struct update;

/* Borrows `destination`, which has been scanned, `error` and the goal's entries, but not the list.
 * DR_MALFORMED for a goal that is no tree or leaves the filter. DR_REFUSED if it would delete too
 * much. A dry run goes straight on to update_commit(). */
DR_MUST_CHECK dr_status update_plan(struct site *destination, const struct goal *goal,
                                    const struct update_options *options, struct dr_error *error,
                                    struct update **update);

/* Without a commit, reports what was done so far and removes the drafts. With `keep_drafts`, files
 * stay for the next run to build on. */
void update_abandon(struct update *update, bool keep_drafts);
void update_free(struct update **update);

/* Each path of the goal and of the destination has a step. `hint` speeds up walks in order. */
size_t update_find(const struct update *update, const char *path, size_t hint);

/* Changes the goal's metadata. Borrows its xattrs. */
DR_MUST_CHECK dr_status update_set_meta(struct update *update, size_t step,
                                        const struct meta *meta);

/* Whether the step waits for a file's content that is nowhere here. */
bool update_lacks(const struct update *update, size_t step);

/* Takes a file's content, one file at a time; unless it is lacking, that is ignored.
 * update_end_file() gives DR_STALLED if it was wrong, and the file is then still lacking. */
DR_MUST_CHECK dr_status update_begin_file(struct update *update, size_t step);
DR_MUST_CHECK dr_status update_write(struct update *update, const uint8_t *data, size_t bytes);
DR_MUST_CHECK dr_status update_end_file(struct update *update);

/* For a lacking file: call the first after changing its entry, and the second to do without it. */
void update_amend(struct update *update, size_t step);
void update_give_up(struct update *update, size_t step);

/* Drafts the files whose content is here: in the destination, in the store or in another draft.
 * Call it once the metadata is final. A file that turns out to have changed becomes lacking. */
DR_MUST_CHECK dr_status update_gather(struct update *update);

/* Files that are still lacking fail. DR_REFUSED if a limit on deletions held some back. */
DR_MUST_CHECK dr_status update_commit(struct update *update);

struct update_stats update_stats(const struct update *update);

/* After the commit: the goal's entry at this step if it is in place, or was left alone on purpose;
 * else NULL. Steps run from 0 to update_step_count(). */
const struct entry *update_outcome(const struct update *update, size_t step);
size_t update_step_count(const struct update *update);
