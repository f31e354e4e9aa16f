/* Turns a folder, or a single file, into a tree. */
#pragma once

#include "fsscan/disk/root.h"
#include "fsscan/tree/callbacks.h"
#include "fsscan/tree/index.h"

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
	SCAN_LIST_EXCLUDED = 1 << 7, /* as ENTRY_EXCLUDED */
	SCAN_REREAD = 1 << 8,        /* believe nothing in the cache, but put it right */
	SCAN_MORE_READERS = 1 << 9,  /* small files may be read by more than `threads` */
};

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
	uint64_t forbidden_id; /* likewise, of one whose presence below the root is DR_UNUSABLE */
	struct progress_callbacks callbacks;
};

/* Fills an empty `index`, which borrows `root`. A destination that is absent gives no entries. */
DR_MUST_CHECK dr_status scan_tree(const struct root *root, const struct scan_options *options,
                                  struct tree_index *index, struct dr_error *error);

/* Looks at the entries at these positions afresh, and reads those that are files. */
DR_MUST_CHECK dr_status scan_again(struct tree_index *index, const struct indices *files,
                                   const struct scan_options *options, struct dr_error *error);

/* An entry's `stamp`. */
uint64_t scan_stamp(const struct stat *info);

/* A weaker test than the stamp: whether the time, and a file's size, are those of `entry`. */
bool scan_looks_like(const struct entry *entry, const struct stat *info);

/* The steps in which the file system below `root` keeps times: 1 if it keeps nanoseconds. */
uint32_t scan_time_step_ns(const struct root *root);
