/* The options that take a source from an archive or a commit. */
#pragma once

#include "cmd/common/args.h"
#include "recon/common/options.h"

enum source_option {
	SOURCE_UNPACK,
	SOURCE_STRIP_COMPONENTS,
	SOURCE_GIT,
};

/* Rows for a command's table. Hand each argument with this `id` to source_options_take(). */
/* clang-format off */
#define SOURCE_OPTIONS(id) \
	{ "unpack", 0, NULL, "take the tree inside an archive; - is standard input", \
	  id, SOURCE_UNPACK }, \
	{ "strip-components", 0, "N", "drop the first N folders of each path in it", \
	  id, SOURCE_STRIP_COMPONENTS }, \
	{ "git", 0, "REV", "take this commit's tree from a git repository", id, SOURCE_GIT }
/* clang-format on */

void source_options_take(struct recon_source *source, const struct arg *arg,
                         struct dr_error *error);

/* What is wrong with them together, or NULL. A basis may be an archive too. */
const char *source_options_conflict(const struct recon_source *source, bool has_basis);
