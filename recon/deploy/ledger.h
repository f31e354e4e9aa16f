/* What a destination remembers of the commit that was deployed to it. docs/git.md specifies the
 * file. */
#pragma once

#include "fsscan/disk/root.h"
#include "fsscan/tree/tree.h"
#include "recon/deploy/commit.h"

#define LEDGER_NAME ".drecon-commit"
#define LEDGER_DISTURBED_NAME ".drecon-deploying"

/* A zeroed one says that nothing was deployed. */
struct ledger {
	struct recon_commit commit;
	struct tree tracked; /* in order; entries have only a path, and a ledger_mark() as stamp */
};

void ledger_free(struct ledger *ledger);

/* A hash of what git tracks of an entry: its kind, its content, and whether it is executable. */
uint64_t ledger_mark(const struct entry *entry);

/* Adds an entry, unless it is the root. */
DR_MUST_CHECK dr_status ledger_track(struct ledger *ledger, const struct entry *entry);

/* Whether both parts are well formed, and can stand in a line that git reads. */
bool ledger_commit_is_valid(const struct recon_commit *commit);

void ledger_put(const struct ledger *ledger, struct buf *out);

/* DR_INCOMPATIBLE for a later version, or else DR_MALFORMED. */
DR_MUST_CHECK dr_status ledger_get(struct ledger *ledger, struct cursor *in);

/* A folder that is absent, or has no such file, leaves `ledger` empty. */
DR_MUST_CHECK dr_status ledger_load(struct ledger *ledger, const struct root *root,
                                    struct dr_error *error);

/* Notes, beside the file, that the folder may no longer be as that says. */
DR_MUST_CHECK dr_status ledger_disturb(const struct root *root, struct dr_error *error);

/* Replaces the file in one step, flushes it, and removes that note. */
DR_MUST_CHECK dr_status ledger_save(const struct ledger *ledger, const struct root *root,
                                    struct dr_error *error);
