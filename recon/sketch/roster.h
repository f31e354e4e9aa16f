/* Tells a receiver which documents the sender has: by an IBLT of their keys, or by a list if that
 * is shorter. Private to this folder. */
#pragma once

#include "iblt/rateless.h"
#include "recon/sketch/documents.h"

/* For sets that differ in up to `difference` keys. Within that, reading fails about once in 30,000
 * times. */
uint64_t roster_bytes(size_t document_count, uint64_t difference);
DR_MUST_CHECK dr_status roster_write(const struct documents *documents, uint64_t difference,
                                     uint64_t seed, struct buf *out);

/* Sets `kept` for each held document, and appends the keys of the sender's others to `gained`.
 * DR_MISFIT if the sets differ too much. */
DR_MUST_CHECK dr_status roster_read(struct cursor *in, uint64_t document_count,
                                    const struct documents *held, bool *kept, struct keys *gained);
