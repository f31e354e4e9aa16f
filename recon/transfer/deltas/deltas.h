/* The strategy for files that draw on texts which both ends hold: a true delta.
 *
 * Those *references* are older versions that the sender has at hand, and unchanged files that are
 * similar to new ones. The coder is chosen by its time beside the link's. Where a delta would be
 * too slow, the receiver is told of the similar files, so that the descent builds on them. */
#pragma once

#include "recon/transfer/transfer.h"

/* The receiver's outdated files that the sender can read too. A zeroed one has none. */
struct older_files {
	const struct tree_index *tree; /* which holds their contents */
	struct file_row row;           /* in tree order */
	struct indices places;         /* rising, among the outdated keys */
	size_t outdated_count;
	bool are_all; /* it has no outdated entry that the sender does not know */
	struct bitmap
		replacing; /* our positions at whose path it has an entry that the sender knows */
};

void older_files_free(struct older_files *older);

/* It must stay as it is until the run is over. A zeroed one knows of no older version. */
struct older_source {
	void *context;
	/* It leaves out files of over `most_bytes`. */
	dr_status (*find)(void *context, uint64_t most_bytes, struct older_files *older);
	bool is_named; /* by the user, who then wants a delta on any link */
};

struct strategy deltas_sender_strategy(const struct older_source *source);

/* Finds the files that the sender names. Each function reads a subset, and appends a position in
 * our tree, or NO_POSITION, for each of its members, in tree order. */
struct holdings {
	void *context;
	dr_status (*get_outdated)(void *context, struct cursor *in, struct indices *positions);
	dr_status (*get_unchanged)(void *context, struct cursor *in, struct indices *positions);
};

struct strategy deltas_receiver_strategy(const struct holdings *holdings);

/* The rest is what the two ends have in common. */

/* The numbers travel on the wire. */
enum coder {
	CODER_STRONG = 0,
	CODER_LIGHT = 1,
	CODER_NONE,
};

/* Version 1 has room for just one DELTA, in the first pass, and expects it. */
bool deltas_header_is_due(const struct transfer_means *means, unsigned pass_number);

/* A delta draws on other paths, so the receiver first checks its references by their SHA-256. */
DR_MUST_CHECK dr_status deltas_put_proof(const struct text *references, struct buf *out);
