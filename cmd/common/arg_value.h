/* The value of an option, checked. A wrong one is recorded in `error` as DR_USAGE, with the
 * option's name and what it takes; the result then means nothing. */
#pragma once

#include "cmd/common/args.h"

uint64_t arg_number(const struct arg *arg, uint64_t most, struct dr_error *error);

/* Bytes, as number_parse_size() reads them. */
uint64_t arg_size(const struct arg *arg, uint64_t unit_bytes, struct dr_error *error);

/* Any text that is not blank. */
const char *arg_text(const struct arg *arg, struct dr_error *error);

/* The value's position in `choices`, which ends with NULL. */
unsigned arg_choice(const struct arg *arg, const char *const *choices, struct dr_error *error);
