/* The check that makes a hash ε-self-matching (Cheng et al., section 3.2).
 *
 * A block is confusable if a different string with its hash starts within `reach` bytes of it.
 * A self-matching within that reach has no more bad pairs than there are confusable blocks. */
#pragma once

#include "docex/codes/window_hash.h"

/* Hashes each block of `hash->string` into `block_hashes`, and counts the confusable ones.
 * Takes O(size + blocks * reach) time, on periodic strings too. */
DR_MUST_CHECK dr_status self_matching_check(struct window_hash *hash, size_t block_bytes,
                                            size_t reach, uint64_t *block_hashes,
                                            size_t *confusable);
