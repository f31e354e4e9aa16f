/* A sender that remembers earlier versions of a tree names them with its SUMMARY. If the receiver
 * holds just one of those, it says which, and need offer no keys. Frozen. */
#pragma once

#include "recon/diff/documents.h"
#include "recon/diff/view.h"
#include "recon/wire/wire.h"

enum {
	MOST_VERSIONS = 8
};

/* Of a tree's documents. Unlike its digest, it is the same whatever the seed. */
uint64_t version_id_of(const struct keying *keying, const struct view *view);

struct versions {
	uint64_t ids[MOST_VERSIONS]; /* at the receiver, only a salted part of each */
	size_t count;
};

DR_MUST_CHECK dr_status versions_attach(struct wire *wire, const struct keying *keying,
                                        const struct versions *versions);
DR_MUST_CHECK dr_status versions_take(const struct wire *wire, struct versions *versions);
/* The number of the one that `view` is, counted from 1; or 0. */
size_t versions_find(const struct versions *taken, const struct keying *keying,
                     const struct view *view);

/* That number goes with the OFFER. The second gives 0 if none came. */
DR_MUST_CHECK dr_status held_version_attach(struct wire *wire, size_t number);
size_t held_version_take(const struct wire *wire);
