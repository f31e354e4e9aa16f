/* Under --hash sha256, what proves two rows of documents equal: the SHA-256 of them all, in tree
 * order. The sums that the protocol goes by otherwise can be forged. Without that option, each
 * function here does nothing, and any two seals are equal. */
#pragma once

#include "recon/diff/documents.h"
#include "recon/wire/wire.h"

struct sealer {
	const struct keying *keying;
	struct digester *digester;
	struct buf document;
};

struct sealer sealer_for(const struct keying *keying);

void sealer_add(struct sealer *sealer, const struct entry *entry);

/* Frees the sealer too. */
DR_MUST_CHECK dr_status sealer_finish(struct sealer *sealer, struct digest *seal);

/* The two ends of FIELD_SEAL. */
DR_MUST_CHECK dr_status seal_attach(struct wire *wire, const struct keying *keying,
                                    const struct tree_index *tree);
DR_MUST_CHECK dr_status seal_take(const struct wire *wire, const struct keying *keying,
                                  struct digest *seal);
