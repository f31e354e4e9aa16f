/* What the planner needs to know of a destination beyond its scan. */
#pragma once

#include "recon/update/endpoint.h"
#include "recon/update/plan/changeset.h"

/* They borrow from the endpoint. */
struct rules survey_rules(const struct endpoint *destination, unsigned meta_parts);

/* Asks the file system which new names lead to entries that the goal lacks, or to excluded ones. */
DR_MUST_CHECK dr_status survey_spellings(const struct endpoint *destination,
                                         const struct tree *held, const struct goal *goal,
                                         struct respellings *respellings);
