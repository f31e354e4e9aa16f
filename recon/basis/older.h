/* Matches an older version of the source against what the receiver has to give up. */
#pragma once

#include "recon/session/roles.h"

/* Appends the key of each entry. */
DR_MUST_CHECK dr_status older_list_keys(const struct keying *keying, const struct tree_index *tree,
                                        struct keys *keys);

/* Fills `older`, which borrows `tree`. The keys are those of its entries. */
DR_MUST_CHECK dr_status older_match(const struct tree_index *tree, const struct keys *keys,
                                    const struct difference *difference, uint64_t most_bytes,
                                    struct older_files *older, struct dr_error *error);
