/* What the user asked for, and what the destination can hold, as far as a plan depends on it. */
#pragma once

#include "fsscan/filter.h"
#include "fsscan/tree/entry.h"

enum reference_use {
	REFERENCES_LINKED,
	REFERENCES_COPIED,
	REFERENCES_COMPARED, /* what they hold is left out */
};

struct rules {
	bool deletes;
	bool empties_folders; /* that are in the way, even without `deletes` */
	bool forced;          /* the guard on deletion is off */
	/* If the trees are only excerpts: the held entries that it counts besides, and whether the
	 * goal has more. */
	uint64_t unshown_held_count;
	bool has_unshown_goal;
	bool limits_deletions;
	uint64_t most_deletions;
	bool keeps_newer, keeps_existing, keeps_longer, makes_nothing_new;
	bool makes_backups;
	const char *sibling_suffix; /* of backups that lie beside their files, or NULL */
	bool writes_in_place;
	bool keeps_executability; /* of old files, which otherwise keep their modes */

	/* Size and time decide whether a file is up to date. */
	bool checks_quickly, checks_size_only, ignores_times;
	/* Times count as equal if their whole seconds differ by no more than the window. */
	bool has_time_window;
	uint32_t time_window_s;

	/* A file that is out of date is left as a new one would be, whatever is done to spare the
	 * work, and a renamed one likewise. */
	bool acts_as_rsync;
	uint32_t own_uid, own_gid;

	size_t reference_count;
	enum reference_use reference_use;
	bool confirms_files;         /* so that the source can be removed */
	bool shows_unchanged;        /* every path of the goal has a change */
	const struct filter *filter; /* may be NULL */
	unsigned meta_parts;         /* to keep */

	bool root_is_folder;
	const char *root_name;
	bool digests_are_proof; /* they are SHA-256 */
	uint32_t time_step_ns;
	bool is_root;
	const uint32_t *groups; /* to which a user who is not root can give entries */
	size_t group_count;
};

/* Whether the user wants `old` left as it is. Neither entry is an ENTRY_HARD_LINK. */
bool rules_decline(const struct rules *rules, const struct entry *old, const struct entry *new,
                   const struct meta *wanted);

bool rules_times_agree(const struct rules *rules, const struct meta *a, const struct meta *b);

/* rsync's quick check, for two files. */
bool rules_pass_quickly(const struct rules *rules, const struct entry *old, const struct entry *new,
                        const struct meta *wanted);

/* Whether a file at the same path in a reference will do for `new`. */
bool rules_take_for_same(const struct rules *rules, const struct entry *reference,
                         const struct entry *new, const struct meta *wanted);

/* Whether a new file would get the owner and the group that `old` is left with. */
bool rules_leave_no_trace(const struct rules *rules, const struct entry *old);

/* Whether `path` is that of a backup that lies beside its file. */
bool rules_is_sibling_backup(const struct rules *rules, const char *path);

/* The parts of `wanted` that are to be set on an entry like `new`. */
unsigned rules_meta_parts(const struct rules *rules, const struct entry *new,
                          const struct meta *wanted);

bool rules_allow_group(const struct rules *rules, uint32_t gid);
