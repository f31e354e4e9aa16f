/* Paths within a tree: names joined by single slashes. The root is "". */
#pragma once

#include "base/buf.h"

enum {
	PATH_MOST_BYTES = 65535,
	PATH_MOST_NAME_BYTES = 1023,
};

/* Tree order: a folder is followed directly by all that is below it. */
int path_compare(const char *a, const char *b);

/* How many of the first `most_bytes`, which both must have, are the same. */
size_t path_shared_bytes(const char *a, const char *b, size_t most_bytes);

/* Whether it is within the limits, and has no empty, "." or ".." name. */
bool path_is_valid(const char *path);

/* The last name. */
const char *path_name(const char *path);

/* The length of the path of the folder that holds it. */
size_t path_parent_length(const char *path);

/* What follows `folder` and its slash, or NULL if `path` is not below `folder`. */
const char *path_below(const char *path, const char *folder);

/* Sets `out` to "folder/name", or to one of them if the other is empty. NULL on failure. */
const char *path_join(struct buf *out, const char *folder, const char *name);

/* Drops empty and "." names, in place. False if there is a "..". */
bool path_clean(char *path);

/* Whether a symlink at `path` stays within the tree, as far as its text shows. A ".." after a name
 * does not, since that name may be a symlink too. */
bool path_link_is_safe(const char *path, const char *target);

/* From the last dot of the name on, or "" if that has none. */
const char *path_suffix(const char *path);
