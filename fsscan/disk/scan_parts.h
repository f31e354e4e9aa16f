/* The stages of a scan. */
#pragma once

#include "fsscan/disk/cache.h"
#include "fsscan/disk/file_system.h"
#include "fsscan/disk/scan.h"
#include "fsscan/disk/walker.h"
#include "fsscan/filter/merge.h"
#include "fsscan/filter/picks.h"

/* Lists all names in tree order, and tells folders from the rest. */
DR_MUST_CHECK dr_status scan_list(struct root *root, const struct scan_options *options,
                                  struct tree_index *names, struct dr_error *error);
DR_MUST_CHECK dr_status scan_list_layers(struct root *root, const struct scan_options *options,
                                         struct tree_index *names, struct dr_error *error);

/* For a symlink. One on the way to a path that `filter` lists is followed; that may be NULL. */
enum following scan_follow_in_source(const struct scan_options *options,
                                     const struct filter *filter, struct name_at where,
                                     const char *path);

/* Warns of the paths of the filter's list that are not in the tree, and adds an ENTRY_SKIPPED
 * where the way to each ends. */
DR_MUST_CHECK dr_status scan_add_missing(struct tree_index *index,
                                         const struct scan_options *options);

void scan_doubt_absolute_paths(struct walker *walker, const struct scan_options *options);

/* Hands `filter` the ignore files and files of rules of one folder. For the root, that takes in
 * those around it. `filter` may be NULL. */
DR_MUST_CHECK dr_status scan_load_rules(struct walker *walker, const char *folder,
                                        const struct scan_options *options, struct filter *filter,
                                        struct dr_error *error);

/* A name of a file that has several. */
struct inode_name {
	dev_t device;
	ino_t inode;
	size_t position;
};

struct inode_names {
	struct inode_name *items;
	size_t count, capacity;
};

/* Makes all names of each file describe the state that its first name does, and turns all but that
 * into hard links. */
DR_MUST_CHECK dr_status scan_join_links(struct tree_index *index, struct inode_names *names,
                                        struct walker *walker);

/* Gives a notice. `path` may be NULL. Not for the threads of a scan. */
__attribute__((format(printf, 3, 4))) void scan_notify(const struct scan_options *options,
                                                       const char *path, const char *format, ...);

/* One thread's tools. */
struct inspector {
	const struct scan_options *options;
	struct progress_callbacks callbacks;
	struct walker walker;
	struct arena strings;
	struct buf scratch;
	struct digester *digester;
	struct dr_error error;

	const struct cache *cache; /* may be NULL */
	size_t next_record;
	struct file_systems file_systems;
	bool doubted_stamps;         /* a file is to be read because its stamp cannot be believed */
	const struct entry *entries; /* that are being looked at */
	struct inode_names shared;   /* among those; only of a source, under SCAN_HARD_LINKS */
};

/* Fills in an entry from `info`, which it sets. A file that the cache lacks is ENTRY_UNREAD. */
DR_MUST_CHECK dr_status inspect_entry(struct inspector *inspector, struct entry *entry,
                                      struct stat *info);

/* Adds the digest, of a state that the file kept while it was read, or that it only grew from. */
DR_MUST_CHECK dr_status inspect_content(struct inspector *inspector, struct entry *file);

/* Marks an entry that could not be read, as the scan's role calls for, and clears `error`.
 * Its `stamp` is 0 if it has never been looked at. */
void scan_give_up(struct entry *entry, const struct scan_options *options,
                  const struct progress_callbacks *callbacks, struct dr_error *error);
