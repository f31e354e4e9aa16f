/* The options that select paths, and the filter that they make. */
#pragma once

#include "base/vec.h"
#include "cmd/common/args.h"
#include "cmd/common/list_file.h"
#include "fsscan/filter.h"

enum selector_kind {
	SELECT_EXCLUDE,
	SELECT_INCLUDE,
	SELECT_EXCLUDE_FROM,
	SELECT_INCLUDE_FROM,
	SELECT_FILES_FROM,
	SELECT_FROM0,
	SELECT_FILTER,
	SELECT_FOLDER_FILTER,
	SELECT_CVS,
};

/* Rows for a command's table. Hand each argument with this `id` to selection_take(). */
/* clang-format off */
#define SELECTION_OPTIONS(id) \
	{ "exclude", 0, "PATTERN", "leave out what matches; the first match wins", \
	  id, SELECT_EXCLUDE }, \
	{ "include", 0, "PATTERN", "do not leave out what matches", id, SELECT_INCLUDE }, \
	{ "exclude-from", 0, "FILE", "read --exclude patterns; - is standard input", \
	  id, SELECT_EXCLUDE_FROM }, \
	{ "include-from", 0, "FILE", "read --include patterns", id, SELECT_INCLUDE_FROM }, \
	{ "files-from", 0, "FILE", "take only the listed paths", id, SELECT_FILES_FROM }, \
	{ "from0", '0', NULL, "entries in those files end with NUL", id, SELECT_FROM0 }
#define FILTER_OPTIONS(id) \
	{ "filter", 'f', "RULE", "add one of rsync's rules, as in 'P cache/'", id, SELECT_FILTER }, \
	{ NULL, 'F', NULL, "obey .rsync-filter files; twice, leave them out too", \
	  id, SELECT_FOLDER_FILTER }, \
	{ "cvs-exclude", 'C', NULL, "leave out what CVS ignores, and .git", id, SELECT_CVS }
/* clang-format on */

struct selector {
	enum selector_kind kind;
	const char *text; /* a pattern, a rule, or the name of a list */
};

/* A zeroed one selects everything. */
struct selection {
	VEC(struct selector) selectors; /* in the order given, since the first match wins */
	bool nul_ended;
	bool excludes_as_cvs;
	bool cvs_protects;     /* even from --delete-excluded */
	char *user_ignores;    /* read for the first rule of --filter */
	const char *last_rule; /* comes after those given; may be NULL */

	/* Lists have comments even with --from0, and that of --files-from is the caller's to read.
	 */
	bool as_rsync;
	struct kept_streams *kept; /* may be NULL */
	bool lacks_file;           /* is why the filter could not be made */

	/* Gets a notice for a line or a rule that is probably not what was meant. May be NULL. */
	void (*warned)(void *context, const struct dr_error *notice);
	void *context;
};

void selection_free(struct selection *selection);

void selection_take(struct selection *selection, const struct arg *arg, struct dr_error *error);

/* How many of the lists are to come from standard input. */
size_t selection_count_streams(const struct selection *selection);

/* The name of the last list of files, or NULL. */
const char *selection_files_from(const struct selection *selection);

/* A list that is yet to be read, as the options would have it. */
struct list_file selection_list(const struct selection *selection, const char *name);

/* Reads the lists, and makes the filter. The caller frees that even on failure. */
DR_MUST_CHECK dr_status selection_make_filter(struct selection *selection, struct filter **filter,
                                              struct dr_error *error);
