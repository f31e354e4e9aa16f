/* The seam for the papers' protocols, and for other talks between two trees.
 *
 * A method runs after the greeting, when the trees are known to differ, and before the default
 * protocol. It recovers as many of the sender's documents as it can. The receiver then speaks as if
 * it held them already, so the default protocol finds what is left, brings the metadata, and
 * verifies the whole tree. A method may therefore stop early, or even be wrong, at no risk. */
#pragma once

#include "fsscan/disk/reader.h"
#include "fsscan/tree/callbacks.h"
#include "recon/diff/view.h"

enum {
	METHOD_MOST_MESSAGE_BYTES = 4 << 20
};

/* What each end has. */
struct method_run {
	struct wire *wire;
	const struct tree *tree; /* every file has been read */
	uint64_t seed;
	unsigned threads;
	const char *temp_folder;
	struct progress_callbacks
		callbacks; /* advance it during long work: that shows life, and heeds signals */
	struct dr_error *error;
};

/* The ends take turns, with the receiver first; a turn is any number of messages, or none.
 * Messages cost 2 bytes of framing up to 127 bytes, and leave once their writer waits. */
DR_MUST_CHECK dr_status method_send(const struct method_run *run, const struct buf *message);

/* Lets them leave now, before long work of our own. */
DR_MUST_CHECK dr_status method_flush(const struct method_run *run);

/* `message` is valid until the next call. */
DR_MUST_CHECK dr_status method_receive(const struct method_run *run, struct cursor *message);

/* What the receiver learnt. It starts empty. */
struct method_result {
	/* The sender's documents that it lacked, in any order: path, kind and content, but no
	 * metadata. Files are in the tree's store (see spool.h). Each replaces any with its path.
	 */
	struct tree recovered;
	/* Indices, in any order, of its own entries that the sender lacks. Leaving one out only
	 * costs bytes. */
	struct indices outdated;
};

struct method {
	dr_status (*send)(const struct method_run *run);
	dr_status (*receive)(const struct method_run *run, struct method_result *result);
};

/* A talk about one file at each end, which changes nothing. `tree` holds just that file, and it
 * has not been read. The client speaks first. */
typedef dr_status method_talk(const struct method_run *run, void *context);
