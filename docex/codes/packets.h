/* A code of constant rate for edit errors, in the role of Theorem 10 of Cheng et al. Like the code
 * of Schulman and Zuckerman, it sends each symbol of a Reed-Solomon codeword with its index, in a
 * packet that can be found without knowing its place. */
#pragma once

#include "docex/codes/codes.h"

size_t packets_size(size_t message_bytes, size_t edit_budget);

DR_MUST_CHECK dr_status packets_put(struct buf *out, struct bytes message, size_t edit_budget);

/* Appends the message. Besides the edits, `packets` may start and end up to `edit_budget` bytes
 * early or late. */
DR_MUST_CHECK dr_status packets_get(struct bytes packets, size_t message_bytes, size_t edit_budget,
                                    struct buf *message);
