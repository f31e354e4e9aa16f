/* The sender, once its tree is known to differ. */
#pragma once

#include "recon/diff/metadata.h"
#include "recon/session/roles.h"
#include "recon/session/terms.h"
#include "recon/transfer/reuse.h"

/* The tree that is sent. */
struct source {
	struct endpoint endpoint;
	struct tree_index tree;
	struct keys keys; /* of its entries */
};

void source_free(struct source *source);

/* Opens and scans it, and says nothing. */
DR_MUST_CHECK dr_status source_scan(struct run *run, struct source *source);

/* As send_tree(), for a source that was scanned before the run was asked for. */
DR_MUST_CHECK dr_status send_scanned(struct run *run, struct source *source,
                                     const struct sender_hooks *hooks);

/* One attempt to bring the receiver up to date, from an OFFER on. It must not move. */
struct delivery {
	struct run *run;
	struct source *source;
	struct receiver_terms terms;
	bool never_amends;  /* a file that has changed since it was listed is withdrawn */
	bool holds_version; /* the receiver has just one that we remember */

	struct difference difference; /* its `only_ours` are the listed entries */
	struct indices unlisted;      /* and these files were wanted later, in this order */
	uint8_t *attempts;            /* for each entry of the tree */
	struct checksum digest;       /* of all documents */

	struct meta_answerer meta;
	struct reuse_sender reuse;
	const struct older_finder *finder;
	struct older_source older;
	struct indices newcomers; /* whose likenesses the receiver has asked for */
	struct chooser chooser;
	struct outgoing pass;
};

DR_MUST_CHECK dr_status delivery_init(struct delivery *delivery, struct run *run,
                                      struct source *source, const struct older_finder *finder);
void delivery_free(struct delivery *delivery);

/* send_listing.c: for entries that are known to be listed, to a receiver that is taken to hold
 * `held`. Chooses the files of the first pass. */
DR_MUST_CHECK dr_status delivery_presume(struct delivery *delivery, const struct tree_index *held);

/* send_listing.c: sums the source up, for the start of CHANGES. */
DR_MUST_CHECK dr_status delivery_put_sums(struct delivery *delivery, struct buf *out);

/* send_listing.c: from the OFFER to the last ENTRIES. Chooses the files of the first pass. */
DR_MUST_CHECK dr_status send_listing(struct delivery *delivery, const struct sender_hooks *hooks);
/* send_passes.c: goes on until the receiver wants no more. Its last message is put back. */
DR_MUST_CHECK dr_status send_passes(struct delivery *delivery);
