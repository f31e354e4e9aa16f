/* The inside of an update: a changeset, and beside each change the step that carries it out. */
#pragma once

#include "base/work_queue.h"
#include "fsscan/disk/cache.h"
#include "fsscan/disk/file_system.h"
#include "fsscan/disk/flusher.h"
#include "fsscan/disk/patch.h"
#include "fsscan/disk/reader.h"
#include "fsscan/disk/tempfile.h"
#include "recon/update/update.h"

enum state {
	STATE_PENDING,
	STATE_WRITTEN, /* its temporary file is whole and verified */
	STATE_READY,   /* and is on the disk */
	STATE_DONE,
	STATE_DECLINED, /* the destination has changed so that the rules spare it */
	STATE_FAILED,
};

enum step_mark {
	STEP_HAS_TEMP = 1 << 0,
	STEP_RESUMED = 1 << 1,   /* its temporary file is its origin, which an earlier run left */
	STEP_TOUCHED = 1 << 2,   /* a folder whose names, and so whose time, changed */
	STEP_OPENED = 1 << 3,    /* a folder that was made writable for now */
	STEP_DIRTY = 1 << 4,     /* its names or its metadata have yet to be flushed */
	STEP_RESTAMPED = 1 << 5, /* we gave the old entry another name, and so the stamp `stamp` */
	STEP_BACKED_UP = 1 << 6,
	STEP_RESPELLED = 1 << 7,
	STEP_SEARCHED = 1 << 8, /* `uses` names every old file that it draws on */
	STEP_NEEDED = 1 << 9,   /* a file that has not arrived draws on its old entry */
	STEP_HELD = 1 << 10,    /* a folder in which something was to go, and stays */
	STEP_PROVEN = 1 << 11,
	STEP_FORGONE = 1 << 12,   /* it has no origin, whatever a later plan says */
	STEP_SUCCEEDED = 1 << 13, /* most of its old file lives on in one that has arrived */
	STEP_PATCH = 1 << 14,     /* its temporary file holds only what differs from the old one */
	STEP_AWAY = 1 << 15,      /* its temporary file lies in the folder for those */
	STEP_ITEMISED = 1 << 16,
	STEP_LENT = 1 << 17, /* a folder that has held a patch, which must leave no trace on it */
	STEP_MISSED_META = 1 << 18,
};

struct step {
	uint32_t stamp;
	uint32_t marks : 24, state : 8;
};

/* A lacking file draws on an old one. */
struct use {
	uint32_t position; /* of the former, in the whole goal */
	uint32_t used;     /* the change at the latter */
	uint64_t bytes;
};

/* Temporary files on their way to the disk, and the room for more. */
struct batch {
	struct flusher flusher;
	VEC(uint32_t) filling, flushing; /* indices of changes */
	uint64_t filling_bytes;
	bool is_bulk;          /* so many files are due that whole file systems are flushed */
	uint64_t budget_bytes; /* that may be written before old files have to make room */
	bool is_recovering;    /* from a lack of room */
};

enum {
	RELEASE_BUNDLES = 32,
	RELEASE_BUNDLE_FILES = 8,
};

/* Old files whose names have gone, and whose blocks have yet to be freed. */
struct held_files {
	bool is_worthwhile;
	struct work_queue *closers; /* NULL until the first file */
	struct held_bundle {
		struct work work;
		size_t count;
		int fds[RELEASE_BUNDLE_FILES];
	} bundles[RELEASE_BUNDLES];
	size_t filling;
};

struct backups {
	struct root root;
	struct walker walker;
	struct flusher flusher;
	struct buf name; /* with its suffix */
};

struct cache_record {
	uint64_t stamp, named_us;
	struct digest digest;
	uint64_t bytes;
};

/* New files on their way into the cache. */
struct written {
	struct cache cache;
	struct cache_writer writer;
	VEC(struct cache_record)
	recent; /* whose stamps are not stable yet, from `first_recent` on */
	size_t first_recent;
	struct file_systems systems;
};

struct update {
	struct endpoint *endpoint;
	struct update_options options;
	const struct unshown *unshown; /* never NULL */
	struct dr_error *error;
	struct update_stats stats;
	bool is_dry_run, has_joined_moves, is_finishing, has_ended;
	bool is_complete;        /* it has ended with a finish */
	struct dr_error refusal; /* of a dry run's guard */

	struct rules rules;
	struct respellings respellings;
	struct changeset set;
	struct step *steps; /* one for each change */
	VEC(struct use) uses;

	struct walker walker;
	struct reader reader; /* its walker also serves where two are needed at once */
	struct tempfile tempfile;
	struct patch patch;
	struct change *writing; /* the change that `tempfile` is open for, or NULL */
	uint32_t temp_salt;
	struct buf chunk, temp_path;

	struct batch batch;
	struct held_files held_files;
	struct backups backups;
	struct written written;
};

static inline struct step *step_of(const struct update *update, const struct change *change)
{
	return &update->steps[changeset_index(&update->set, change)];
}

static inline enum state state_of(const struct update *update, const struct change *change)
{
	return step_of(update, change)->state;
}

static inline bool step_has(const struct update *update, const struct change *change,
                            unsigned marks)
{
	return step_of(update, change)->marks & marks;
}

static inline bool is_over(const struct update *update, const struct change *change)
{
	return state_of(update, change) >= STATE_DONE;
}

/* Whether it is to replace a folder that cannot be emptied. */
static inline bool is_stuck(const struct update *update, const struct change *change)
{
	return change_brings_entry(change) && entry_is_folder(change->old) &&
	       step_has(update, change, STEP_HELD) && !is_over(update, change);
}

/* What replaces a folder cannot take its name before the deletions. */
static inline bool has_arrived(const struct update *update, const struct change *change)
{
	enum state state = state_of(update, change);
	return state == STATE_DONE ||
	       (state == STATE_READY && entry_is_folder(change->old) && !is_stuck(update, change));
}

/* Whether all that others have changed since the scan has to stay. */
static inline bool yields_to_others(const struct update *update)
{
	return update->options.steps.ended;
}

static inline bool delays_updates(const struct update *update)
{
	return manner_has(update->endpoint->options, MANNER_DELAY);
}

static inline bool is_lacking(const struct update *update, const struct change *change)
{
	return change->action == ACTION_RECEIVE && state_of(update, change) == STATE_PENDING;
}

static inline struct change *parent_of(const struct update *update, const struct change *change)
{
	return changeset_at(&update->set, change->parent);
}

static inline struct change *partner_of(const struct update *update, const struct change *change)
{
	return changeset_at(&update->set, change->partner);
}

/* ../replan.c: fills `set` and `steps`. */
DR_MUST_CHECK dr_status plan_steps(struct update *update, const struct tree *held,
                                   const struct goal *goal);

/* steps.c */

/* The change that takes the content of the whole goal's entry at `position`, or NULL. */
struct change *change_for(const struct update *update, size_t position);

/* Lists, in rising order, the positions in the whole goal of the changes for which a test holds. */
typedef bool change_test(const struct update *update, const struct change *change);
DR_MUST_CHECK dr_status list_positions(const struct update *update, change_test *holds,
                                       struct indices *positions);

/* Calls `work` on each change until it fails, and shows life meanwhile. */
typedef dr_status change_work(struct update *update, struct change *change);
DR_MUST_CHECK dr_status each_change(struct update *update, change_work *work);
DR_MUST_CHECK dr_status each_change_backwards(struct update *update, change_work *work);

/* Fails a step: without a word, with a reason, or after a system call has failed. The last passes
 * on a status that is not one entry's trouble alone. */
void step_fail(struct update *update, struct change *change);
void step_refuse(struct update *update, struct change *change, const char *why);
DR_MUST_CHECK dr_status step_fail_errno(struct update *update, struct change *change,
                                        const char *action);

/* step_refuse(), for what is no trouble if the update yields to others. */
void step_yield(struct update *update, struct change *change, enum step_outcome outcome,
                const char *why);

/* step_fail_errno() for a call that was to give the entry its name. */
DR_MUST_CHECK dr_status step_fail_naming(struct update *update, struct change *change,
                                         const char *action);

/* Likewise, but the step stands: only some of its metadata could not be set. */
DR_MUST_CHECK dr_status step_miss_meta(struct update *update, const struct change *change);

/* Whether the step can go on. If the folder that it needs has failed or was declined, it is too. */
bool step_follow_folder(struct update *update, struct change *change, const struct change *folder);

void step_decline(struct update *update, struct change *change);
void step_forgo_origin(struct update *update, struct change *change);
void update_tell(const struct update *update, dr_status status, const char *path, const char *text);

/* precondition.c */

enum finding {
	FOUND_AS_PLANNED,
	FOUND_NOTHING,
	FOUND_CHANGED,
};

/* Looks again at the old entry of a change, or at the place of a new one. Fills in `info` unless
 * nothing is there. If it cannot look, the step fails. */
DR_MUST_CHECK dr_status look_again(struct update *update, struct change *change,
                                   enum finding *finding, struct stat *info);

/* Call it after giving the old entry another name. */
void note_new_stamp(struct update *update, const struct change *change);

/* For a change whose path holds `found`, which the plan did not foresee. Whether it may still act;
 * otherwise its step is over. */
bool decide_anew(struct update *update, struct change *change, const struct stat *found);

/* displace.c: for an update that yields to others, and an entry that is no folder. Each takes the
 * name from the inode that was `seen`, in one step, and from no other. They set errno as the calls
 * that they stand for do, and to ESTALE if the entry has changed. `from` is a temporary name. */
DR_MUST_CHECK bool displace_by_renaming(struct name_at from, struct name_at to,
                                        const struct stat *seen);
DR_MUST_CHECK bool displace_by_deleting(struct name_at where, const struct stat *seen,
                                        uint32_t salt);

/* folders.c */

/* Readies a folder for changes to its names: makes it if it is new, and makes it writable. */
DR_MUST_CHECK dr_status folder_prepare(struct update *update, struct change *folder);
DR_MUST_CHECK dr_status folder_close_up(struct update *update, struct change *folder);
void folder_restore_time(struct update *update, const struct change *folder);
mode_t folder_first_mode(const struct update *update, const struct change *folder);

/* temporary.c */

/* The nearest folder above a change that need not wait for anything. NULL for a single file. */
struct change *temp_home(const struct update *update, const struct change *change);

/* The path of its temporary entry, valid until the next call. NULL if memory ran out. */
const char *temp_path(struct update *update, const struct change *change);
DR_MUST_CHECK bool temp_find(struct update *update, const struct change *change,
                             struct name_at *where);

/* Makes the temporary entry, and opens it if it is a file to write. Without STEP_HAS_TEMP after
 * that, the step is over; or else it is a move, whose origin cannot be given a second name. */
DR_MUST_CHECK dr_status temp_create(struct update *update, struct change *change);
void temp_discard(struct update *update, struct change *change);

/* contents.c: brings an entry that needs nothing from outside as far as its temporary name. */
DR_MUST_CHECK dr_status stage_here(struct update *update, struct change *change);
DR_MUST_CHECK dr_status write_temp(struct update *update, const uint8_t *data, size_t bytes);
uint8_t *lend_chunk(struct update *update);

enum {
	CHUNK_BYTES = 256 << 10
};

/* in_place.c. The first tells whether a file is to be a patch, and if so opens the old one. The
 * second applies the patch, once the old file has been backed up. */
bool in_place_begin(struct update *update, struct change *change);
DR_MUST_CHECK dr_status in_place_finish(struct update *update, struct change *change);

/* partial_folder.c. Without --partial-dir these do nothing. The first tells whether it has taken a
 * temporary file. The second is for a file that has got its name. */
bool partial_folder_take(struct update *update, struct change *change);
void partial_folder_tidy(struct update *update, const struct change *change);

/* resume.c */

/* Whether the partial file of an earlier run was opened in place of a new temporary file. */
bool resume_begin(struct update *update, struct change *change);

/* Goes on in a new temporary file, unless the partial one holds `data` at this point. */
DR_MUST_CHECK dr_status resume_check(struct update *update, const uint8_t *data, size_t bytes);

/* Removes the partial files that no run will need: with `at_end`, all that a newer one outdoes. */
void resume_tidy(struct update *update, bool at_end);

/* Removes those that files were to be built from, for their room. Whether there were any. */
bool resume_give_up(struct update *update);

/* metadata.c: for a temporary entry; and at the end, for all that did not get theirs that way. */
DR_MUST_CHECK dr_status meta_apply_to_temp(struct update *update, struct change *change);
DR_MUST_CHECK dr_status meta_apply_in_place(struct update *update, struct change *change, int fd);
DR_MUST_CHECK dr_status meta_adjust(struct update *update, struct change *change);

/* batch.c */
DR_MUST_CHECK dr_status batch_prepare(struct update *update);
void batch_free(struct batch *batch);

/* Takes a temporary file that is whole. Now and then flushes, and names those that replace nothing.
 * The second does that now for all. */
DR_MUST_CHECK dr_status batch_add(struct update *update, struct change *change);
DR_MUST_CHECK dr_status batch_flush(struct update *update);

/* Flushes the folders and entries that are STEP_DIRTY. */
DR_MUST_CHECK dr_status flush_names(struct update *update);

/* release.c: call the second before a change's old entry loses its name. */
void release_prepare(struct update *update);
void release_later(struct update *update, const struct change *change);
void release_files(struct update *update);

/* room.c */

/* Call it before writing a file. Replaces old files first if the temporary ones take much room. */
DR_MUST_CHECK dr_status room_reserve(struct update *update, const struct entry *file);

/* After a failure with `errno`: frees room if that was lacking and some can be freed. `freed` tells
 * whether it is worth trying again. Keeps `errno`. */
DR_MUST_CHECK dr_status room_recover(struct update *update, bool *freed);

/* Sets STEP_NEEDED and STEP_SUCCEEDED. */
void mark_needed(struct update *update);

/* place.c */

/* Gives a temporary or a moved entry its name. A move that cannot be a rename becomes a copy. */
DR_MUST_CHECK dr_status place(struct update *update, struct change *change);
DR_MUST_CHECK dr_status respell(struct update *update, struct change *change);

/* Gives an inode of a reference its new name, or a temporary one. If that cannot be done, the
 * change becomes a copy. */
DR_MUST_CHECK dr_status link_reference(struct update *update, struct change *change);

/* Whether a move is one rename. Otherwise the inode first gets a temporary name. */
bool moves_directly(const struct update *update, const struct change *change);

/* deletion.c */

/* Sets STEP_NEEDED on the deletions that could be old names of entries that have not arrived. For
 * those that are still to come, names and sizes count only with `guess_for_pending`. */
DR_MUST_CHECK dr_status deletions_hold_back(struct update *update, bool guess_for_pending);
bool deletion_is_due(const struct update *update, const struct change *change);

/* Carries out those that are due: all, or only those of files. */
DR_MUST_CHECK dr_status deletions_carry_out(struct update *update, bool files_only);

/* backup_folder.c. Without a backup folder, the first three do nothing. */
DR_MUST_CHECK dr_status backup_check_place(struct update *update);

/* Makes a backup folder that is to lie in the destination, before a new entry can take its name. */
DR_MUST_CHECK dr_status backup_claim_place(struct update *update);
bool backup_lies_in(struct update *update, const struct change *folder);

DR_MUST_CHECK dr_status backups_open(struct update *update);
void backups_free(struct backups *backups);
bool backup_is_due(const struct update *update, const struct change *change);

/* Within the backup folder. A single file's backup has the file's name. */
const char *backup_path(const struct update *update, const struct change *change);

/* backup.c. Without backups these do nothing. */

/* Saves the old entry if it is as planned and is about to go, so that one flush serves many. */
DR_MUST_CHECK dr_status backup_ahead(struct update *update, struct change *change);
DR_MUST_CHECK dr_status backup_flush(struct update *update);

/* Saves and flushes what look_again() has found, unless that was done. The step may fail. */
DR_MUST_CHECK dr_status backup_now(struct update *update, struct change *change,
                                   enum finding finding, const struct stat *found);

/* remember.c: notes a file that has just taken its name; and adds those to the cache. */
void remember_file(struct update *update, const struct change *change);
void remember_flushed(struct update *update);
void written_free(struct written *written);

/* items.c. The first is for a file that begins to arrive, and the second for any step at its end.
 */
void items_announce(struct update *update, const struct change *file);
void items_report(struct update *update, const struct change *change);

/* report.c */
unsigned report_aspects(const struct update *update, const struct change *change,
                        const struct entry *before);
void report_obstacles(struct update *update);
void report_change(struct update *update, const struct change *change);
void report_changes(struct update *update);
