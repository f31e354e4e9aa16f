/* One-way updates of trees: what `drecon sketch` and `drecon apply` do. */
#pragma once

#include "recon/common/host.h"
#include "recon/common/options.h"
#include "recon/sketch/trees/file.h"

struct sketch_order {
	const char *source;
	/* Their filter must not be NULL. Of their flags, those count that say how to read a source,
	 * and RECON_NO_PERMS. */
	struct endpoint_options options;
	uint64_t seed;
	const struct sketch_method *method; /* NULL for the smallest */
	struct sketch_budget budget;

	/* Sample replicas. If the source is an archive or a commit, so is each that is no folder.
	 */
	const char *const *samples;
	size_t sample_count;
};

/* Appends a whole sketch file to the empty `out`. A source that cannot be read in full is
 * DR_UNUSABLE: replicas would take what was left out for deleted. */
DR_MUST_CHECK dr_status sketch_tree(const struct sketch_order *order, const struct recon_host *host,
                                    struct buf *out, struct dr_error *error);

/* Updates the tree at `path`, under the sketch's filter. Nothing is changed
 * until all is decoded and verified; DR_MISFIT if that fails. After DR_PARTIAL, and DR_REFUSED for
 * a limit on deletions, all else was done. */
DR_MUST_CHECK dr_status sketch_apply(const struct sketch_file *sketch, const char *path,
                                     const struct endpoint_options *options,
                                     const struct recon_host *host, struct recon_stats *stats,
                                     struct dr_error *error);
