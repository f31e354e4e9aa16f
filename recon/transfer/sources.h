/* Chooses the old files in which the receiver searches for a batch: the *bases*, which its files
 * replace, and the *orphans*, which no file of the pass does. */
#pragma once

#include "recon/transfer/transfer.h"

/* A zeroed one can be freed. */
struct sources {
	const struct incoming *pass;
	struct indices orphans; /* rising positions in our tree */
	uint64_t orphan_budget; /* how many more may be laid out, lest tiny batches cost much */
};

DR_MUST_CHECK dr_status sources_init(struct sources *sources, const struct incoming *pass);
void sources_free(struct sources *sources);
/* Sets each item of `kin` to the position of the one old file that a wanted file most likely grew
 * from, or to NO_BASIS. That is its basis, or else the orphan with its suffix that is nearest in
 * size, within a factor of two. */
void sources_find_kin(const struct sources *sources, const size_t *places, size_t count,
                      uint32_t *kin);
/* Fills the empty `row` for the wanted files at these places, and sets each item of `bases` as
 * struct descent_target has them. */
DR_MUST_CHECK dr_status sources_lay_out(struct sources *sources, const size_t *places, size_t count,
                                        struct file_row *row, size_t *bases);
