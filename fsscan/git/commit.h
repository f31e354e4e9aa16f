/* The tree of a git commit, read without a checkout. */
#pragma once

#include "fsscan/disk/root.h"
#include "fsscan/tree/callbacks.h"
#include "fsscan/tree/tree.h"

/* The tree borrows `repository` and `temp_folder`. */
struct commit_source {
	const char *repository; /* see git.h; a subfolder of a work tree gives just its part */
	const char *revision;
	const struct root *root;     /* the repository's folder, by which its cache goes */
	const char *cache_folder;    /* for digests by blob id; may be NULL */
	const char *temp_folder;     /* for the blobs that are read from the tree */
	const struct filter *filter; /* may be NULL */
	enum digest_kind hash;
	const struct progress_callbacks *callbacks;
};

/* Fills the empty `tree`. Entries have the commit's time, no owner, and the modes of listing.h.
 * Contents are as git stores them: no attribute or filter applies. Each submodule and each Git LFS
 * pointer gets a notice. */
DR_MUST_CHECK dr_status commit_read_tree(const struct commit_source *source, struct tree *tree,
                                         struct dr_error *error);
