/* Tells which old entries could be the former names of entries that have not arrived. Such a name
 * may hold the only copy at the destination, so it must not be deleted. */
#pragma once

#include "base/keys.h"
#include "recon/update/plan/changeset.h"

/* A zeroed one matches nothing. */
struct old_names {
	struct keys keys;  /* of contents, of last names and of sizes */
	struct keys sizes; /* of files that may have been edited too */
	bool any_folder, anything;
};

void old_names_free(struct old_names *names);

/* Adds the new entry of a change. `was_searched` says that its content was looked for in the old
 * files; the caller then knows which of those it grew from, and no guess by size is needed. */
DR_MUST_CHECK dr_status old_names_add(struct old_names *names, const struct change *absent,
                                      bool was_searched);

/* Call it between the last addition and the first question. */
void old_names_finish(struct old_names *names);

/* Whether a change that deletes could remove an old name. What is in such a folder counts too. */
bool old_names_match(const struct old_names *names, const struct changeset *changeset,
                     const struct change *deletion);
