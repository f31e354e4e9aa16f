/* Turns a folder, or a single file, into a tree. */
#pragma once

#include "fsscan/disk/root.h"
#include "fsscan/tree/alter.h"
#include "fsscan/tree/callbacks.h"

enum scan_flag {
	/* A source's entries that cannot be read are warned of, and become ENTRY_SKIPPED. A
	 * destination's are marked ENTRY_UNREADABLE, and its leftovers are listed. */
	SCAN_DESTINATION = 1 << 0,
	SCAN_QUICK = 1 << 1, /* read no file; those not in the cache stay ENTRY_UNREAD */
	SCAN_ONE_FILE_SYSTEM = 1 << 2,
	SCAN_HARD_LINKS = 1 << 3,
	SCAN_XATTRS = 1 << 4,
	SCAN_ACLS = 1 << 5,
	/* A source's ignore files are added to the filter. A destination's only mark what they name
	 * as ENTRY_IGNORED. */
	SCAN_GITIGNORE = 1 << 6,
	SCAN_LIST_EXCLUDED =
		1 << 7,             /* with SCAN_DELETES: rules that name no side protect nothing */
	SCAN_REREAD = 1 << 8,       /* believe nothing in the cache, but put it right */
	SCAN_MORE_READERS = 1 << 9, /* small files may be read by more than `threads` */
	/* A destination's entries are marked as far as the rules protect them. Those that the
	 * sender would leave out, and that may be deleted, are listed as ENTRY_EXCLUDED. */
	SCAN_DELETES = 1 << 10,
	SCAN_HEEDS_SENT_RULES = 1 << 11, /* the sender's per-folder files protect entries too */
	SCAN_FOLLOW = 1 << 12,           /* all symlinks in a source */
	/* A destination's symlink that would stand for a folder outside it is ENTRY_UNLISTED. */
	SCAN_STAYS_INSIDE = 1 << 13,
	/* A source that is written to as well: its leftovers are listed, and the folders to leave
	 * out are ENTRY_SKIPPED. */
	SCAN_BOTH_WAYS = 1 << 14,
};

enum {
	/* A write in the same clock tick as the last one would leave the stamp as it is. This
	 * is well above the kernel's tick. */
	SCAN_STABLE_AFTER_MS = 100
};

struct focus;
struct source_set;

struct scan_options {
	unsigned flags;
	enum digest_kind hash;
	struct filter *filter;    /* may be NULL */
	const char *cache_folder; /* NULL for none */
	/* What the root was opened by. `path` leads to git's files around the tree, and may be
	 * NULL. With a `jail`, nothing outside that is read and no symlink is followed. */
	const char *jail, *path;
	unsigned threads;
	int64_t started_ns;    /* the time of day by the kernel's coarse clock, before the scan */
	uint64_t hidden_id;    /* root_folder_id() of a folder to leave out, or 0 */
	uint64_t own_ids[2];   /* likewise, of those with our own state and caches */
	uint64_t forbidden_id; /* likewise, of one whose presence below the root is DR_UNUSABLE */
	uint64_t sheltered_id; /* likewise, of one that is ENTRY_IGNORED */
	struct progress_callbacks callbacks;

	/* Each of these may be NULL. */
	const struct focus *focus; /* the tree then has only that part, and lacks no listed path */
	void (*opened)(void *context, const char *folder, int fd); /* comes before it is listed */
	void *context;
	struct alterer *alterer;
	const struct source_set *sources; /* that the filter's picks are from */
	const struct path_tree
		*kept_links;        /* where a destination's symlinks may stand for folders */
	const char *partial_folder; /* folders of this name are left out, or are ENTRY_REFERENCE */
};

/* Fills an empty `index`, which borrows `root`, and adds to the root's routes. A destination that
 * is absent gives no entries. */
DR_MUST_CHECK dr_status scan_tree(struct root *root, const struct scan_options *options,
                                  struct tree_index *index, struct dr_error *error);

/* Looks at the entries at these positions afresh, and reads those that are files. */
DR_MUST_CHECK dr_status scan_again(struct tree_index *index, const struct indices *files,
                                   const struct scan_options *options, struct dr_error *error);

/* Gives `filter` the absolute path of the root at `path`, if it needs that. `filter` may be NULL.
 */
DR_MUST_CHECK dr_status scan_tell_base(struct filter *filter, const char *jail, const char *path);

/* An entry's `stamp`. */
uint64_t scan_stamp(const struct stat *info);

/* A weaker test than the stamp: whether the time, and a file's size, are those of `entry`. */
bool scan_looks_like(const struct entry *entry, const struct stat *info);

/* The steps in which the file system below `root` keeps times: 1 if it keeps nanoseconds. */
uint32_t scan_time_step_ns(const struct root *root);
