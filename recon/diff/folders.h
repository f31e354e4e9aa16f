/* Finds renamed folders before documents are compared, so that each costs about one edit.
 *
 * The sides reconcile the paths of their large folders. One describes each new one by
 * a min-hash signature of what is in it, with paths taken from that folder. The other pairs
 * those with its vanished ones, so a folder may be renamed and edited at once. Both derive
 * which folders are large, and their signatures, so those rules are frozen. */
#pragma once

#include "recon/diff/documents.h"
#include "recon/diff/view.h"
#include "recon/wire/wire.h"

/* What each side has. */
struct folder_talk {
	struct wire *wire;
	const struct keying *keying;
	struct view *view;
	struct progress_callbacks callbacks;
};

/* Answers a FOLDER_OFFER. */
DR_MUST_CHECK dr_status folders_describe(const struct folder_talk *talk, struct cursor *offer);

/* One round, for the folders that hold at least `least_entries`. Moves those that it can pair in
 * the view, and says how many. With `drop_vanished`, the rest that the other side lacks leave it.
 */
DR_MUST_CHECK dr_status folders_follow(const struct folder_talk *talk, size_t least_entries,
                                       bool drop_vanished, size_t *moved_count);
