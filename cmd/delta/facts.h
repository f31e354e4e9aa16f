/* What delta, patch and inspect say of a delta. */
#pragma once

#include "cmd/files/job.h"
#include "recon/delta/delta.h"

void delta_state_summary(struct job *job, const struct delta_summary *summary);
