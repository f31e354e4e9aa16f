/* The inside of an update: one step for each path, in tree order. */
#pragma once

#include "fsscan/disk/cache.h"
#include "fsscan/disk/draft.h"
#include "fsscan/disk/reader.h"
#include "recon/update/update.h"
#include "recon/update/write_behind.h"

#define NO_STEP UINT32_MAX

enum action {
	ACTION_SPARE,   /* nothing happens here */
	ACTION_KEEP,    /* the content stays, and the metadata may change */
	ACTION_MAKE,    /* anything but a file is made from its entry alone */
	ACTION_RECEIVE, /* the content comes from outside */
	ACTION_COPY,    /* of the origin's old file; without an origin, from the store */
	ACTION_CLONE,   /* of the origin's new file */
	ACTION_MOVE,    /* the origin's old entry is renamed */
	ACTION_DELETE,
};

enum state {
	STATE_PENDING,
	STATE_DRAFTED,
	STATE_DONE,
	STATE_FAILED,
};

enum mark {
	MARK_SHIELDS = 1 << 0,   /* all below it is spared */
	MARK_BLOCKED = 1 << 1,   /* a new folder that must wait for something else to make way */
	MARK_OCCUPIED = 1 << 2,  /* an old folder in which something stays */
	MARK_RENAMED = 1 << 3,   /* its content leaves the origin's path, however it gets here */
	MARK_CLAIMED = 1 << 4,   /* it is the origin of such a step */
	MARK_REUSED = 1 << 5,    /* its old content lives on under a new name */
	MARK_CARRIED = 1 << 6,   /* it moves with a folder above it */
	MARK_RESPELLED = 1 << 7, /* the file system takes its old and new names for the same */
	MARK_RELINKED = 1 << 8,  /* a hard link that only follows its target to a new inode */
	MARK_TOUCHED = 1 << 9,   /* a folder whose names, and so whose time, changed */
	MARK_OPENED = 1 << 10,   /* a folder that was made writable for now */
	MARK_DIRTY = 1 << 11,    /* it has yet to be flushed */
};

struct step {
	const struct entry *old, *new; /* either may be NULL */
	uint32_t parent, origin;
	uint32_t meta : 31; /* if not 0: from 1, its place in `metas`, which overrides `new` */
	uint32_t draft : 1; /* it has one */
	uint16_t marks;
	uint8_t action, state;
};

struct update {
	struct site *site;
	struct update_options options;
	uint32_t flags;
	uint32_t time_step_ns;
	struct dr_error *error;
	struct update_stats stats;

	VEC(struct step) steps;
	VEC(struct meta) metas;
	size_t drafts_expected;
	bool holds_deletions; /* a file has not arrived, and an old name may be its only copy */
	uint64_t deletions_withheld; /* by the limit */
	bool ended;

	struct walker walker;
	struct reader reader;
	struct draft draft;
	struct step *drafting; /* the step that `draft` is open for, or NULL */
	uint32_t draft_salt;
	struct buf chunk;
	struct write_behind behind;

	/* New files' records for the cache. Those in the first `settled_bytes` took their names
	 * long enough ago, and those in the first `settling_bytes` had by `settling_us`. */
	struct buf written;
	size_t settled_bytes, settling_bytes;
	uint64_t settling_us;
};

static inline const char *step_path(const struct step *step)
{
	return step->new ? step->new->path : step->old->path;
}

static inline struct step *step_parent(const struct update *update, const struct step *step)
{
	return step->parent == NO_STEP ? NULL : &update->steps.items[step->parent];
}

static inline struct step *step_origin(const struct update *update, const struct step *step)
{
	return step->origin == NO_STEP ? NULL : &update->steps.items[step->origin];
}

/* Whether another inode is to take the path. */
static inline bool step_brings_entry(const struct step *step)
{
	return step->action != ACTION_SPARE && step->action != ACTION_KEEP &&
	       step->action != ACTION_DELETE;
}

static inline bool step_is_over(const struct step *step)
{
	return step->state == STATE_DONE || step->state == STATE_FAILED;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `step` is a name to declare */
#define FOR_EACH_STEP(step, update)                                                                \
	for (struct step *step = (update)->steps.items;                                            \
	     (step) < (update)->steps.items + (update)->steps.count; (step)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* steps.c */

/* Passes on any status but one entry's trouble. That is warned of, and fails the step. */
dr_status step_settle(struct update *update, struct step *step, dr_status status);

/* step_settle() for a system call that has just failed. */
dr_status step_fail_errno(struct update *update, struct step *step, const char *action);

/* Likewise, but the step stands: only some of its metadata could not be set. */
dr_status step_miss_meta(struct update *update, const struct step *step);

/* Fails the step without a word. */
void step_fail(struct update *update, struct step *step);

/* The goal's metadata, as far as the file system can hold it. */
struct meta step_wanted_meta(const struct update *update, const struct step *step);

/* The parts in which that differs from `entry`'s. */
unsigned step_meta_changes(const struct update *update, const struct step *step,
                           const struct entry *entry);

/* The stages of planning, in order: merge.c, decide.c, origins.c, and decide.c again. */
DR_MUST_CHECK dr_status plan_merge(struct update *update, const struct goal *goal);
DR_MUST_CHECK dr_status plan_actions(struct update *update);
DR_MUST_CHECK dr_status plan_origins(struct update *update);
DR_MUST_CHECK dr_status plan_guard_deletions(struct update *update);

/* A part of plan_actions(). */
DR_MUST_CHECK dr_status plan_spellings(struct update *update);

/* Once the metadata is final. The second needs the first. */
void plan_unshare(struct update *update);
void plan_folder_moves(struct update *update);

/* stage.c. The `bool` ones set errno when they fail. */

/* Readies a folder for changes to its names: makes it if it is new, and makes it writable. */
DR_MUST_CHECK dr_status stage_folder(struct update *update, struct step *folder);

/* Where a step's draft is, while `draft` is set. `name` holds the spot's name. */
DR_MUST_CHECK bool stage_find_draft(const struct update *update, struct walker *walker,
                                    const struct step *step, struct draft_name *name,
                                    struct spot *spot);

/* Drafts an entry that needs nothing from outside. It may fail, or become lacking. */
DR_MUST_CHECK dr_status stage_here(struct update *update, struct step *step);

void stage_discard(struct update *update, struct step *step);

/* place.c */

/* Gives a draft, or a moved entry, its name. */
DR_MUST_CHECK dr_status place_step(struct update *update, struct step *step);

/* flush.c: one file; all files; or their names and folders too. */
DR_MUST_CHECK dr_status flush_draft(struct update *update, struct step *step);
DR_MUST_CHECK dr_status flush_contents(struct update *update);
DR_MUST_CHECK dr_status flush_changes(struct update *update);

/* remember.c: notes a file that has just taken its name; and adds those to the cache, once flushed.
 */
void remember_file(struct update *update, const struct step *step);
void remember_flushed(struct update *update);

DR_MUST_CHECK dr_status backup_outgoing(struct update *update);
void report_changes(struct update *update);
