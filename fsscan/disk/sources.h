/* Finds what the sources on an rsync command line stand for. Each is split into a base folder and
 * the path from there, which is its path in the tree. Sources in a row with one base make a layer.
 */
#pragma once

#include "fsscan/disk/scan.h"
#include "fsscan/filter/picks.h"

/* The numbers travel on the wire. */
enum naming {
	NAMING_RELATIVE = 1 << 0, /* the base ends at "/./", or else is where the path starts */
	NAMING_RECURSIVE = 1 << 1,
	NAMING_FOLDERS = 1 << 2, /* without either, folders are skipped */
	NAMING_WILDCARDS = 1 << 3,
	NAMING_MAY_LACK = 1 << 4, /* a source that is missing is no error */
	ALL_NAMINGS = (1 << 5) - 1,
};

struct source_names {
	uint32_t flags;
	VEC(const char *) words;
};

struct layer {
	const char *base;
	size_t first_pick, pick_count;
	bool includes_root;
};

/* A zeroed one can be freed. */
struct source_set {
	VEC(struct layer) layers;
	VEC(struct pick) picks;
	VEC(const char *) skipped_folders;
	bool includes_root; /* and not only entries in it */
	bool is_lone;       /* the tree has one entry, which may get another name */
	bool lone_is_folder;
	bool is_incomplete; /* something that may exist could not be looked at */
	struct arena strings;
};

void source_set_free(struct source_set *sources);

/* Relative words start at the options' `path`. Sources that fail are warned of, and those that the
 * filter excludes are dropped. The filter gets the picks, and `root` is opened at the first layer,
 * if there are any. */
DR_MUST_CHECK dr_status source_set_find(struct source_set *sources,
                                        const struct source_names *names,
                                        const struct scan_options *options, struct root *root,
                                        struct dr_error *error);

/* Opens a layer, and readies `filter` for the absolute paths below it. */
DR_MUST_CHECK dr_status sources_open_layer(const char *base, const struct scan_options *options,
                                           struct filter *filter, struct root *root,
                                           struct dr_error *error);

/* Returns the length of a source's base, and points `*path` at the rest. */
size_t source_split(const char *word, bool is_relative, const char **path);
