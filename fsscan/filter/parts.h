/* The inside of a filter. Private to the filter's own files. */
#pragma once

#include "base/arena.h"
#include "base/vec.h"
#include "fsscan/filter.h"
#include "fsscan/filter/glob.h"
#include "fsscan/filter/merge.h"
#include "fsscan/filter/picks.h"
#include "fsscan/tree/path_tree.h"

enum verdict {
	VERDICT_NONE,
	VERDICT_INCLUDE,
	VERDICT_EXCLUDE,
	VERDICT_UNKNOWN, /* it depends on what only the other end knows */
};

/* The numbers travel on the wire. */
enum rule_trait {
	RULE_FOR_SENDER = 1 << 0, /* with neither of these, it is for both ends */
	RULE_FOR_RECEIVER = 1 << 1,
	RULE_NEGATED = 1 << 2,
	RULE_ABSOLUTE = 1 << 3,
	RULE_PERISHABLE = 1 << 4,
	RULE_FOR_XATTRS = 1 << 5,

	/* It stands for the rules in each folder's file of that name. */
	RULE_PER_FOLDER = 1 << 6,
	/* How a file of rules is read. */
	RULE_BARE_PATTERNS = 1 << 7,
	RULE_WORDS = 1 << 8,
	RULE_NOT_INHERITED = 1 << 9,
	RULE_AS_CVS = 1 << 10,
	RULE_NUL_ENDED = 1 << 11,
	RULE_ALL_TRAITS = (1 << 12) - 1,

	RULE_SIDES = RULE_FOR_SENDER | RULE_FOR_RECEIVER,
};

/* An rsync rule, or a line of an ignore file. */
struct rule {
	struct glob glob;
	const char *text;
	bool include;
	uint8_t merge; /* with RULE_PER_FOLDER: its place among the filter's `merges` */
	uint16_t traits;
	uint32_t earlier; /* in ignore files: the number, from 1, of the folder's rule before it */
};

struct rule_list {
	struct rule *items;
	size_t count, capacity;
};

/* The rules of one folder's file. */
struct folder_file {
	const char *folder;
	uint32_t first_rule, rule_count;
	uint32_t earlier; /* the number, from 1, of the folder's file before it */
	uint8_t merge;
	bool clears; /* the rules that it would inherit */
};

enum listing {
	LISTED_ITSELF = 1 << 0, /* with all that is below it */
	LISTED_BELOW = 1 << 1,

	/* Only picks have these. */
	LISTED_CHILDREN = 1 << 2,
	LISTED_AS_PICK = 1 << 3,
	LISTED_ENTERED = 1 << 4,
};

struct ignore_file {
	const char *folder;
	size_t first_rule, rule_count;
};

struct filter {
	struct arena arena;
	size_t pattern_count, pattern_bytes, path_bytes; /* all that were ever added */

	struct rule_list rules;
	unsigned traits; /* of all rules together */

	struct rule_list merges; /* one for each name of a per-folder file */
	VEC(struct folder_file) folder_files;
	struct rule_list folder_rules;
	struct path_tree rule_folders; /* a node's value is the number of its last file */
	const char *base;              /* the root's absolute path, or NULL if that is unknown */
	bool lacks_folder_files;       /* which may exist all the same */

	bool has_list, has_picks;
	VEC(const char *) listed;
	struct path_tree list; /* a node's value is its `listing` */

	VEC(struct ignore_file) ignore_files;
	VEC(struct rule) ignore_rules;
	struct path_tree ignore_folders; /* a node's value is the number of its last rule */
};

/* Copy a pattern or a path into the filter, and charge it to the limits. */
DR_MUST_CHECK dr_status filter_keep_pattern(struct filter *filter, const char *text, size_t length,
                                            const char **kept);
DR_MUST_CHECK dr_status filter_keep_path(struct filter *filter, const char *text, size_t length,
                                         char **kept);

/* Adds `rule`, which needs only its `include` and its `traits`, to one of the filter's lists. */
DR_MUST_CHECK dr_status filter_append_rule(struct filter *filter, struct rule_list *list,
                                           struct rule rule, const char *pattern, size_t length);
DR_MUST_CHECK dr_status filter_explain_failure(dr_status status, struct dr_error *error);
void rule_list_put(const struct rule *rules, size_t count, struct buf *out);
DR_MUST_CHECK dr_status rule_list_get(struct filter *filter, struct rule_list *list,
                                      struct cursor *in);

/* What the sender's rules say. */
enum verdict filter_rules_verdict(const struct filter *filter, const struct glob_subject *subject);
enum verdict filter_picks_verdict(const struct filter *filter, const struct glob_subject *subject);
enum verdict filter_ignore_verdict(const struct filter *filter, const struct glob_subject *subject);

/* What the rules say of a path that is within the list, or of any if there is none. */
enum verdict filter_list_verdict(const struct filter *filter, const struct glob_subject *subject);

DR_MUST_CHECK dr_status filter_append_listed(struct filter *filter, const char *text, size_t length,
                                             unsigned listing);
void filter_put_list(const struct filter *filter, struct buf *out);
DR_MUST_CHECK dr_status filter_get_list(struct filter *filter, struct cursor *in);

/* syntax.c: where parsed rules go. */
struct rule_parser {
	struct filter *filter;
	const struct rule_files *files;
	struct dr_error *error;
	struct folder_file *file; /* NULL for the filter's own rules */
	const char *outer_folder; /* the absolute path of a folder above the root, or NULL */
	unsigned depth;           /* of files within files */
};

/* Parses the file at `path` as the rule `merge` says. `*found` is false if there is none. */
DR_MUST_CHECK dr_status rules_parse_file(struct rule_parser *parser, const struct rule *merge,
                                         const char *path, bool *found);
