/* One pattern of a filter, with its wildcards, its anchoring and its trailing slash.
 * Matching takes no memory, and time of at most the pattern's length times the path's. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"

/* They differ in which patterns are anchored, in backslashes, and in what "**" means. */
enum glob_dialect {
	GLOB_RSYNC,
	GLOB_GIT,
};

struct glob {
	const uint8_t *code;
	uint8_t last_byte; /* of every path that matches, or 0; this turns most paths away */
	bool folders_only;
	bool name_only;
};

/* A path that is not empty, taken apart once for all the patterns that it will meet. */
struct glob_subject {
	const char *path, *name, *end;
	bool is_folder;
};

/* `pattern` holds no NUL. One that is ill-formed matches nothing, as in rsync and git.
 * The result lives in `arena`. False if memory ran out. */
bool glob_compile(struct glob *glob, enum glob_dialect dialect, const char *pattern, size_t length,
                  struct arena *arena);

/* The first `length` bytes of the string `path`. */
struct glob_subject glob_subject_of(const char *path, size_t length, bool is_folder);
bool glob_matches(const struct glob *glob, const struct glob_subject *subject);
