/* Which files of a pass would go as a delta, and from which references. */
#pragma once

#include "docex/stream.h"
#include "recon/transfer/deltas/similar.h"
#include "recon/transfer/deltas/timings.h"

/* A zeroed one can be freed. One in use must not move. */
struct delta_plan {
	const struct outgoing *pass;
	struct older_files older;
	struct indices unchanged; /* rising positions of the similar files among the references */
	struct indices ranks;     /* of the chosen files in the pass; rising */
	struct workload workload;

	struct file_row unchanged_files, new_files;
	struct file_text older_text, unchanged_text, new;
	struct text_pair old;
};

void delta_plan_free(struct delta_plan *plan);

/* It chooses no file if the sizes alone show that a delta would be too slow. */
DR_MUST_CHECK dr_status delta_plan_make(struct delta_plan *plan, const struct outgoing *pass,
                                        const struct older_source *source,
                                        const struct resemblances *similar);

/* Sets `positions` to those of the unchanged files that the files with these ranks resemble. */
DR_MUST_CHECK dr_status list_resembled(const struct outgoing *pass,
                                       const struct resemblances *similar,
                                       const struct indices *ranks, struct indices *positions);
struct link_terms link_terms_of(const struct link_estimator *link);
