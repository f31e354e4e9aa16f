/* Keeps a sketch's own file apart from what it is made of. */
#pragma once

#include "cmd/files/job.h"
#include "recon/sketch/trees/trees.h"

/* Refuses an output that is the source or a sample. One that lies inside the source is added to the
 * order's filter, or else each sketch would describe the one before it, which no replica has. */
DR_MUST_CHECK dr_status keep_output_apart(struct job *job, const struct sketch_order *order);
