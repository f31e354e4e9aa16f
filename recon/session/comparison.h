/* The receiver's side of the summaries: whether the trees differ, and about how much. */
#pragma once

#include "recon/diff/groups.h"
#include "recon/diff/versions.h"
#include "recon/session/run.h"

/* A zeroed one can be freed. */
struct comparison {
	struct summary theirs, ours;
	struct digest their_seal, our_seal;
	struct source_groups their_groups;
	struct owners owners;
	bool is_unasked; /* all of the source follows in a list, without an offer of ours */
	struct versions their_versions;
	size_t held_version; /* the number of that which our view is, once we have looked; or 0 */

	/* For each document of our view. */
	struct keys keys;
	VEC(uint32_t) references;
	uint64_t viewed_bytes; /* in the files among those that our tree has */

	unsigned kept_parts;     /* of metadata */
	unsigned compared_parts; /* those, and any that are needed to decide */
};

/* Takes the SUMMARY, and makes ours. */
DR_MUST_CHECK dr_status comparison_init(struct comparison *comparison, struct run *run,
                                        const struct endpoint *destination, const struct view *view,
                                        bool has_method);
void comparison_free(struct comparison *comparison);
/* Makes ours anew, after the view has changed. */
DR_MUST_CHECK dr_status comparison_renew(struct comparison *comparison, const struct keying *keying,
                                         const struct view *view);

/* It holds only before that. */
bool comparison_finds_equal(const struct comparison *comparison, bool is_root);
/* An estimate of the keys that only one side has. */
uint64_t comparison_differing_keys(const struct comparison *comparison);
