/* The folders outside a destination's tree that an update uses: references, and the folders for
 * temporary and for partial files. They become annexes of its root, in that order. */
#pragma once

#include "recon/update/endpoint.h"

static inline size_t annex_of_temp_files(const struct endpoint *destination)
{
	return destination->options->extension.reference_count;
}

static inline size_t annex_of_partial_files(const struct endpoint *destination)
{
	return annex_of_temp_files(destination) + 1;
}

/* A reference that is missing gets a notice, and counts as empty. Under --inplace, the
 * host's folder for scratch files stands in for a missing --temp-dir. */
DR_MUST_CHECK dr_status annexes_open(struct endpoint *destination, struct dr_error *error);

/* Adds their entries to the destination's own, as ENTRY_REFERENCE. One at a path that the
 * destination or an earlier reference has is ENTRY_EXCLUDED too. */
DR_MUST_CHECK dr_status annexes_scan(struct endpoint *destination, struct tree_index *held,
                                     struct dr_error *error);

/* The path in the tree that one in a reference stands for, or NULL if it lies in none. */
const char *annexes_tree_path(const struct endpoint *destination, const char *held_path);
