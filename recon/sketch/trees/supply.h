/* Does for an update what the sender does in a push, from the documents that a sketch gave. */
#pragma once

#include "recon/sketch/trees/entries.h"
#include "recon/update/update.h"

struct supply {
	struct update *update;
	const struct endpoint *replica;
	struct tree_documents *held;
	const struct documents *gained; /* reading them may read the held ones */
	const struct tree *entries;     /* one for each of those */
	struct dr_error *error;
};

/* Takes a planned update through the guard, and as far as its finish. */
DR_MUST_CHECK dr_status supply_update(const struct supply *supply);
