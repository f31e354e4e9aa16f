/* rsync's --filter rules: those for one end only, modifiers, and files of further rules. */
#pragma once

#include "fsscan/filter.h"

enum {
	FILTER_MOST_MERGES = 64,      /* names of per-folder files */
	FILTER_MOST_MERGE_DEPTH = 16, /* of files that name files */
};

/* Where files of rules come from. */
struct rule_files {
	void *context;
	/* Fills `text`, unless there is no such file. */
	dr_status (*read)(void *context, const char *path, struct buf *text, bool *found,
	                  struct dr_error *error);
	bool nul_ended;           /* rules end with NUL, not with a line's end */
	const char *user_ignores; /* the user's own words for the rule "-C"; may be NULL */
	/* Hears of a file's first rule that may not mean what its author did. May be NULL. */
	void (*doubted)(void *context, const struct dr_error *notice);
};

/* Adds a rule as --filter would. DR_USAGE if it is ill-formed, or merges a file that is missing. */
DR_MUST_CHECK dr_status filter_add_filter(struct filter *filter, const char *text,
                                          const struct rule_files *files, struct dr_error *error);

/* A filter with the same rules, and with no list and no folder's files. NULL if memory ran out. */
struct filter *filter_copy_rules(const struct filter *filter);

/* Rules that match absolute paths need the root's. Until then, they admit whatever reaches them. */
bool filter_needs_base(const struct filter *filter);
DR_MUST_CHECK dr_status filter_set_base(struct filter *filter, const char *absolute_path);

bool filter_has_folder_rules(const struct filter *filter);

/* Whether such rules come from the files with this name. */
bool filter_reads_name(const struct filter *filter, const char *name);

enum filter_side {
	FILTER_SENDER,
	FILTER_RECEIVER,
};

/* Reads the per-folder files that matter to one side. Call it for each folder, from the top down.
 * `files` gets paths from the root, and absolute ones for the folders above that. In a folder that
 * is only on the way to a pick, just those are read that are sought above the root too. */
DR_MUST_CHECK dr_status filter_enter_folder(struct filter *filter, enum filter_side side,
                                            const char *folder, bool is_on_the_way,
                                            const struct rule_files *files, struct dr_error *error);

/* For a tree that comes from several folders, each with its own base and files. The rules that
 * need those then admit whatever reaches them. */
void filter_forgo_layers(struct filter *filter);

/* What was read, for the wire. */
void filter_put_folder_files(const struct filter *filter, struct buf *out);
DR_MUST_CHECK dr_status filter_get_folder_files(struct filter *filter, struct cursor *in);

/* What the receiver's rules say of deleting an entry. */
enum protection {
	PROTECTION_NONE,
	PROTECTION_PERISHABLE, /* it may go along with its folder */
	PROTECTION_FIRM,
};

/* With `deletes_excluded`, only the rules that are marked for the receiver count. */
enum protection filter_protection(const struct filter *filter, const char *path, bool is_folder,
                                  bool deletes_excluded);

/* Whether git's ignore files name it. */
bool filter_ignores(const struct filter *filter, const char *path, bool is_folder);

/* `filter` may be NULL. */
bool filter_admits_xattr(const struct filter *filter, const char *name);
