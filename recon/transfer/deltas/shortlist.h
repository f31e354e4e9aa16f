/* Ranks a tree's unchanged files by how likely they are to resemble some new file. That goes by
 * sizes and names alone, and only decides whose contents are looked at first. */
#pragma once

#include "recon/transfer/transfer.h"

/* Sets `positions` to at most `most_count` of them, the likeliest first. None is far larger or
 * smaller than all new files. */
DR_MUST_CHECK dr_status shortlist_make(const struct outgoing *pass, const struct tree *new_files,
                                       size_t most_count, struct indices *positions);
