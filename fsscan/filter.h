/* Decides which paths belong to a transfer. Paths are relative to the tree's root, with no
 * leading or trailing slash. The root itself always belongs.
 *
 * A path must pass three tests: the list of files, if there is one; rsync-style rules, of which
 * the first that matches decides; and git's ignore files, unless an include rule matched.
 * Rules do not bar the folders on the way to a listed path.
 * filter/merge.h has the rest of rsync's rules, and filter/picks.h a finer kind of list.
 * Questions may be asked from many threads at once, while nothing is being added. */
#pragma once

#include "base/buf.h"
#include "base/cursor.h"
#include "fsscan/tree/path_tree.h"

/* Adding past these is DR_LIMIT. Patterns are rules and the lines of ignore files together. */
enum {
	FILTER_MOST_PATTERNS = 1 << 20,
	FILTER_MOST_PATTERN_BYTES = 4096,
	FILTER_MOST_TOTAL_PATTERN_BYTES = 32 << 20,
	FILTER_MOST_IGNORE_FILES = 1 << 20,
	FILTER_MOST_PATHS = PATH_TREE_MOST_NODES, /* in the list, with the folders above them */
	FILTER_MOST_TOTAL_PATH_BYTES = 1 << 30,
};

struct filter;

/* A filter that admits everything, or NULL if memory ran out. */
struct filter *filter_new(void);
void filter_free(struct filter **filter);

/* A filter with the same rules and list, and nothing that a scan has read. NULL likewise. */
struct filter *filter_copy(const struct filter *filter);

/* Adds a rule as rsync's --include or --exclude would, so that a leading "+ " or "- " overrides
 * `include`, and "!" clears the rules so far. */
DR_MUST_CHECK dr_status filter_add_rule(struct filter *filter, bool include, const char *pattern,
                                        struct dr_error *error);

/* The patterns of the rules, in order. NULL past the last. */
const char *filter_rule(const struct filter *filter, size_t index);

/* Calls `tell` with a sentence for each rule that is sure never to take effect. It may miss some,
 * and does a bounded amount of work however many rules there are. */
void filter_doubt_rules(const struct filter *filter, void (*tell)(void *context, const char *doubt),
                        void *context);

/* Limits the transfer to the listed paths, what is below them and the folders above them.
 * The list starts empty. */
void filter_start_list(struct filter *filter);

/* Lists a path. Empty and "." components are dropped; ".." is DR_USAGE. */
DR_MUST_CHECK dr_status filter_add_listed(struct filter *filter, const char *path,
                                          struct dr_error *error);

/* The listed paths, cleaned, in the order given and without repeats. NULL past the last. */
const char *filter_listed(const struct filter *filter, size_t index);

/* Adds the text of a git ignore file that governs `folder` ("" for the root). Deeper files
 * override shallower ones, and for one folder, later ones override earlier ones.
 * Once any has been added, every entry named ".git" counts as ignored. */
DR_MUST_CHECK dr_status filter_add_ignore_file(struct filter *filter, const char *folder,
                                               const void *text, size_t bytes);

/* The same for a file that governs a folder above the root. `way` is the path from that folder
 * down to the root, or "" if the two are one. Its patterns become ones that are taken from the
 * root, and match just what they did below it. Add such files from the top down. */
DR_MUST_CHECK dr_status filter_add_outer_ignore_file(struct filter *filter, const char *way,
                                                     const void *text, size_t bytes);

/* Whether `path` belongs, given that the folder that holds it does. */
bool filter_admits(const struct filter *filter, const char *path, bool is_folder);

/* Whether `path` is within the list of files; true if there is none. */
bool filter_lists(const struct filter *filter, const char *path);

/* Whether `path` is listed itself or lies below a listed one, and is not just on the way. */
bool filter_lists_all_of(const struct filter *filter, const char *path);

/* Whether some listed path lies below `path`, or it was picked with a slash at its end. */
bool filter_leads_to_listed(const struct filter *filter, const char *path);

/* Whether the filter has no rules and no list. Ignore files do not count. */
bool filter_is_empty(const struct filter *filter);

/* Whether all its rules are ones that filter_add_rule() can add. */
bool filter_is_plain(const struct filter *filter);

/* The rules and the list, for the wire. Reading adds to `filter`. */
void filter_put_rules(const struct filter *filter, struct buf *out);
DR_MUST_CHECK dr_status filter_get_rules(struct filter *filter, struct cursor *in);

/* The ignore files, likewise, without their comments and blank lines. */
void filter_put_ignores(const struct filter *filter, struct buf *out);
DR_MUST_CHECK dr_status filter_get_ignores(struct filter *filter, struct cursor *in);
