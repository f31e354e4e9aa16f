/* The inside of an IMS sketch. Private to this folder. */
#pragma once

#include "docex/ims/fingerprint.h"
#include "docex/ims/ims.h"
#include "iblt/erasure/erasure.h"

enum {
	IMS_CHUNK_BYTES = 64 << 10 /* read at a time: whole leaves, within the second-level cache */
};

/* The item of a block has the key of its string plus the block's number at its level. */
struct ims {
	struct ims_shape shape;
	struct fingerprint *print;
	struct erasure *tables[IMS_MOST_LEVELS];
	uint8_t chunk[IMS_CHUNK_BYTES];
};

struct erasure_shape ims_table_shape(const struct ims_shape *shape, unsigned level);

/* As ims_add(), for a block that starts at `offset` in its string. */
DR_MUST_CHECK dr_status ims_add_block(struct ims *ims, const struct text *text, struct span span,
                                      uint64_t key, uint64_t offset, uint64_t *hash);
