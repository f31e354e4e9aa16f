/* Turns a destination into a goal, safely. Every way of learning the goal ends here.
 *
 * A pure planner (plan/) makes a changeset, and an executor (execute/) applies it. Contents go to
 * temporary files, which are verified, and flushed in batches before they take their names. Each
 * step looks again at what it is about to replace or delete. docs/faults.md says what that
 * promises.
 *
 * A caller plans, checks the guard, and then goes round until nothing is lacking or unproven: it
 * writes the lacking files, proves the unproven ones, and gathers. Then it finishes.
 *
 * Files are named by their position in the whole goal. Trouble with one entry goes to the
 * endpoint's callbacks, and the rest is done. A status other than DR_OK is final. */
#pragma once

#include "fsscan/disk/reader.h"
#include "recon/update/endpoint.h"
#include "recon/update/likeness.h"
#include "recon/update/plan/changeset.h"

/* What an update does not see, because its trees are only excerpts. */
struct unshown {
	uint64_t held_count; /* of all held entries, shown or not, as the guard counts them */
	size_t goal_count;   /* likewise, of the goal's */

	/* The files that are yet to be shown. */
	size_t file_count, new_file_count;
	uint64_t wanted_bytes, replaced_bytes, largest_bytes;
};

/* Counts a file in, or with a `sign` of -1, out. `old` may be NULL. */
void unshown_count_file(struct unshown *unshown, const struct entry *old, const struct entry *new,
                        int sign);

/* What has come of the change at a path. The numbers travel on the wire. */
enum step_outcome {
	OUTCOME_DONE = 0,
	OUTCOME_LEFT = 1, /* it was not done, or not all of it; the user has heard of any trouble */
	OUTCOME_OVERTAKEN = 2, /* someone has changed the entry meanwhile, at either end */
	OUTCOME_CLASHED = 3,   /* the file system takes its name for that of another entry */
	OUTCOME_BLOCKED = 4,   /* an entry that is out of sight is in the way */
};

/* An update with a listener replaces and deletes only what its scan saw. The listener hears of
 * the last three outcomes in place of a warning, and may never hear of a change that is left. */
struct step_listener {
	void *context;
	void (*ended)(void *context, const char *path, enum step_outcome outcome); /* may be NULL */
};

struct update_options {
	const struct unshown *unshown; /* may be NULL */
	unsigned meta_parts;           /* to keep */
	struct store *store;           /* for the goal's files that are ENTRY_STORED; may be NULL */
	bool can_resend; /* a file can be had again if the old files that it draws on are gone */
	struct step_listener steps;
	void *context;

	/* Gets each change once all is done, or in a dry run, foreseen. May be NULL. */
	void (*changed)(void *context, const struct recon_change *change);
	/* Gets each item: a file's as it begins to arrive, and the others as `changed` does. May be
	 * NULL. */
	void (*itemised)(void *context, const struct recon_item *item);
	/* Closes the old files that the caller holds open, so that their room is freed. May be
	 * NULL. */
	void (*close_files)(void *context);
};

struct update_stats {
	uint64_t actions[RECON_ACTION_COUNT];
	uint64_t reused_bytes;
	uint64_t failed;
};

struct update;

/* Changes nothing. Borrows `destination`, its scanned tree `held`, `goal` and `error`. DR_MALFORMED
 * for a goal that is no tree or leaves the filter. */
DR_MUST_CHECK dr_status update_plan(struct endpoint *destination, const struct tree *held,
                                    const struct goal *goal, const struct update_options *options,
                                    struct dr_error *error, struct update **update);
void update_free(struct update **update);

/* Plans again for other excerpts of the same trees, or because metadata in the goal has changed.
 * Call it between two files, and before the first gathering. The old trees are borrowed until the
 * changeset has the new ones. What has been done and is no longer shown is reported now. */
DR_MUST_CHECK dr_status update_replan(struct update *update, const struct tree *held,
                                      const struct goal *goal);
/* Gives the files that have arrived their names, unless their old versions are still needed. */
DR_MUST_CHECK dr_status update_place_arrivals(struct update *update);
bool update_has_placed(const struct update *update, size_t position);

const struct changeset *update_changeset(const struct update *update);

/* Whether the guard on deletion could refuse, if files that are ENTRY_PRESUMED fail their proofs.
 */
bool update_guard_awaits_proofs(const struct update *update);

/* Lists the new files whose likenesses could sway the guard on deletion. Usually there are none. */
DR_MUST_CHECK dr_status update_list_newcomers(const struct update *update,
                                              struct indices *positions);

/* The guard on deletion. A file that is like one of `newcomers` was renamed and edited, and is no
 * loss. DR_REFUSED if too much would go; a dry run goes on, and gives that at its end. */
DR_MUST_CHECK dr_status update_guard(struct update *update, const struct likenesses *newcomers);

/* Deletes now the files that no other is known to need. */
DR_MUST_CHECK dr_status update_delete_first(struct update *update);
bool update_has_deleted(const struct update *update, const char *path);

/* After the finish, lists the entries that are known to be right, and are on the disk. */
DR_MUST_CHECK dr_status update_list_confirmed(const struct update *update,
                                              struct indices *positions);

/* Whether a file's content must still come from outside. */
bool update_lacks(const struct update *update, size_t position);
DR_MUST_CHECK dr_status update_list_lacking(const struct update *update, struct indices *positions);

/* Takes a file's content, one file at a time; unless it is lacking, that is ignored.
 * Content that was wrong is no failure: the file is then still lacking after update_end_file(). */
DR_MUST_CHECK dr_status update_begin_file(struct update *update, size_t position);
DR_MUST_CHECK dr_status update_write(struct update *update, const uint8_t *data, size_t bytes);
/* Before a write of bytes that lie at `offset` in an old file: takes as many of them as it can by
 * sharing blocks with that, and sets `*bytes` to how many. */
DR_MUST_CHECK dr_status update_share(struct update *update, struct reader *reader,
                                     const struct entry *old, uint64_t offset, uint64_t *bytes);
DR_MUST_CHECK dr_status update_end_file(struct update *update);

/* Tells that a lacking file draws on so many bytes of `old`, which then stays until the file has
 * arrived; and that all such old files have been named. */
DR_MUST_CHECK dr_status update_note_use(struct update *update, size_t position,
                                        const struct entry *old, uint64_t bytes);
void update_note_searched(struct update *update, size_t position);

/* For a lacking file. Call the first after changing its entry in the goal, and the second to do
 * without it; `why` is NULL if the user has been told. */
void update_amend(struct update *update, size_t position);
void update_give_up(struct update *update, size_t position, const char *why);

/* A file is unproven while its content is to come from another path on too weak a word. The caller
 * compares the SHA-256 of the two, and gives a verdict; a file that fails becomes lacking. */
DR_MUST_CHECK dr_status update_list_unproven(const struct update *update,
                                             struct indices *positions);
void update_give_verdict(struct update *update, size_t position, bool is_same);

/* Sets `digests` to the SHA-256 of what these files would get, or to zeros if that is not there. */
DR_MUST_CHECK dr_status update_hash_origins(struct update *update, const struct indices *positions,
                                            struct digest *digests);

/* Copies and moves the contents that are here, and gives names to all that has arrived. A file
 * whose origin turns out to have changed becomes lacking. */
DR_MUST_CHECK dr_status update_gather(struct update *update);

/* Deletes, links, sets metadata and flushes. Files that are still lacking fail. DR_REFUSED if
 * deletions were refused or limited. */
DR_MUST_CHECK dr_status update_finish(struct update *update);

/* Without a finish, keeps the new files that are whole, and reports what was done. With
 * `keep_partial`, the other temporary files stay for the next run to build on. */
void update_abandon(struct update *update, bool keep_partial);

struct update_stats update_stats(const struct update *update);
