/* Runs what the options ask for: over one connection, or for a watch, over one after another. */
#pragma once

#include "cmd/sync/report.h"

DR_MUST_CHECK dr_status connect_and_run(struct sync_options *options, struct filter *filter,
                                        struct report *report, struct dr_error *error);
