/* The bytes in which the receiver's repaired matches differ from its source. */
#pragma once

#include "base/keys.h"
#include "docex/text.h"

/* Each is one key: its offset in the target, and below that the byte to XOR with. A list of them
 * is sorted. */
#define CORRECTIONS_MOST_OFFSET (UINT64_C(1) << 56)

static inline uint64_t correction_of(uint64_t offset, uint8_t difference)
{
	return offset << 8 | difference;
}

/* The offset of the first from `offset` on, or UINT64_MAX. */
uint64_t corrections_next(const struct keys *corrections, uint64_t offset);
/* `data` holds that span of the target, as the matches have it. */
void corrections_apply(const struct keys *corrections, struct span span, uint8_t *data);
/* Appends those of `more` that lie in `span`. Sort the list after that. */
DR_MUST_CHECK dr_status corrections_add(struct keys *corrections, const struct keys *more,
                                        struct span span);
