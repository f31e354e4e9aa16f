/* What the user asked for, and what the destination can hold, as far as a plan depends on it. */
#pragma once

#include "fsscan/filter.h"
#include "fsscan/tree/entry.h"

struct rules {
	bool deletes, deletes_ignored;
	bool forced; /* the guard on deletion is off */
	/* If the trees are only excerpts: the held entries that it counts besides, and whether the
	 * goal has more. */
	uint64_t unshown_held_count;
	bool has_unshown_goal;
	bool limits_deletions;
	uint64_t most_deletions;
	bool keeps_newer, keeps_existing;
	bool makes_backups;
	const struct filter *filter; /* may be NULL */
	unsigned meta_parts;         /* to keep */

	bool root_is_folder;
	bool digests_are_proof; /* they are SHA-256 */
	uint32_t time_step_ns;
	bool is_root;
	const uint32_t *groups; /* to which a user who is not root can give entries */
	size_t group_count;
};

/* Whether the user wants `old` left as it is. Neither entry is an ENTRY_HARD_LINK. */
bool rules_decline(const struct rules *rules, const struct entry *old, const struct entry *new,
                   const struct meta *wanted);

/* The parts of `wanted` that are to be set on an entry like `new`. */
unsigned rules_meta_parts(const struct rules *rules, const struct entry *new,
                          const struct meta *wanted);

bool rules_allow_group(const struct rules *rules, uint32_t gid);
