/* The command line of sync. */
#pragma once

#include "cmd/sync/sync_options.h"

extern const struct arg_option two_way_option_table[];

/* As sync_options_parse(). */
DR_MUST_CHECK dr_status two_way_options_parse(struct sync_options *options, char *const *words,
                                              struct dr_error *error);

/* "first" or "second". */
const char *two_way_side_name(const struct sync_options *options, enum recon_side side);
