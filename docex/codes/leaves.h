/* The last step of both sketches of Cheng et al.: a code over the smallest blocks themselves. */
#pragma once

#include "docex/codes/checks.h"
#include "docex/codes/codes.h"

/* `leaf_bytes` is at most 8, or a multiple of 8. `damage` is as in a check_plan. */
DR_MUST_CHECK dr_status leaves_put(struct bit_writer *out, struct bytes original, size_t leaf_bytes,
                                   size_t damage);

/* `blanks` are the leaves of `estimate` that are known to be missing. */
DR_MUST_CHECK dr_status leaves_mend(struct bit_reader *in, uint8_t *estimate, size_t estimate_bytes,
                                    size_t leaf_bytes, size_t damage, const struct indices *blanks);
