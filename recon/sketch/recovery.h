/* The sender's documents, as a receiver has worked them out. */
#pragma once

#include "base/arena.h"
#include "docex/ims/patchwork.h"
#include "fsscan/tree/callbacks.h"
#include "recon/format/scratch.h"
#include "recon/sketch/documents.h"

enum {
	RECOVERY_MOST_PREFIX_BYTES = 1 << 17
};

/* A zeroed one can be freed. One in use must not move. */
struct recovery {
	bool *kept;              /* for each held document, whether the sender has it too */
	struct documents gained; /* the sender's others; reading them may read the held ones */

	struct progress_callbacks
		callbacks; /* may be set, to stay in touch while no held document is read */

	/* A method sets `text` and `places` to whole documents, and may use the rest to back them.
	 */
	const struct text *text;
	struct spans places;
	struct patchwork base, rebuilt;
	struct scratch scratch;

	VEC(struct document) items;
	struct arena prefixes;
};

/* What does not fit in memory goes to `scratch_folder`, unless that is NULL. */
void recovery_init(struct recovery *recovery, const char *scratch_folder, struct dr_error *error);
void recovery_free(struct recovery *recovery);

/* Reads the documents at `places` into `gained`, or marks them as kept if they are held anyway.
 * DR_MISFIT unless the outcome has the identity `sum`. */
DR_MUST_CHECK dr_status recovery_verify(struct recovery *recovery, const struct documents *held,
                                        struct checksum sum);
