/* A receiver that is not root keeps the groups that it belongs to. It compares groups only if the
 * source uses one of those, since the others would differ on every run. */
#pragma once

#include "recon/diff/documents.h"
#include "recon/diff/owners.h"
#include "recon/wire/wire.h"

enum {
	GROUPS_MOST_LISTED = 64 /* with more, none is listed, and any may be the receiver's */
};

/* What a receiver knows of the source's groups, and how its own entries compare. */
struct source_groups {
	bool include_ours;
	size_t count; /* 0 if none is listed, as in version 1 */
	struct group_tally {
		uint32_t id;
		uint32_t their_sum, our_sum; /* of the path hashes of the entries that have it */
		size_t our_count;
		bool is_ours;
	} tallies[GROUPS_MOST_LISTED];
	size_t our_count; /* of entries, in any group */
};

/* Counts one of our entries. `gid` is in the sender's terms. */
void groups_add(struct source_groups *groups, const struct keying *keying, const char *path,
                uint32_t gid);

/* For two trees with the same paths: whether each entry has the group that we could give it. */
bool groups_match(const struct source_groups *groups);

/* The two ends of FIELD_GROUPS, which goes with the SUMMARY. */
DR_MUST_CHECK dr_status groups_attach(struct wire *wire, const struct keying *keying,
                                      const struct tree_index *tree);
DR_MUST_CHECK dr_status groups_take(const struct wire *wire, const struct keying *keying,
                                    const struct endpoint *destination, const struct owners *owners,
                                    struct source_groups *groups);
