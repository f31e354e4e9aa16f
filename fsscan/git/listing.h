/* The lines of `git ls-tree -l -z`. */
#pragma once

#include "fsscan/tree/entry.h"

enum {
	COMMIT_FILE_MODE = 0644,
	COMMIT_PROGRAM_MODE = 0755, /* of folders too */
};

/* Sets the path, kind, size, mode and flags of `entry`, and its object's id. Both strings lie in
 * `line`, which is changed. A symlink's size is that of its target. A submodule is a folder that is
 * ENTRY_UNLISTED. DR_MALFORMED also for a path that git would not check out. */
DR_MUST_CHECK dr_status listing_parse(char *line, struct entry *entry, const char **id,
                                      struct dr_error *error);
